"""Refusing requests that come from another site's page, and uploads past the limit."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from relgrow.cli.app.files import MOST_BYTES, TOO_LARGE

# Any other name may be one that a foreign site has pointed here. A tunnel may change the port.
_OURS = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?")
_POLICY = (
    "default-src 'self'; connect-src 'self' ws://{host}; img-src 'self' data:; "
    "style-src 'self' 'unsafe-inline'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
)


def guarded(app: ASGIApp) -> ASGIApp:
    """`app`, for its own page only. That page may load nothing from elsewhere."""

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(raw=scope.get("headers", []))

        async def with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                added = MutableHeaders(scope=message)
                added["Content-Security-Policy"] = _POLICY.format(host=headers["host"])
                added["X-Content-Type-Options"] = "nosniff"
            await send(message)

        if scope["type"] == "lifespan" or (refusal := _refusal(headers)) is None:
            await app(scope, receive, with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # Before it is accepted, that is status 403.
        else:
            await refusal(scope, receive, send)

    return guard


def _refusal(headers: Headers) -> PlainTextResponse | None:
    host = ",".join(headers.getlist("host")).lower()
    if not _OURS.fullmatch(host):
        return PlainTextResponse("relgrow answers only at 127.0.0.1 and localhost.", 403)
    if any(origin.lower() != f"http://{host}" for origin in headers.getlist("origin")):
        return PlainTextResponse("relgrow answers only its own page.", 403)
    if "transfer-encoding" in headers:
        return PlainTextResponse("An upload must state its length.", 411)
    if int(headers.get("content-length", 0)) > MOST_BYTES:
        return PlainTextResponse(TOO_LARGE, 413)
    return None
