"""A rule as plain data: rows that can be read if it is short, and packed if it is long."""

import base64
import zlib
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _checks as checks
from .._design.rule import ACCEPT, ESTIMATE, REJECT, UNDECIDED, Rule
from .._errors import InvalidInputError
from .._resources import Resources, ensure_within
from .keys import check_keys, table

_NAMES = {REJECT: "reject", ACCEPT: "accept", ESTIMATE: "estimate", UNDECIDED: "undecided"}
_CODES = {name: code for code, name in _NAMES.items()}
_MOST_LISTED = 2000
# A segment is held several times over while it is unpacked and checked.
_MEMORY_PER_PACKED_BYTE = 12


def rule_as_lists(rule: Rule) -> dict[str, Any]:
    """The rule with a list for each segment, whose action is a stage's size or a word."""
    return {
        "repeats": rule.repeats,
        "segments": [[*state, _NAMES.get(code, code)] for *state, code in rule.segments.tolist()],
        "estimates": None if rule.estimates is None else rule.estimates.tolist(),
    }


def rule_to_plain(rule: Rule) -> dict[str, Any]:
    estimates = rule.estimates
    if max(len(rule.segments), 0 if estimates is None else len(estimates)) <= _MOST_LISTED:
        return rule_as_lists(rule)
    # Each column changes little from one segment to the next, so its differences compress well.
    steps = np.diff(rule.segments.T, prepend=0).astype("<i4")
    return {
        "repeats": rule.repeats,
        "segments": _pack(steps),
        "estimates": None if estimates is None else _pack(estimates.astype("<f8")),
    }


def rule_from_plain(data: object, resources: Resources) -> Rule:
    """The rule that `data` holds, checked to be complete and to end."""
    given, names = table("rule", data), ("repeats", "segments", "estimates")
    check_keys(given, names, names)
    segments, estimates = given["segments"], given["estimates"]
    if isinstance(segments, dict):
        steps = _unpack(segments, "<i4", 5, resources)
        segments = np.cumsum(steps, axis=1, dtype=np.int64).T
    else:
        segments = np.array(checks.each("segments", segments, _segment), dtype=np.int64)
    if isinstance(estimates, dict):
        estimates = _unpack(estimates, "<f8", 1, resources)[0]
    elif estimates is not None:
        estimates = np.array(checks.each("estimates", estimates, checks.finite))
    rule = Rule(segments, checks.flag("repeats", given["repeats"]), estimates)
    ensure_within(resources, "horizon", rule.max_observations, "Use a smaller design")
    return rule.check()


def _segment(name: str, row: Any) -> list[int]:
    if not isinstance(row, list) or len(row) != 5:
        raise checks.invalid(name, row, "[stages done, observations, first, last, action]")
    *state, action = row
    if isinstance(action, str):
        code = _CODES[checks.choice(name, action, list(_CODES))]
    else:
        code = checks.count(name, action, 1)
    return [*(checks.count(name, value) for value in state), code]


def _pack(array: npt.NDArray[Any]) -> dict[str, Any]:
    packed = base64.b64encode(zlib.compress(array.tobytes())).decode()
    return {"count": array.shape[-1], "packed": packed}


def _unpack(data: dict[str, Any], dtype: str, rows: int, resources: Resources) -> npt.NDArray[Any]:
    check_keys(data, ("count", "packed"), ("count", "packed"))
    size = rows * checks.count("count", data["count"], least=1) * np.dtype(dtype).itemsize
    ensure_within(resources, "memory_bytes", size * _MEMORY_PER_PACKED_BYTE, "Use a smaller design")
    try:
        content = zlib.decompressobj().decompress(base64.b64decode(data["packed"]), size + 1)
    except (TypeError, ValueError, zlib.error):
        content = b""
    if len(content) != size:
        raise InvalidInputError("the packed rule is damaged")
    return np.frombuffer(content, dtype).reshape(rows, -1)
