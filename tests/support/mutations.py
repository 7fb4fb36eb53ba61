"""Seeded damage to bytes, to trees of plain data, and to workbooks."""

import copy
import io
import json
import math
import re
import zipfile

NUMBERS = [0, 1, -1, 2, 3, 7, 0.5, -0.0, 1e-9, 1e-300, 5e-324, 1 - 1e-16, 1e6, 1e15, 1e100, 1e308]
NUMBERS += [2**31 - 1, 2**31, 2**32 + 1, 2**53, 2**63, 10**400, math.nan, math.inf, -math.inf]
WORDS = ["", "beta", "mixture", "density", "step", "custom", "fixed", "free", "accept", "reject"]
WORDS += ["estimate", "hypothesis", "maximum", "<function not saved>", "\ud800", "\x1b[2J", "1:3"]
VALUES = [*NUMBERS, *WORDS, True, False, None, [], {}, [[]], [1, 2], {"kind": "beta"}, "x" * 5000]
PIECES = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"'#,-.019;=[\\]e{|}\x1a\x80\xff"),
    *(text.encode() for text in ("\ufeff", "\u2028", "\u0663", "\u00b2", "\uff11", "\u00a0")),
    *(b"1e99", b"9" * 5000, b"[" * 2000, b'"""', b"total", b"stage", b"pass", b"cumulative "),
    *(b"1979-05-27", b"\xff\xfe", b"PK\x03\x04", b"a." * 2000, b" " * 20_000, b"1," * 5000),
]


def damaged_bytes(random, content):
    for _ in range(random.choice((1, 1, 2, 5))):
        start = random.randint(0, len(content))
        end = start + random.choice((0, 0, 1, 1, 3, 20, len(content)))
        if random.random() < 0.4 and (found := list(re.finditer(rb"[\w.]+", content))):
            start, end = random.choice(found).span()
        elsewhere = random.randint(0, len(content))
        piece = random.choice(
            (
                b"",
                random.randbytes(1),
                random.choice(PIECES),
                random.choice(PIECES),
                str(random.choice(NUMBERS)).encode(),
                str(random.randrange(30)).encode(),
                content[elsewhere : elsewhere + random.randint(1, 40)],
            )
        )
        content = content[:start] + piece + content[end:]
    if random.random() < 0.05:
        content = content.decode("latin-1").encode(random.choice(("utf-16", "utf-16-be", "utf-32")))
    return content


def _places(node):
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for key in keys:
        yield node, key
        yield from _places(node[key])


def damaged_tree(random, tree, donors):
    """Values are nudged, replaced, dropped, doubled, or taken from one of the `donors`."""
    tree = copy.deepcopy(tree)
    for _ in range(random.choice((1, 1, 1, 2, 3))):
        # Choosing a branch first keeps a long rule from taking all the damage.
        branch = random.choice([tree, *(x for x in tree.values() if isinstance(x, dict) and x)])
        holder, key = random.choice(list(_places(branch)) or [(tree, "kind")])
        old, way = holder.get(key) if isinstance(holder, dict) else holder[key], random.random()
        donor, donated = random.choice(list(_places(random.choice(donors))))
        if way < 0.3 and type(old) in (int, float) and abs(old) < 1e300:
            holder[key] = random.choice((old + 1, old - 1, old * 2, old / 2, old * 1000, *NUMBERS))
        elif way < 0.6:
            holder[key] = copy.deepcopy(random.choice(VALUES))
        elif way < 0.7 and len(holder) > 1:
            del holder[key]
        elif isinstance(holder, list):
            holder.insert(random.randint(0, len(holder)), copy.deepcopy(old))
        else:
            # A part of another file goes where that file has it, or wherever it falls.
            home = next((h for h, k in _places(tree) if k == donated), holder)
            target = donated if isinstance(donated, str) else key
            home = home if isinstance(donated, str) else holder
            home[target] = copy.deepcopy(donor[donated])
    return tree


def as_toml(tree):
    return "".join(f"{json.dumps(key)} = {_toml(value)}\n" for key, value in tree.items()).encode()


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if value is None:
        return "1979-05-27"
    return repr(value) if isinstance(value, float) else json.dumps(value)


def damaged_workbook(random, content):
    """A sound archive around one damaged member, most often a worksheet."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(packed, "w") as archive:
        names = source.namelist()
        victim = random.choice([*names, *[name for name in names if "sheet" in name] * 10])
        for name in names:
            member = source.read(name)
            archive.writestr(name, damaged_bytes(random, member) if name == victim else member)
    return packed.getvalue()
