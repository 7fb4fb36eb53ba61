"""What tables and sentences call a design's figures, in the design's own words."""

from .._model.words import Words
from .._text import label


def figure_label(name: str, words: Words) -> str:
    """Such as "expected patients", for the figure called `expected_observations`."""
    usual = words._keeps("accept", "acceptance")
    if name == "accept_probability" and not usual:
        return f"chance of {words._acceptance}"
    if name == "undecided_probability" and not words._keeps("undecided"):
        return f"chance of {words._indecision}"
    if name == "observations_until_accept":
        return f"{words.observations} until {'accept' if usual else words._acceptance}"
    own = {"max": "most", "observations": words.observations, "candidate": words.candidate}
    return " ".join(own.get(part, part) for part in label(name).split())


def definitions(words: Words) -> dict[str, str]:
    """The formula of each figure that needs one."""
    accept, accepted, rejected = "accept", "accepted", "rejected"
    missed = f"a good {words.candidate} is rejected before the first acceptance"
    if not words._has_usual_decisions:
        accept, accepted, rejected = words._acceptance, words._acceptance, words._rejection
        missed = f"{rejected} for a good {words.candidate} before {accepted} for any"
    return {
        "observations_until_accept": f"E[N] / P({accept})",
        "false_discovery_rate": f"P(bad | {accepted})",
        "false_omission_rate": f"P(good | {rejected})",
        "missed_candidate_risk": f"P({missed})",
        "false_positive_rate": f"P({accepted} | bad)",
        "false_negative_rate": f"P({rejected} | good)",
    }


def alpha_text(words: Words) -> str:
    """Such as "alpha" or "the consumer's risk"."""
    is_whole = words._keeps("alpha") or words.alpha.lower().startswith("the ")
    return words.alpha if is_whole else f"the {words.alpha}"
