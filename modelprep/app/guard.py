"""The door of the app: only the user's own browser, on this computer and with the printed token, gets through."""

from __future__ import annotations

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

BASE_MAP = "https://basemap.nationalmap.gov"
"""The only other server that a page may ask for anything, and then only for pictures."""
_NO_TOKEN = "This page needs the address that modelprep printed when it started, with its token. Copy it from there."


class Guard:
    """Wraps the app, and checks the Host, the Origin and the token of every request and socket.

    The token comes once in the address, and then in a cookie that scripts cannot read.
    """

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self.app, self._token = app, token
        self._hosts = (f"127.0.0.1:{port}", f"localhost:{port}")
        self._cookie = f"modelprep-{port}"
        sockets = " ".join(f"ws://{host}" for host in self._hosts)
        self._policy = (
            "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
            f"img-src 'self' data: blob: {BASE_MAP}; font-src 'self' data:; connect-src 'self' {sockets}; "
            "object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return
        request = HTTPConnection(scope)
        if refusal := self._refusal(request):
            if scope["type"] == "websocket":
                await send({"type": "websocket.close", "code": 1008})
            else:
                await PlainTextResponse(refusal, 403)(scope, receive, send)
            return

        async def send_guarded(message: Message) -> None:
            """Send a part of the response, with the headers that keep a page to itself."""
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.setdefault("Content-Security-Policy", self._policy)
                headers["X-Content-Type-Options"] = "nosniff"
                headers["Referrer-Policy"] = "same-origin"
                headers["Cross-Origin-Resource-Policy"] = "same-origin"
                if self._is_token(request.query_params.get("token")):
                    headers.append("Set-Cookie", f"{self._cookie}={self._token}; HttpOnly; SameSite=Strict; Path=/")
            await send(message)

        await self.app(scope, receive, send_guarded)

    def _refusal(self, request: HTTPConnection) -> str:
        """Why a request is refused; empty if it may pass."""
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if host not in self._hosts:
            return "modelprep answers only at the address that it printed."
        only_reads = request.scope.get("method") in ("GET", "HEAD")
        if origin != f"http://{host}" and not (origin is None and only_reads):
            return "modelprep answers only its own pages."
        if self._is_token(request.query_params.get("token")):
            return ""
        # A browser sends the cookie from any port of this computer, and names no origin for a picture or a script.
        if request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            return "modelprep answers only its own pages."
        return "" if self._is_token(request.cookies.get(self._cookie)) else _NO_TOKEN

    def _is_token(self, given: str | None) -> bool:
        return given is not None and secrets.compare_digest(given.encode(), self._token.encode())
