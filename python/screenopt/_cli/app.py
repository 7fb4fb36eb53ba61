"""`screenopt app`: the app, in a browser."""

import ipaddress
import socket
import threading
import webbrowser

from .. import _checks as checks
from .._errors import InvalidInputError
from .._extras import require
from . import options as shared
from .output import print_json, print_note, print_text

_USUAL_PORT, _LAST_PORT = 8765, 65535


def register(commands: shared.Commands) -> None:
    parser = shared.add_command(commands, "app", "plan and run studies in a browser", run)
    parser.add_argument(
        "--port",
        type=shared.number,
        help=f"the port to listen on, or 0 for any free one (default: {_USUAL_PORT} if it is free)",
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        help="the address to listen on; by default only this computer can use the app, and with "
        "another address anyone who can reach it can",
    )


def run(options: shared.Options) -> None:
    if options.port is not None and checks.count("port", options.port) > _LAST_PORT:
        raise checks.invalid("port", options.port, f"at most {_LAST_PORT}")
    require("shiny", "app")
    from .._app.application import Application, serve

    with _listening(options.host, options.port) as listener:
        host, port = listener.getsockname()[:2]
        address, is_local = _address(host, port), ipaddress.ip_address(host).is_loopback
        app = Application(_address(options.host or host, port), is_local=is_local)
        if options.json:
            print_json({"address": address})
        else:
            print_text(f"The app is at {address}\nPress Ctrl-C here to end it.")
        if not is_local:
            print_note("Whoever can reach this address can use the app: it has no password.")
        if not options.no_browser:
            # Opening some browsers lasts until they are closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        serve(app, listener)


def _address(host: str, port: int) -> str:
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"


def _listening(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, _USUAL_PORT if port is None else port), family=family)
    except OSError as error:
        if port is None:
            return _listening(host, 0)
        raise InvalidInputError(
            f"cannot listen on {host}, port {port}; choose another --port or --host. "
            f"{error.strerror or error}"
        ) from None
