"""Refuses requests from other sites, and kinds of request that the app's page never makes."""

import base64
import hashlib
import ipaddress
import logging
import os
from collections.abc import Collection, Iterable
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

import screenopt as so

from .bounds import MOST_MESSAGE_BYTES

_OWN_FILES_ONLY = (
    "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    "script-src 'self' {scripts}; connect-src 'self' ws://{host}; "
    "base-uri 'none'; frame-ancestors 'none'"
)
_POLICY_VIOLATION, _TOO_BIG = 1008, 1009
_SETTING = "SCREENOPT_APP_ORIGINS"
_REFUSAL = (
    "This app answers only to its own page. If you host it under a name or behind a proxy, set "
    f"{_SETTING} to the address that visitors use, and have the proxy pass on the Host header."
)
_USUAL_PORTS = {"http": 80, "https": 443}


class Origin(NamedTuple):
    scheme: str
    name: str
    port: int


def listed_origins(*more: str) -> set[Origin]:
    """The addresses that the host has listed for the app, in the environment or in `more`."""
    origins = set()
    for address in (*os.environ.get(_SETTING, "").replace(",", " ").split(), *more):
        # People copy a whole address, whose path is no part of its origin.
        if (origin := _origin("/".join(address.split("/")[:3]))) is None:
            raise so.InvalidInputError(
                f"{_SETTING} must list addresses such as https://plans.example.org; got {address!r}"
            )
        origins.add(origin)
    return origins


def guarded(
    app: ASGIApp, inline_scripts: Iterable[str], listed: Collection[Origin], *, is_local: bool
) -> ASGIApp:
    """Wrap `app` in the checks.

    Hosting services add their own scripts and frames to a page, so the content security policy that
    forbids those is sent only if the app `is_local`.
    """
    digests = (base64.b64encode(hashlib.sha256(x.encode()).digest()) for x in inline_scripts)
    scripts = " ".join(f"'sha256-{digest.decode()}'" for digest in digests)

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await app(scope, receive, send)
        headers = Headers(scope=scope)
        if is_foreign := not _is_own(headers, listed):
            # A browser does not show why a socket was refused.
            logging.getLogger("screenopt.app").warning(
                "Refused Host %r with Origin %r. %s",
                headers.get("host"),
                headers.get("origin"),
                _REFUSAL,
            )
        if scope["type"] == "websocket":
            if is_foreign:
                return await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
            return await app(scope, _bounded(receive, send), send)
        if is_foreign:
            return await PlainTextResponse(_REFUSAL, 403)(scope, receive, send)
        if scope["method"] not in ("GET", "HEAD"):
            # Shiny's own uploads have no bound, so files come as messages.
            return await PlainTextResponse("Not allowed.", 405)(scope, receive, send)
        added = {"X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin"}
        if is_local:
            policy = _OWN_FILES_ONLY.format(scripts=scripts, host=headers["host"])
            added["Content-Security-Policy"] = policy
        return await app(scope, receive, _with_headers(send, added))

    return guard


def _is_own(headers: Headers, listed: Collection[Origin]) -> bool:
    """Whether a request comes from the app's own page.

    Another site can point its own name at this computer (DNS rebinding), or open a socket from its
    own page. It cannot take over `localhost` or an IP address, so only other names must be listed.
    """
    host = headers.get("host", "")
    if (asked := _origin(f"http://{host}")) is None:
        return False
    own: set[Origin | None] = set(listed)
    if asked.name == "localhost" or _is_ip_address(asked.name):
        own |= {asked, _origin(f"https://{host}")}
    elif all(asked.name != each.name for each in listed):
        return False
    # Browsers send an origin with every socket. Other clients do not act on behalf of a site.
    return "origin" not in headers or _origin(headers["origin"]) in own


def _origin(text: str) -> Origin | None:
    """`None` unless the text is a scheme and a host, with or without a port."""
    try:
        parts = urlsplit(text)
        usual_port = _USUAL_PORTS[parts.scheme]
        port = usual_port if parts.port is None else parts.port
    except (ValueError, KeyError):
        return None
    is_plain = text == f"{parts.scheme}://{parts.netloc}" and parts.username is None
    return Origin(parts.scheme, parts.hostname, port) if is_plain and parts.hostname else None


def _is_ip_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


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
