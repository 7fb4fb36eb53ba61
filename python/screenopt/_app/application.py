"""The Shiny app, and serving it on this computer."""

import re
import socket
from pathlib import Path

import shiny
import uvicorn
from starlette.types import Receive, Scope, Send

from .bounds import MOST_MESSAGE_BYTES
from .guard import guarded, listed_origins
from .page import SHINYS_FILES, page
from .solvers import Solvers
from .visit import Visit


class Application(shiny.App):
    """The app. It can be reached at `addresses`, as well as at any that the environment lists."""

    def __init__(self, *addresses: str, is_local: bool = False) -> None:
        document = shiny.ui.page_html(page(), deps_replace_pattern=SHINYS_FILES)
        static = Path(__file__).with_name("static")
        super().__init__(document, self._visit, static_assets={"/static": static})
        self.sanitize_errors = True
        self.solvers = Solvers()
        # Shiny adds scripts of its own to the page, and they alone may run inline.
        scripts = re.findall(r"(?s)<script>(.*?)</script>", document.render()["html"])
        listed = listed_origins(*addresses)
        self._guarded = guarded(super().__call__, scripts, listed, is_local=is_local)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._guarded(scope, receive, send)

    def _visit(self, _: shiny.Inputs, __: shiny.Outputs, session: shiny.Session) -> None:
        Visit(session, self.solvers).listen()


def serve(app: Application, listener: socket.socket) -> None:
    """Answer on a socket that is already listening, until a signal ends it."""
    app.solvers.prepare()
    config = uvicorn.Config(
        app,
        log_level="warning",
        ws_max_size=MOST_MESSAGE_BYTES,
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    uvicorn.Server(config).run([listener])
