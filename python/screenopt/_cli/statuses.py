"""How a run of a command ended. As in `subprocess`, the status of a signal is minus its number."""

import argparse
import signal
import sys
from contextlib import suppress

PASSED, FAILED = 0, 1
_LARGEST = 2**32 - 1 if sys.platform == "win32" else 255
_SIGNALS = {-number: number.name for number in signal.Signals}


def failure_status(text: str) -> int:
    """The `type` of --failure-status."""
    with suppress(KeyError):
        return -signal.Signals[f"SIG{text.upper().removeprefix('SIG')}"]
    with suppress(ValueError):
        status = int(text, 0)
        if 0 < status <= _LARGEST or -status in signal.valid_signals():
            return status
    raise argparse.ArgumentTypeError(
        f"{text!r} is neither an exit status from 1 to {_LARGEST} nor a signal, such as SIGSEGV"
    )


def name_of(status: int) -> str:
    """The status as it is given to --failure-status."""
    return _SIGNALS.get(status, str(status))


def ending_of(status: int) -> str:
    return f"signal {_SIGNALS.get(status, -status)}" if status < 0 else f"exit status {status}"
