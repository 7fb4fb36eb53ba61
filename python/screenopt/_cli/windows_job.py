"""Ending a process and all that it starts on Windows, which needs a job object for that."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

_EXTENDED_LIMITS, _KILL_ON_CLOSE, _MAY_ASSIGN = 9, 0x2000, 0x0101
# The size of JOBOBJECT_EXTENDED_LIMIT_INFORMATION, and the place of its flags, in 32-bit words.
_LIMIT_WORDS, _FLAGS = 36 if sys.maxsize > 2**32 else 28, 4


@contextmanager
def tied(pid: int) -> Iterator[None]:
    """On Windows, kill the process and its descendants when the body ends or this process does.

    If Windows refuses to put the process in a job object, this does nothing.
    """
    if sys.platform != "win32":
        yield
    else:
        import ctypes
        from ctypes.wintypes import DWORD, HANDLE

        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = kernel.OpenProcess.restype = HANDLE
        job = HANDLE(kernel.CreateJobObjectW(None, None))
        limits = (DWORD * _LIMIT_WORDS)()
        limits[_FLAGS] = _KILL_ON_CLOSE
        kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
        process = HANDLE(kernel.OpenProcess(_MAY_ASSIGN, False, pid))
        kernel.AssignProcessToJobObject(job, process)
        kernel.CloseHandle(process)
        try:
            yield
        finally:
            kernel.CloseHandle(job)
