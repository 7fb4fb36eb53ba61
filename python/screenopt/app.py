"""The app of `screenopt app`, for a host of Shiny apps. It needs the extra `screenopt[app]`.

A file `app.py` that holds `from screenopt.app import app` is enough to deploy it.
"""

from ._extras import require

require("shiny", "app")

from ._app.application import Application  # noqa: E402

__all__ = ["app"]

app = Application()
