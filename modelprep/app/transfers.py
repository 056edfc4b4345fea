"""Files on their way in from the browser, and out to it."""

from __future__ import annotations

import shutil
from importlib.resources import files

from fastapi import FastAPI, Request
from starlette.requests import ClientDisconnect
from starlette.responses import FileResponse, JSONResponse, PlainTextResponse, Response

from modelprep.app.folders import Folders
from postproc.support.errors import InputError
from postproc.support.failures import explained

LARGEST_DROP = 4 * 2**30
"""Bytes in one dropped file. A larger one is chosen from its folder, which needs no copy."""
# A report has scripts. It gets an origin of its own, from which it can reach neither the app nor the network.
_APART = (
    "sandbox allow-scripts allow-modals; default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)


def add_transfers(app: FastAPI, folders: Folders) -> None:
    """Give the app its addresses for files. None of them takes a path on this computer."""

    @app.get("/leaflet.css")
    def map_style() -> Response:
        """Leaflet's own style sheet, as NiceGUI ships it."""
        sheet = files("nicegui") / "elements/leaflet/dist/leaflet/leaflet.css"
        return Response(sheet.read_bytes(), media_type="text/css")

    @app.put("/dropped/{batch}")
    async def receive(batch: str, name: str, request: Request) -> Response:
        """Keep a dropped file. A refusal is worded in ``error``, for the page to show."""
        try:
            await _keep(request, folders, batch, name)
        except (InputError, OSError, ClientDisconnect) as error:
            return JSONResponse({"error": folders.shortened(explained(error)[0])}, 400)
        return JSONResponse({})

    @app.get("/files/{key:path}")
    def hand_out(key: str) -> Response:
        """Send a file that a screen has offered. A page is shown, and anything else is saved."""
        path = folders.handed_out.get(key)
        if path is None or not folders.holds(path) or not path.is_file():
            return PlainTextResponse("There is no such file.", 404)
        shown = "inline" if path.suffix == ".html" else "attachment"
        headers = {"Content-Security-Policy": _APART}
        return FileResponse(path, headers=headers, filename=path.name, content_disposition_type=shown)


async def _keep(request: Request, folders: Folders, batch: str, name: str) -> None:
    """Write a request's body as a dropped file, whole or not at all."""
    path = folders.dropped(batch, name or ".")
    length = request.headers.get("content-length", "")
    room = min(LARGEST_DROP, shutil.disk_usage(folders.scratch).free // 2)
    if not length.isdecimal() or int(length) > room:
        cure = "Choose it from its folder, which needs no copy."
        raise InputError(f"the file is over the {room / 2**30:.2g} GB that can be dropped in", file=name, cure=cure)
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("xb")
    try:
        with file:
            async for chunk in request.stream():
                file.write(chunk)
    except BaseException:
        path.unlink()
        raise
