"""Jobs for the app's processes, which must be able to import them."""

import os
import tempfile
import time

from screenopt._app.work import Update


def quick(_):
    yield Update("done", result=os.getpid())


def heedful(progress):
    yield Update("working", result=os.getpid())
    while True:
        progress(0.5)
        time.sleep(0.01)


def deaf(_):
    with tempfile.NamedTemporaryFile() as file:
        yield Update("working", result=(os.getpid(), file.name))
        time.sleep(600)


def broken(_):
    yield Update("done", {}["a secret"])


def dying(_):
    yield os._exit(1)
