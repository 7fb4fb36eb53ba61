"""Reading TOML, with plain advice on the mistakes that people often make in it."""

import re
import tomllib
from typing import Any

from .._errors import InvalidInputError
from .._resources import Resources
from .reading import PathLike, decode_text, read_bytes, within

_COMMA = (
    "a number has a comma in it. Write a decimal comma as a point (0.7, not 0,7), and leave out "
    "thousands separators (1000, not 1,000)"
)
_SLIPS = (
    (r"=\s*[-+]?[\d.]*,\d|\[[^\]]*\d,\d[^\]]*;", _COMMA),
    (r"^\s*```", "remove the lines of backticks that were pasted around the text"),
    (r"\d\s*%", "write a share as a number from 0 to 1 (0.7, not 70%)"),
    (r"[=\[,]\s*[-+]?\.\d", "a number needs a digit before its point (0.7, not .7)"),
    (r"[\u2018\u2019\u201c\u201d\u201e]", 'use straight quotes (") around text'),
    (r"=\s*(?i:true|false)\b", "write true and false in lower case"),
    (r"[\[,]\s*(?i:none|null|na|-)\s*[,\]]", 'write "none", in quotes, for a look with no stop'),
    (r"=\s*(?i:none|null)\b", "leave a key out where it has no value"),
    (r"=\s*[A-Za-z_]+\s*$", 'text needs quotes, as in kind = "beta"'),
    (r"^\s*\w+\s*:", "write key = value"),
)
# Lists such as [0,5, 1,5] are valid TOML, and would be read as four whole numbers.
_LIST = re.compile(r"\[([\d\s,.]*)\]")
_COMMA_NUMBER = re.compile(r"\d+(,\d+)?")
_QUOTED_COMMA = re.compile(r"""["'][-+]?\d+,\d+["']""")
# The parser's memory grows with the square of the number of parts in a dotted key.
_MOST_KEY_PARTS = 20
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+{_KEY_PART}[ \t]*+){{{_MOST_KEY_PARTS}}}")
# Text pasted from a page or a word processor brings spaces that TOML does not know.
_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})


def read_toml(path: PathLike, resources: Resources) -> dict[str, Any]:
    content = read_bytes(path, resources)
    with within(str(path)):
        return parse_toml(content)


def parse_toml(content: bytes) -> dict[str, Any]:
    text = decode_text(content).translate(_SPACES)
    code = "\n".join(line.partition("#")[0] for line in text.split("\n"))
    if deep := _DEEP_KEY.search(text):
        advice = f"a key has more than {_MOST_KEY_PARTS} parts"
        raise _at_line(text, text.count("\n", 0, deep.start()) + 1, advice)
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise InvalidInputError("its lists or tables are nested too deeply") from None
    except ValueError as error:
        raise _syntax_error(code, str(error)) from None
    _refuse_decimal_commas(code)
    return data


def _syntax_error(code: str, message: str) -> InvalidInputError:
    if code.lstrip().startswith("{"):
        return InvalidInputError("it looks like JSON, such as a saved design, but must be TOML")
    lines = code.rstrip().split("\n")
    place = re.search(r"\(at line (\d+),", message)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1][:200]
    advice = next((advice for slip, advice in _SLIPS if re.search(slip, line)), None)
    return _at_line(code, number, advice or f"this is not valid TOML: {message[:200]}")


def _refuse_decimal_commas(code: str) -> None:
    for found in _LIST.finditer(code):
        items = re.split(r",\s+", found[1].strip().rstrip(","))
        paired = all(map(_COMMA_NUMBER.fullmatch, items)) and any("," in item for item in items)
        if paired and len(items) > 1:
            advice = f"{_COMMA}. If these are separate numbers, put a space after every comma"
            raise _at_line(code, code.count("\n", 0, found.start()) + 1, advice)
    if quoted := _QUOTED_COMMA.search(code):
        raise _at_line(code, code.count("\n", 0, quoted.start()) + 1, f"{_COMMA}, with no quotes")


def _at_line(code: str, number: int, advice: str) -> InvalidInputError:
    line = code.split("\n")[number - 1].strip()
    return InvalidInputError(f"line {number}, {line[:80]!r}: {advice}")
