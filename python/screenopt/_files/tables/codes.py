"""The words in which outcomes are commonly recorded."""

import re

from .cells import is_error, label, words

FLAGS, VERDICTS = frozenset({"1", "0"}), frozenset({"pass", "fail"})
# The grades of a tumour's response.
_RESPONSES = frozenset({"cr", "pr", "sd", "pd"})
_RESPONSES_IN_FULL = frozenset(
    {"complete response", "partial response", "stable disease", "progressive disease"}
)
SCALES = (FLAGS, VERDICTS, _RESPONSES, _RESPONSES_IN_FULL)

_SYNONYMS = {
    **dict.fromkeys(("yes", "y", "true"), "1"),
    **dict.fromkeys(("no", "n", "false"), "0"),
    # In everyday use a success is a good result, so that word is as ambiguous as a pass.
    **dict.fromkeys(("passed", "passes", "success", "successes"), "pass"),
    **dict.fromkeys(("failed", "fails", "failure", "failures"), "fail"),
}
_NO_RESULT = re.compile(
    r"n ?[aedk]|nan|nat|null|none|nil|unk|uk|tb[acd]|ltfu|9{2,4}|no (data|result|assessment)s?"
    r"|(unknown|missing|pending|awaiting|ongoing|lost|withdr[ae]wn?|dropout|excluded|skip(ped)?"
    r"|inconclusive|indeterminate|invalid|void|errors?|aborted|cancell?ed|blocked|time(d )?out"
    r"|untested|in progress|too early)( .*)?"
    r"|(not|non|un|in) ?(yet )?(evalua|assess|avail|applic|done|test|run|known|report|record).*"
)


def code(cell: str) -> str:
    """The label of an outcome, with one spelling for yes, no, pass and fail."""
    text = label(cell)
    return _SYNONYMS.get(text, text)


def is_missing(cell: str) -> bool:
    """Whether a cell may say that there is no result, as "NA", "?" and "not evaluable" do."""
    text = " ".join(words(cell))
    if not text:
        return not cell or bool(re.fullmatch(r"[-.?_*/\u2010-\u2015]+", cell))
    return bool(_NO_RESULT.fullmatch(text)) or cell == "-9" or is_error(cell)
