"""Chromium, and the app in a process of its own."""

import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from .processes import running, wait_until


@contextmanager
def chromium():
    # The headless shell has no windows to build, so it opens a page for a fraction of the work.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    assert program, "chromium is needed: install it (apt-get install chromium), or set CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@contextmanager
def serving(**options):
    """The address of `screenopt app`."""
    command = [sys.executable, "-m", "screenopt", "app", "--port=0", "--no-browser", "--json"]
    with running(command, stdout=subprocess.PIPE, **options) as process:
        yield json.loads(process.stdout.readline())["address"]


@contextmanager
def hosting(folder, source="from screenopt.app import app", **options):
    """The address of `shiny run`, for an `app.py` that holds `source`."""
    (folder / "app.py").write_text(source)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]

    def listens():
        assert process.poll() is None
        with socket.socket() as trial:
            return trial.connect_ex(("127.0.0.1", port)) == 0

    command = [sys.executable, "-m", "shiny", "run", "--no-dev-mode", f"--port={port}"]
    with running([*command, "--log-level=warning"], cwd=folder, **options) as process:
        wait_until(listens)
        yield f"http://127.0.0.1:{port}/"
