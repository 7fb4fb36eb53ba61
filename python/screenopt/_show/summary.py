"""What a printed design claims about itself."""

import math

from .._design.record import PROVED, DesignRecord
from .._model.problems import CostProblem, ErrorRateProblem, HypothesisProblem, Problem
from .._model.words import PLAIN, Words
from .._text import capital, number
from .limits import binding_text
from .risks import demonstrated, named_points, required_detection, stated_risks
from .rule_text import rule_lines

# A gap beyond this is more often a weak bound than a poor design.
_WIDE = 0.1


def design_text(design: DesignRecord, *, full: bool) -> str:
    rule = rule_lines(design.table_rule, design.setting.words, full=full)
    return "\n".join([*summary_lines(design), "", *rule])


def summary_lines(design: DesignRecord) -> list[str]:
    lines = [*filter(None, [demonstrated(design)]), f"{kind_of_answer(design)}: {_size(design)}."]
    if design.problem is not None and not is_single_sample(design):
        lines.append(f"{objective_name(design.problem)}: {number(design.expected_cost)}")
    if isinstance(design.problem, HypothesisProblem):
        lines += _attained_errors(design, design.problem)
    return lines + caveats(design)


def _size(design: DesignRecord) -> str:
    words = design.setting.words
    most = words._observations(design.max_observations)
    if design.max_stages > 1:
        return f"at most {design.max_stages} stages and {most}"
    return f"one stage of {most}" if design.max_stages else f"no {words.observations}"


def is_single_sample(design: DesignRecord) -> bool:
    """Whether this is a test in one stage, whose expected size is simply its size."""
    return isinstance(design.problem, HypothesisProblem) and design.max_stages == 1


def kind_of_answer(design: DesignRecord) -> str:
    if design.optimality_gap is None:
        return "Design from given boundaries"
    return "Optimal design" if design.optimality_gap <= PROVED else "Best design found"


def objective_name(problem: Problem | None) -> str:
    """What `expected_cost` measures, as a heading."""
    return capital(_objective(problem, "expected", "most"))


def objective_phrase(problem: Problem) -> str:
    """The same, to follow "the" in a sentence."""
    return _objective(problem, "expected number of", "largest number of")


def _objective(problem: Problem | None, expected: str, most: str) -> str:
    if problem is None or isinstance(problem, CostProblem):
        return "expected cost"
    words = problem.words or PLAIN
    if not isinstance(problem.minimize, str):
        return f"{expected} {words.observations} under the prior"
    if problem.minimize == "maximum":
        return f"{most} {words.observations}"
    conditions = {
        "null": f" at {words._points[0]}",
        "alternative": f" at {words._points[1]}",
        "observations_until_accept": f" until the first {an_acceptance(words)}",
        "expected_observations": "",
    }
    return f"{expected} {words.observations}{conditions[problem.minimize]}"


def an_acceptance(words: Words) -> str:
    """Acceptance as something to count, which a noun such as "passing" is not."""
    return "acceptance" if words._acceptance == "acceptance" else f"decision to {words.accept}"


def _attained_errors(design: DesignRecord, problem: HypothesisProblem) -> list[str]:
    words, (first, second) = design.setting.words, stated_risks(design, problem)
    if not words._has_usual_test:
        lines = [
            f"{capital(name)}: {number(value)}{_within('at most', bound)}, {meaning}"
            for name, value, bound, meaning in (first, second)
        ]
        more = "More" if design.setting.higher_is_better else "Fewer"
        return [*lines, f"{more} {words.successes} are better."]
    size, power = map(number, design.operating_curve(problem._points).accept_probability)
    null, alternative = named_points(problem)
    least_power = None if second.bound is None else 1 - second.bound
    return [
        f"Chance of acceptance at {null}: {size}{_within('at most', first.bound)}",
        f"Chance of acceptance at {alternative}: {power}{_within('at least', least_power)}",
        direction_text(problem),
    ]


def _within(side: str, bound: float | None) -> str:
    return "" if bound is None else f" ({side} {bound:g})"


def direction_text(problem: HypothesisProblem) -> str:
    """Someone who swaps the two rates gets a valid test of the opposite claim."""
    if problem.p1 < problem.p0:
        return "Lower is better: p0 is the rate to reject, and p1 the lower one to accept."
    return (
        "Higher is better: p0 is the rate to reject, and p1 the higher one to accept. "
        "If you count defects or harms, give the bad rate as p0."
    )


def searched_class(problem: Problem) -> str | None:
    """What, beyond its limits, narrows the designs that a problem's answer is held against."""
    if isinstance(problem, CostProblem):
        return None
    text = "designs whose decisions depend on the totals alone"
    limits = problem.limits
    stages = limits.max_stages if limits.looks is None else len(limits.looks)
    if problem.shape == "free":
        last = {1: "last", 2: "second"}.get(stages or 0)
        return f"{text}, with a threshold after the {last} stage" if last else text
    text += ", and that never answer a better result with a worse decision"
    is_adaptive = limits.stage_sizes == "adaptive" and limits.looks is None
    if isinstance(problem, HypothesisProblem) and stages == 2 and is_adaptive:
        text += ", with a conditional error that never falls as the first stage improves"
    return text


def caveats(design: DesignRecord) -> list[str]:
    """Sentences on a bound's origin, the gap, the limits that bind, the lot and the assay."""
    gap, setting = design.optimality_gap, design.setting
    lines = list(filter(None, [required_detection(design)]))
    if gap is not None and math.isinf(gap):
        lines.append("No bound on its gap to the best possible was proved.")
    elif gap is not None and gap > PROVED:
        lines.append(f"Its gap to the best possible is proved to be at most {percent_up(gap)}.")
        if gap > _WIDE and isinstance(design.problem, ErrorRateProblem | HypothesisProblem):
            lines.append(
                "That covers all the lengths allowed; a lower cap on the number of "
                f"{setting.words.observations} may narrow it."
            )
    if design.binding_limits:
        lines.append(f"Limits that it runs up against: {binding_text(design)}.")
    if design.problem is not None and getattr(design.problem, "shape", None) == "free":
        lines.append("Its shape is free: better results need not lead to better decisions.")
        lines.append(f"It was sought among {searched_class(design.problem)}.")
    if setting.lot_size is not None:
        drawn = capital(items(setting.words))
        lines.append(f"{drawn} are drawn without replacement from a lot of {setting.lot_size}.")
    if setting.assay is not None:
        lines.append(
            f"Count results as recorded, by an assay of sensitivity {setting.assay.sensitivity:g} "
            f"and specificity {setting.assay.specificity:g}."
        )
    return lines


def items(words: Words) -> str:
    """What a lot holds."""
    return "items" if words._keeps("observations") else words.observations


def percent_up(share: float) -> str:
    """Three digits, rounded up so that a bound stays one."""
    unit = 10.0 ** (math.floor(math.log10(share)) - 2)
    return f"{100 * math.ceil(share / unit - 1e-9) * unit:.3g}%"
