"""Serves a run's page from a thread."""

import contextlib
import errno
import logging
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from typing import Any

import daq
from coldrig.live.access import Access
from coldrig.live.session import Session
from rigs import ColdrigError, InputError, Rig

FIRST_PORT, _PORTS = 8750, 20


@contextlib.contextmanager
def serve(
    run: str | os.PathLike[str],
    *,
    rig: Rig | None = None,
    host: str = "127.0.0.1",
    http_port: int | None = None,
    token: str | None = None,
    browser: bool = False,
) -> Iterator[str]:
    """Serve the page of a live or a finished run while the block lasts, and give its address.

    `rig` takes the place of the run's own. `http_port` is by default the first free one from 8750,
    and 0 is any. On a `host` other than this computer's own the page needs a `token`, which is made
    up unless it is given, and is part of the address. With `browser`, the page is opened in one.
    """
    access, opened = Access.at(host, token), daq.open_run(run)
    with _listener(host, http_port) as listener:
        url = access.url(listener.getsockname()[1])
        if browser:  # it starts up while the rest is imported and the run is read
            _open_browser(url)
        from coldrig.live.app import make_app

        session = Session(opened, rig)
        with _serving(make_app(session, access), listener):
            session.open()
            yield url


def _listener(host: str, port: int | None) -> socket.socket:
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"The port must be from 0 to 65535, not {port}.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    address = "127.0.0.1" if host.lower() == "localhost" else host
    for each in (*range(FIRST_PORT, FIRST_PORT + _PORTS), 0) if port is None else (port,):
        try:
            return socket.create_server((address, each), family=family)
        except (OSError, TypeError) as error:  # TypeError: a name that cannot be encoded
            if getattr(error, "errno", None) not in (errno.EADDRINUSE, errno.EACCES):
                raise InputError(
                    f'Cannot listen on "{host}": {error}. Give an address of this computer.'
                ) from None
    raise ColdrigError(f"The port {port} is in use or reserved. Choose another with --http-port.")


@contextlib.contextmanager
def _serving(app: Any, listener: socket.socket) -> Iterator[None]:
    from waitress import wasyncore
    from waitress.server import create_server

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a short queue is no news
    connections: dict[int, Any] = {}
    server: Any = create_server(
        app, connections, sockets=[listener], threads=6, max_request_body_size=2**20
    )
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.task_dispatcher.shutdown(timeout=2)
        server.trigger.pull_trigger(lambda: wasyncore.close_all(connections))
        thread.join(2)


def _open_browser(url: str) -> None:
    # Without a desktop, Python would start a text browser in the terminal.
    desktop = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
    if desktop or sys.platform in ("win32", "darwin"):
        # Through a process, so that the browser shares neither our terminal nor our Ctrl-C.
        words = [sys.executable, "-P", "-m", "webbrowser", "-t", url]
        apart = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        options = {**apart, "start_new_session": True}
        threading.Thread(target=subprocess.call, args=(words,), kwargs=options, daemon=True).start()
