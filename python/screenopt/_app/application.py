"""The Shiny app, and serving it on this computer."""

import re
import socket
from pathlib import Path

import shiny
import uvicorn
from starlette.types import Receive, Scope, Send

from .bounds import MOST_MESSAGE_BYTES
from .guard import guarded
from .page import SHINYS_FILES, page
from .solvers import Solvers
from .visit import Visit


class Application(shiny.App):
    """If it `is_local`, it answers only to this computer's own names and pages."""

    def __init__(self, *, is_local: bool = False) -> None:
        document = shiny.ui.page_html(page(), deps_replace_pattern=SHINYS_FILES)
        static = Path(__file__).with_name("static")
        super().__init__(document, self._visit, static_assets={"/static": static})
        self.sanitize_errors = True
        self.solvers = Solvers()
        # Shiny adds scripts of its own to the page, and they alone may run inline.
        scripts = re.findall(r"(?s)<script>(.*?)</script>", document.render()["html"])
        self._guarded = guarded(super().__call__, scripts, is_local=is_local)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._guarded(scope, receive, send)

    def _visit(self, _: shiny.Inputs, __: shiny.Outputs, session: shiny.Session) -> None:
        Visit(session, self.solvers).listen()


def serve(listener: socket.socket, *, is_local: bool) -> None:
    """Answer on a socket that is already listening, until a signal ends it."""
    app = Application(is_local=is_local)
    app.solvers.prepare()
    config = uvicorn.Config(
        app,
        log_level="warning",
        ws_max_size=MOST_MESSAGE_BYTES,
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    uvicorn.Server(config).run([listener])
