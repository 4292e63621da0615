"""A server in the background."""

from __future__ import annotations

import atexit
import html
from urllib.parse import parse_qs, urlsplit

from minsigtree import _native

# Each running server, with the index that it serves. That keeps a temporary folder from being removed.
_running: dict[_native.Server, object] = {}


class Server(str):
    """The address of a running explorer, with its token. `Index.serve` makes it.

    It runs until it is stopped, its index is closed, or Python ends. A `with` block stops it too.

    >>> with index.serve() as address:
    ...     address.startswith("http://127.0.0.1:")
    True
    """

    _native: _native.Server

    @property
    def root(self) -> str:
        """The address without the token. It ends in `/`.

        >>> with index.serve() as address:
        ...     address.startswith(address.root) and "token" not in address.root
        True
        """
        return urlsplit(self)._replace(query="").geturl()

    @property
    def token(self) -> str:
        """What a program sends as `Authorization: Bearer TOKEN`.

        >>> with index.serve() as address:
        ...     address.endswith(address.token)
        True
        """
        return parse_qs(urlsplit(self).query)["token"][0]

    def stop(self) -> None:
        """Ends the server, after a moment for the answers that are under way.

        >>> index.serve().stop()
        """
        _stop(self._native)

    def __enter__(self) -> Server:
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)

    def _repr_html_(self) -> str:
        return f'<a href="{html.escape(self)}" target="_blank" rel="noreferrer">{html.escape(self)}</a>'


def keep_running(native: _native.Server, index: object) -> Server:
    _running[native] = index
    server = Server(native.address)
    server._native = native
    return server


@atexit.register
def stop_servers(index: object = None) -> None:
    """Those of one index, or else all."""
    for native, served in list(_running.items()):
        if index is None or served is index:
            _stop(native)


def _stop(native: _native.Server) -> None:
    native.stop()
    _running.pop(native, None)
