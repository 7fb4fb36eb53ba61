"""Chromium, and the app in a process of its own."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from .processes import running


@contextmanager
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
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
