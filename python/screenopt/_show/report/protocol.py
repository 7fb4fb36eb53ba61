"""A design as a protocol states it: a paragraph, with a table if the rule has many cases."""

from typing import NamedTuple

import numpy as np

from ..._design import wording
from ..._design.actions import Accept, Action, Estimate, Sample, Undecided
from ..._design.record import PROVED, DesignRecord
from ..._design.rule import ESTIMATE, Rule, widths
from ..._design.wording import Outcome
from ..._html import Table
from ..._model.phrases import prior_text
from ..._model.words import Words
from ..._text import aligned, amount, label, listed, percent, percent_up
from ..kinds.description import objective_phrase
from ..limits import limits_text
from ..risks import demonstrated, required_detection
from ..rule_table import DASH, stages_text
from . import assumptions
from .protocol_table import protocol_table
from .subject import Subject

# With more cases than this, in all or in one sentence, a table is easier to follow.
_MOST_CASES, _MOST_CLAUSES = 8, 4


class Protocol(NamedTuple):
    """One paragraph, or two with a table between them."""

    opening: str
    table: Table | None = None
    closing: str = ""


def paragraph(design: DesignRecord, events: str) -> str:
    """The protocol as plain text."""
    opening, table, closing = protocol(design, events)
    if table is None:
        return opening
    cells = [["-" if cell == DASH else cell for cell in row.cells] for row in table.rows]
    return "\n".join([opening, "", *aligned([table.header, *cells], table.sides), "", closing])


def protocol(design: DesignRecord, events: str) -> Protocol:
    # The problem's bounds apply only at its own cut, so the protocol never uses another.
    subject = Subject(design, None, events)
    rule, words = design.table_rule, subject.words
    before = [
        demonstrated(design),
        assumptions.observations_text(subject),
        *_aim(subject),
        *_stages(rule, words),
    ]
    after = [*_properties(subject), _optimality_claim(subject)]
    if _has_few_cases(rule):
        looks = [_look_text(rule, row, words) for row in range(1, wording.look_count(rule))]
        return Protocol(_joined(*before, *looks, *after))
    table, whole = protocol_table(design, words)
    when = "each stage" if rule.max_stages > 1 else "it"
    pointer = f"The table below says what is done after {when}."
    if not whole:
        pointer = (
            "The rule is too long to state here, and the table below is only its start. All of it "
            "is in the design's full decision table, which must go with this protocol."
        )
    return Protocol(_joined(*before, pointer, table.note), table, _joined(*after))


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _aim(subject: Subject) -> list[str]:
    setting, words = subject.setting, subject.words
    if requirement := subject.description.requirement():
        sentences = [requirement[1], required_detection(subject.design)]
    else:
        good = setting.good_means()
        sentences = [f"The {words.candidate} is good if {good}."] if good else []
    if setting.prior is not None:
        prior = prior_text(setting.prior)
        sentences.append(f"The prior for {assumptions.prior_of(setting)} is {prior}.")
    return sentences + subject.description.terms()


def _stages(rule: Rule, words: Words) -> list[str]:
    if not rule.max_stages:
        return [f"{wording.start_text(rule, words)}."]
    size = words._observations(rule.first_stage_size)
    if rule.max_stages == 1:
        return [f"The study has one stage of {size}."]
    return [
        f"The study has at most {rule.max_stages} stages and {rule.max_observations} "
        f"{words.observations}, and all counts are totals over the stages so far.",
        f"{'Every' if rule.largest_stage == 1 else 'The first'} stage has {size}.",
    ]


def _has_few_cases(rule: Rule) -> bool:
    cases = np.where(rule.actions == ESTIMATE, widths(rule.segments), 1)
    by_look = np.add.reduceat(cases, rule.row_starts[:-1])[1:]
    return bool(by_look.sum() <= _MOST_CASES and by_look.max(initial=0) <= _MOST_CLAUSES)


def _look_text(rule: Rule, row: int, words: Words) -> str:
    look = wording.look(rule, row)
    place = f"After stage {stages_text(rule, row)}, with {words._observations(look.observations)}"
    if len(look.outcomes) == 1 and look.outcomes[0].first < look.outcomes[0].last:
        return f"{place}, {_action_text(look.outcomes[0].action, words)} whatever the results."
    cases = (
        f"if {'it' if index else f'the number of {words.successes}'} is {_range_text(outcome)}, "
        f"{_action_text(outcome.action, words)}"
        for index, outcome in enumerate(look.outcomes)
    )
    return f"{place}: {'; '.join(cases)}."


def _range_text(outcome: Outcome) -> str:
    if outcome.first == outcome.last:
        return f"exactly {outcome.first}"
    above, below = f"more than {outcome.first - 1}", f"at most {outcome.last}"
    return below if outcome.lowest else above if outcome.highest else f"{above} and {below}"


def _action_text(action: Action, words: Words) -> str:
    # Only the default verbs can be put in the passive.
    if not words._keeps("test", "accept", "reject", "undecided"):
        return wording.action_text(action, words)
    if isinstance(action, Sample):
        return f"a further {action.size} {'is' if action.size == 1 else 'are'} tested"
    if isinstance(action, Estimate):
        return f"p is estimated as {action.value:.4g}"
    if isinstance(action, Undecided):
        return "the study ends undecided"
    return f"the {words.candidate} is {'accepted' if isinstance(action, Accept) else 'rejected'}"


def _properties(subject: Subject) -> list[str]:
    own, words, sentences = subject.own, subject.words, subject.description.properties()
    expected = f"expected number of {words.observations}"
    if own is not None:
        claims = [f"the {expected} is {amount(own.expected_observations)}"]
        if not subject.estimates:
            accepted = percent(own.accept_probability)
            claims.append(f"the probability of {words._acceptance} is {accepted}")
        if subject.setting.cut is not None:
            bounds = subject.description.bounds()
            claims += [
                f"the {label(name)} is {percent(getattr(own, name), bounds.get(name))}"
                for name in subject.description.stated_rates()
            ]
        sentences.append(f"Under the prior, {listed(claims)}.")
    return sentences


def _optimality_claim(subject: Subject) -> str:
    design, gap = subject.design, subject.design.optimality_gap
    if design.problem is None or gap is None or design.expected_cost is None:
        return "The design was given by its boundaries, and is not claimed to be optimal."
    name = objective_phrase(design.problem)
    if subject.description.is_single_sample:
        if len(design.problem.limits.looks or ()) == 1:
            return ""  # The limits allow no other sample size, so there is nothing to claim.
        name = f"number of {subject.words.observations}"
    limits = limits_text(design.problem, design.binding_limits)
    rivals, kind = "any design", design.problem._searched_class
    if kind is not None:
        rivals += " that meets these error rates"
    if limits:
        rivals += f" within the limits ({limits})"
    if kind is not None:
        rivals += f", among {kind}"
    claim = f"The {name}, {subject.description.objective_text(design.expected_cost)}, is"
    if gap <= PROVED:
        return f"{claim} the least of {rivals}."
    if gap == float("inf"):
        return f"{claim} the best found, and is not proved to be the least possible."
    return f"{claim} the best found, with a proved gap of at most {percent_up(gap)} to {rivals}."
