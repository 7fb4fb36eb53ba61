"""Whom the app answers, on a server of the test's own."""

import http.client
import os
import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
import shiny
from screenopt._app.bounds import MOST_MESSAGE_BYTES
from screenopt._cli.main import main
from support.browser import hosting, serving
from support.processes import PATIENCE, python, running
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

pytestmark = pytest.mark.slow


MOUNTED = """
from screenopt.app import app as planner
from starlette.applications import Starlette
from starlette.routing import Mount

app = Starlette(routes=[Mount("/plans", planner)])
"""
LISTED = {"SCREENOPT_APP_ORIGINS": "https://Plans.invalid:443/team/, http://lab.invalid:8000"}


@pytest.fixture(scope="module", params=["screenopt app", "shiny run", "mounted"])
def own(request, tmp_path_factory):
    folder, env = tmp_path_factory.mktemp("host"), os.environ | LISTED
    server, path = {
        "screenopt app": (serving(env=env), ""),
        "shiny run": (hosting(folder, env=env), ""),
        "mounted": (hosting(folder, MOUNTED, env=env), "plans/"),
    }[request.param]
    with server as address:
        yield urlsplit(address + path)


def status(own, method="GET", path="", **headers):
    connection = http.client.HTTPConnection(own.hostname, own.port, timeout=PATIENCE)
    connection.request(method, own.path + path, headers=headers)
    return connection.getresponse().status


def socket_from(own, origin, host=None):
    """It goes to the test's server, whatever `host` its header names."""
    raw = socket.create_connection((own.hostname, own.port))
    address = f"ws://{host or own.netloc}{own.path}websocket/"
    return connect(address, sock=raw, origin=origin, open_timeout=PATIENCE)


def test_it_listens_on_loopback_and_answers_to_its_own_names(own):
    assert own.hostname == "127.0.0.1"
    for name in ("127.0.0.1", "localhost", "[::1]"):
        assert status(own, Host=f"{name}:{own.port}") == 200


@pytest.mark.parametrize(
    "name",
    ["other.invalid", "localhost.other.invalid", "a@localhost", "localhost:x", "localhost/a"],
)
def test_another_host_name_is_refused(own, name):
    assert status(own, Host=name) == 403


@pytest.mark.parametrize("origin", ["http://other.invalid", "http://127.0.0.1:1", "null"])
def test_another_origin_is_refused(own, origin):
    assert status(own, Origin=origin) == 403
    with pytest.raises(InvalidStatus, match="403"):
        socket_from(own, origin)


@pytest.mark.parametrize(
    ("host", "origin"),
    [
        ("plans.invalid", "https://plans.invalid"),
        ("lab.invalid:8000", "http://lab.invalid:8000"),
        # A proxy that puts the app's own address in place of the visitor's.
        (None, "https://plans.invalid"),
        # As with --host, for a visitor who types the computer's IP address.
        ("192.0.2.1:8765", "http://192.0.2.1:8765"),
    ],
)
def test_its_own_page_is_answered_under_a_listed_name_or_an_ip_address(own, host, origin):
    assert status(own, Host=host or own.netloc) == 200
    with socket_from(own, origin, host) as visit:
        assert "sessionId" in visit.recv(PATIENCE)


@pytest.mark.parametrize(
    ("host", "origin"),
    [
        ("other.invalid", "http://other.invalid"),
        ("plans.invalid", "https://other.invalid"),
        ("plans.invalid", "http://plans.invalid"),
        ("plans.invalid", "https://plans.invalid:8443"),
        ("192.0.2.1:8765", "http://192.0.2.2:8765"),
    ],
)
def test_a_socket_is_refused_though_its_origin_resembles_its_host(own, host, origin):
    with pytest.raises(InvalidStatus, match="403"):
        socket_from(own, origin, host)


def test_shiny_run_with_no_setting_refuses_another_site_and_logs_what_to_set(tmp_path):
    with (
        (tmp_path / "log").open("w") as log,
        hosting(tmp_path, stderr=log) as address,
        pytest.raises(InvalidStatus, match="403"),
    ):
        socket_from(urlsplit(address), "https://plans.invalid")
    logged = (tmp_path / "log").read_text()
    assert "'https://plans.invalid'" in logged and "SCREENOPT_APP_ORIGINS" in logged


@pytest.mark.parametrize("listed", ["plans.invalid", "*", "ftp://plans.invalid:21"])
def test_a_listed_address_that_is_no_origin_is_named(listed, monkeypatch, capsys):
    monkeypatch.setenv("SCREENOPT_APP_ORIGINS", listed)
    assert main(["app", "--no-browser", "--port", "0"]) == 2
    printed = capsys.readouterr()
    assert not printed.out and f"https://plans.example.org; got {listed!r}" in printed.err


def test_nothing_can_be_posted_and_no_other_file_fetched(own):
    assert status(own, "POST", "session/a/upload/b") == 405
    assert status(own, path="static/app.js") == 200
    assert status(own, path="static/../page.py") == 404


def test_a_message_that_is_too_long_ends_its_visit_alone(own):
    with socket_from(own, f"http://{own.netloc}") as visit, pytest.raises(ConnectionClosed):
        assert "sessionId" in visit.recv(PATIENCE)
        visit.send("x" * (MOST_MESSAGE_BYTES + 1))
        visit.recv(PATIENCE)
    assert status(own) == 200


def test_a_port_in_use_is_named(own, capsys):
    assert main(["app", "--no-browser", "--port", str(own.port)]) == 2
    message = capsys.readouterr().err.lower()
    assert f"port {own.port}" in message and "address already in use" in message


OPENING = """
    import signal, sys, webbrowser
    from screenopt._cli.main import main

    signal.signal(signal.SIGINT, signal.default_int_handler)
    webbrowser.open = lambda address: print(address, flush=True)
    sys.exit(main(["app", "--port", "0"]))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_it_prints_and_opens_its_address_and_ends_with_ctrl_c():
    with running(python(OPENING), stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        printed, _, opened = (process.stdout.readline() for _ in range(3))
        assert printed == f"The app is at {opened}"
        assert status(urlsplit(opened.strip())) == 200
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=PATIENCE) == ("", "screenopt: interrupted\n")
    assert process.returncode == 130


def test_the_app_for_hosts_is_a_shiny_app():
    from screenopt.app import app

    assert isinstance(app, shiny.App)
