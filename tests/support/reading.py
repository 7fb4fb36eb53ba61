"""Reading what is shown to people."""

import re
from html import unescape
from xml.etree import ElementTree


def cells(html):
    table = ElementTree.fromstring(html.replace("<br>", "<br/>"))
    return [[cell.text or "" for cell in row] for row in table.iter("tr")]


def text_of(html):
    body = re.sub(r"(?s)<(style|script)\b.*?</\1>", " ", html)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())


def within(text, count):
    """Whether `count` is in a range such as "3", "3 to 5", "3 or fewer", "3 or more" or "any"."""
    ends = [int(end) for end in re.findall(r"\d+", text)] or [0, count]
    return ("fewer" in text or ends[0] <= count) and ("more" in text or count <= ends[-1])
