"""The workbench on a port of this machine, until Ctrl-C."""

import re
import secrets
import socket
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

import uvicorn
from threadpoolctl import threadpool_limits

from sectorize.model.errors import InputError
from sectorize.workbench.guard import Guard
from sectorize.workbench.routes import application
from sectorize.workbench.service import Service
from sectorize.workbench.sources.source import Source

_LOOPBACK = "127.0.0.1"

_TILES = re.compile(r"https?://[\w.-]+(:\d+)?/\S*")

_CLOSING_SECONDS = 2
"""How long a request that is under way may hold up Ctrl-C."""


def check_tiles(tiles: str) -> None:
    """Raise `InputError` unless this is the pattern of a base map's tiles."""
    if not _TILES.fullmatch(tiles) or not all(f"{{{axis}}}" in tiles for axis in "zxy"):
        raise InputError(
            f"--tiles {tiles}: give an address with {{z}}, {{x}} and {{y}} in its "
            "path, such as https://tiles.example.org/{z}/{x}/{y}.png."
        )


def listener_on(port: int) -> socket.socket:
    """Return a socket that only this machine can reach, or raise `InputError`."""
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as fault:
        raise InputError(
            f"Port {port} cannot be used: {fault.strerror}. Give another with --port, "
            "or 0 for any free one."
        ) from None
    # Otherwise a short answer may wait 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(
    source: Source,
    folder: Path,
    listener: socket.socket,
    tiles: str | None,
    announce: Callable[[str], None],
) -> None:
    """Answer the page's requests, until Ctrl-C raises `KeyboardInterrupt`.

    Args:
        source: The study file or the result folder.
        folder: Where the work is kept.
        listener: From `listener_on`.
        tiles: The pattern of a base map's addresses, if there is to be one.
        announce: Given the page's address, once that can be opened.
    """
    _, port = listener.getsockname()
    token = secrets.token_urlsafe()
    with ExitStack() as stack:
        # Each piece of work sets this limit and puts the old one back, which would
        # lift it under another piece that is still running.
        stack.enter_context(threadpool_limits(1))
        service = stack.enter_context(closing(Service(source, folder)))
        settings = uvicorn.Config(
            Guard(application(service, tiles), port, token),
            interface="asgi3",
            lifespan="off",
            ws="none",
            log_level="warning",
            access_log=False,
            proxy_headers=False,
            timeout_graceful_shutdown=_CLOSING_SECONDS,
        )
        announce(f"http://{_LOOPBACK}:{port}/?token={token}")
        uvicorn.Server(settings).run([listener])
