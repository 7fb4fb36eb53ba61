"""The app of `screenopt app`, for a host of Shiny apps. It needs the extra `screenopt[app]`.

Deploy a file `app.py` that holds `from screenopt.app import app`, and set the environment variable
`SCREENOPT_APP_ORIGINS` to the address that visitors use, such as `https://plans.example.org`.
"""

from ._extras import require

require("shiny", "app")

from ._app.application import Application  # noqa: E402

__all__ = ["app"]

app = Application()
