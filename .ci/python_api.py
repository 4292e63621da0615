"""Fails if a Python program that was written against a release could break. Its argument is that release's commit."""

import sys

import griffe

# Only the package makes a stream.
NOT_PROMISED = ("Stream.__init__",)


def main() -> int:
    released = griffe.load_git("minsigtree", ref=sys.argv[1], search_paths=["python"], resolve_aliases=True)
    current = griffe.load("minsigtree", search_paths=["python"], resolve_aliases=True, try_relative_path=False)
    breaks = [it for it in griffe.find_breaking_changes(released, current) if not it.obj.path.endswith(NOT_PROMISED)]
    for found in breaks:
        print(found.explain(), file=sys.stderr)
    return 1 if breaks else 0


if __name__ == "__main__":
    sys.exit(main())
