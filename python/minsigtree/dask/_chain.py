"""How one step of a chain is cut into tasks. The client takes in all that they find, so this bounds its memory."""

# The entities whose contacts one task follows.
BATCH = 512
