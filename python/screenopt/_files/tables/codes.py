"""The documented codes for outcomes."""

from .cells import label

FLAGS, VERDICTS = ("1", "0"), ("pass", "fail")
# The grades of a tumour's response in RECIST.
GRADES = ("cr", "pr", "sd", "non cr/non pd", "pd")
SCALES = (FLAGS, VERDICTS, GRADES, ("positive", "negative"), ("responder", "non responder"))
CODES = frozenset(value for scale in SCALES for value in scale)
PENDING = ("", "pending")

SYNONYMS = {
    **dict.fromkeys(("yes", "y", "true"), "1"),
    **dict.fromkeys(("no", "n", "false"), "0"),
    # In everyday use a success is a good result, so that word is as ambiguous as a pass.
    **dict.fromkeys(("passed", "passes", "ok", "success", "successes"), "pass"),
    **dict.fromkeys(("failed", "fails", "failure", "failures"), "fail"),
    "complete response": "cr",
    "partial response": "pr",
    "stable disease": "sd",
    "progressive disease": "pd",
    "nonresponder": "non responder",
}


def code(cell: str) -> str:
    """The label of an outcome, with one spelling for each code."""
    text = label(cell)
    return SYNONYMS.get(text, text)
