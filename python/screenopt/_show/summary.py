"""What a printed design claims about itself."""

import math

from .._design.record import PROVED, DesignRecord
from .._model.problems import Problem
from .._model.words import Words
from .._text import capital, number
from .kinds import described
from .limits import binding_text
from .risks import demonstrated, required_detection
from .rule_text import rule_lines

# A gap beyond this is more often a weak bound than a poor design.
_WIDE = 0.1


def design_text(design: DesignRecord, *, full: bool) -> str:
    rule = rule_lines(design.table_rule, design.setting.words, full=full)
    return "\n".join([*summary_lines(design), "", *rule])


def summary_lines(design: DesignRecord) -> list[str]:
    lines = [*filter(None, [demonstrated(design)]), f"{kind_of_answer(design)}: {_size(design)}."]
    description = described(design)
    if design.problem is not None and not description.is_single_sample:
        lines.append(f"{objective_name(design.problem)}: {number(design.expected_cost)}")
    return lines + description.summary_lines() + caveats(design)


def _size(design: DesignRecord) -> str:
    words = design.setting.words
    most = words._observations(design.max_observations)
    if design.max_stages > 1:
        return f"at most {design.max_stages} stages and {most}"
    return f"one stage of {most}" if design.max_stages else f"no {words.observations}"


def kind_of_answer(design: DesignRecord) -> str:
    if design.optimality_gap is None:
        return "Design from given boundaries"
    return "Optimal design" if design.optimality_gap <= PROVED else "Best design found"


def objective_name(problem: Problem | None) -> str:
    """What `expected_cost` measures, as a heading."""
    return "Expected cost" if problem is None else capital(problem._objective("expected", "most"))


def objective_phrase(problem: Problem) -> str:
    """The same, to follow "the" in a sentence."""
    return problem._objective("expected number of", "largest number of")


def caveats(design: DesignRecord) -> list[str]:
    """Sentences on a bound's origin, the gap, the limits that bind, the lot and the assay."""
    gap, setting = design.optimality_gap, design.setting
    lines = list(filter(None, [required_detection(design)]))
    if gap is not None and math.isinf(gap):
        lines.append("No bound on its gap to the best possible was proved.")
    elif gap is not None and gap > PROVED:
        lines.append(f"Its gap to the best possible is proved to be at most {percent_up(gap)}.")
        if gap > _WIDE and design.costs is None:
            lines.append(
                "That covers all the lengths allowed; a lower cap on the number of "
                f"{setting.words.observations} may narrow it."
            )
    if design.binding_limits:
        lines.append(f"Limits that it runs up against: {binding_text(design)}.")
    if design.problem is not None and getattr(design.problem, "shape", None) == "free":
        lines.append("Its shape is free: better results need not lead to better decisions.")
        lines.append(f"It was sought among {design.problem._searched_class}.")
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
