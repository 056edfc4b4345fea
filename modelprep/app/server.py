"""Start the app on the loopback address, and serve it until Ctrl-C."""

from __future__ import annotations

import os
import secrets
import signal
import socket
import tempfile
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from postproc.support.errors import InputError

_SCREENS = ("prepare", "assess", "read", "review")
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="7" fill="#17568c"/>'
    '<path d="M7 27l1-13h4l1 13zM10 11c1-5 8-7 17-6c-2 6-9 8-17 6z" fill="#fff"/></svg>'
)


def serve(folder: Path, port: int, announce: Callable[[str], None]) -> Path | None:
    """Serve the app for a ``folder``, at a ``port`` or with 0 at a free one. ``announce`` is given its address.

    Returns the copy in which any unsaved edits were kept.
    """
    with _listen(port) as listener, tempfile.TemporaryDirectory(prefix="modelprep-", ignore_cleanup_errors=True) as own:
        from modelprep.app.folders import Folders

        folders = Folders(folder, Path(own))
        port, token = listener.getsockname()[1], secrets.token_urlsafe(32)
        announce(f"http://127.0.0.1:{port}/?token={token}")  # a browser starts while the rest is loaded

        os.environ["NICEGUI_STORAGE_PATH"] = own  # it would otherwise look in the working folder
        os.environ["MATPLOTLIB"] = "false"  # NiceGUI's own plots are not used, and are slow to load
        os.environ.pop("NICEGUI_REDIS_URL", None)
        import uvicorn
        from fastapi import FastAPI
        from nicegui import app, ui

        from modelprep.app.guard import Guard
        from modelprep.app.session import Session
        from modelprep.app.transfers import add_transfers

        session = Session(folders)
        for name in ("start", *_SCREENS):
            ui.page("/" if name == "start" else f"/{name}", title=f"{name.capitalize()} · modelprep")(
                _page(name, session)
            )
        outer = FastAPI(docs_url=None, redoc_url=None, openapi_url=None)
        add_transfers(outer, folders)
        app.add_static_files("/static", Path(__file__).parent / "static", max_cache_age=0)
        ui.run_with(
            outer,
            favicon=_ICON,
            language="en-US",
            tailwind=False,
            reconnect_timeout=30,
            binding_refresh_interval=None,
            gzip_middleware_factory=None,
            show_welcome_message=False,
        )
        config = uvicorn.Config(
            Guard(outer, port, token), log_level="error", proxy_headers=False, timeout_graceful_shutdown=2, http="h11"
        )
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the scratch folder is cleared away
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
        return session.end()


def _page(name: str, session: object) -> Callable[[], None]:
    """The function that builds a screen. Its module is imported on the first visit, so that Start comes quickly."""

    def build() -> None:
        import_module(f"modelprep.app.screens.{name}").show(session)

    return build


def _listen(port: int) -> socket.socket:
    """A socket that listens on the loopback address alone."""
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    # On Windows, another program could otherwise share the port.
    listener.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
    try:
        listener.bind(("127.0.0.1", port))
        listener.listen(128)
    except OSError as error:
        listener.close()
        cure = "Give another --port, or leave it out for a free one."
        raise InputError(f"port {port} cannot be used ({error.strerror or error})", cure=cure) from None
    return listener
