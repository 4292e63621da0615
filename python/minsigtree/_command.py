"""The `minsigtree` command."""

import signal
import sys

from minsigtree import _native


def main() -> int:
    # Python's own handler would not run until the command had finished. The binary simply dies, and so does this.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["minsigtree", *sys.argv[1:]])
