# What the scripts of this folder share. They source it from the project's root.

step() {
    printf '\n== %s\n' "$*"
    "$@"
}

# Takes a command, and the packages of Debian that provide it.
install_unless_found() {
    if ! command -v "$1" > /dev/null; then
        [ "$(id -u)" = 0 ] && as_root=(env) || as_root=(sudo)
        step "${as_root[@]}" apt-get update --quiet
        step "${as_root[@]}" apt-get install --quiet --yes --no-install-recommends "${@:2}"
    fi
}
