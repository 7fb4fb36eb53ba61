"""What tables and sentences call a design's figures, in the design's own words."""

from .._model.problems import ERROR_RATES
from .._model.words import Words
from .._text import amount, label, number, percent

PROBABILITIES = ("accept_probability", "undecided_probability", *ERROR_RATES)


def figure_label(name: str, words: Words) -> str:
    """The label of a figure, such as "expected patients" for `expected_observations`."""
    labels = {
        "accept_probability": f"probability of {words._acceptance}",
        "undecided_probability": f"probability of {words._indecision}",
        "observations_until_accept": f"{words.observations} per {words._an_acceptance}",
        "expected_observations": f"expected {words.observations}",
        "max_observations": "maximum sample size",
        "max_stages": "maximum number of stages",
    }
    own = {"observations": words.observations, "candidate": words.candidate}
    return labels.get(name) or " ".join(own.get(part, part) for part in label(name).split())


def figure_text(name: str, value: float | None) -> str:
    """The value of the figure called `name`: a percentage, a rounded mean, or a cost."""
    if name in PROBABILITIES:
        return percent(value)
    return number(value) if value is None or name == "expected_cost" else amount(value)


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
