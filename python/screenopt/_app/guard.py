"""Keeps other sites, and requests that the page never makes, away from the app."""

import base64
import hashlib
import ipaddress
from collections.abc import Iterable
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .bounds import MOST_MESSAGE_BYTES

_OWN_FILES_ONLY = (
    "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    "script-src 'self' {scripts}; connect-src 'self' ws://{host}; "
    "base-uri 'none'; frame-ancestors 'none'"
)
_POLICY_VIOLATION, _TOO_BIG = 1008, 1009


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def guarded(app: ASGIApp, inline_scripts: Iterable[str], *, is_local: bool) -> ASGIApp:
    """Behind a host's proxy, names and origins are the proxy's to check; `is_local` has none."""
    digests = (base64.b64encode(hashlib.sha256(x.encode()).digest()) for x in inline_scripts)
    scripts = " ".join(f"'sha256-{digest.decode()}'" for digest in digests)

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await app(scope, receive, send)
        headers = Headers(scope=scope)
        is_foreign = is_local and not _is_own(headers)
        if scope["type"] == "websocket":
            if is_foreign:
                return await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
            return await app(scope, _bounded(receive, send), send)
        if is_foreign:
            refusal = "This app answers only to its own page, at the address that it printed."
            return await PlainTextResponse(refusal, 403)(scope, receive, send)
        if scope["method"] not in ("GET", "HEAD"):
            # Shiny's own uploads have no bound, so files come as messages.
            return await PlainTextResponse("Not allowed.", 405)(scope, receive, send)
        added = {"X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin"}
        if is_local:
            policy = _OWN_FILES_ONLY.format(scripts=scripts, host=headers["host"])
            added["Content-Security-Policy"] = policy
        return await app(scope, receive, _with_headers(send, added))

    return guard


def _is_own(headers: Headers) -> bool:
    """Another site can point its own name at this computer, or open a socket from its own page."""
    own = f"http://{headers.get('host', '')}"
    try:
        parts = urlsplit(own)
        is_plain = own == f"http://{parts.netloc}" and parts.username is None and parts.port != 0
    except ValueError:
        return False
    return is_plain and is_loopback(parts.hostname) and headers.get("origin", own) == own


def _bounded(receive: Receive, send: Send) -> Receive:
    async def bounded() -> Message:
        message = await receive()
        if len(message.get("text") or message.get("bytes") or "") <= MOST_MESSAGE_BYTES:
            return message
        await send({"type": "websocket.close", "code": _TOO_BIG})
        return {"type": "websocket.disconnect", "code": _TOO_BIG}

    return bounded


def _with_headers(send: Send, added: dict[str, str]) -> Send:
    async def with_headers(message: Message) -> None:
        if message["type"] == "http.response.start":
            MutableHeaders(scope=message).update(added)
        await send(message)

    return with_headers
