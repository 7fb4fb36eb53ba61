"""The Dask client for `screenopt sweep --scheduler`, with plain messages for its failures."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from .._errors import InvalidInputError
from .._extras import require

_CONNECT_SECONDS = 10


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a traceback for each fault, even one that it recovers from."""
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    distributed = require("distributed", "dask")
    if not address.strip():
        raise InvalidInputError("--scheduler needs an address, such as tcp://HOST:8786")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InvalidInputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with _without_logs(), client:
        try:
            yield client
        except ModuleNotFoundError as error:
            raise InvalidInputError(f"every Dask worker needs screenopt: {error}") from None
        except Exception as error:
            # Before Dask 2025.4, a closed client raises a bare Exception.
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise InvalidInputError(
                f"lost the Dask scheduler at {address}; with --output, the same command resumes"
            ) from None
