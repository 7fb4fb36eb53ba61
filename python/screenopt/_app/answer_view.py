"""A design on the page."""

from htmltools import HTML, Tag, TagChild, TagList, tags

import screenopt as so

from . import parts, typed
from .answer import Answer, Beside
from .mistakes import Fix

_PROVED = 1e-9


def html(answer: Answer) -> str:
    summary, beside = answer.summary, answer.beside
    actions = [
        parts.command("Pin to compare", "pin", answer.token),
        parts.command("Run this study", "study", answer.token),
    ]
    return str(
        TagList(
            tags.header(tags.h2(summary.headline), tags.div(*actions, class_="buttons")),
            tags.p(" ".join(summary.notes), class_="claim") if summary.notes else None,
            parts.cards([*summary.figures, *_chances(answer)]),
            tags.p(_verdict(beside), class_="verdict") if beside else None,
            parts.downloads(answer.downloads(), answer.token),
            parts.section("The rule", rule(summary)),
            _risks(summary),
            None if isinstance(beside, str) else _beside(beside),
            parts.section(
                "At each true rate",
                parts.gallery(_curves(answer)),
                parts.folded(
                    "As a table", parts.scrolling("By true rate", HTML(summary.curves_html))
                ),
            ),
            parts.section(
                "Take it further",
                parts.folded("Text for a protocol", _protocol(answer.design.protocol())),
                parts.folded("In Python", parts.scrolling("Python", tags.pre(answer.script))),
            ),
        )
    )


def rule(summary: so.Summary) -> Tag:
    picture = summary.rule_picture
    drawn = parts.scrolling("The rule", parts.figure(picture), kind="wide") if picture else None
    return tags.div(drawn, parts.rule("The rule as a table", summary), class_="pair")


def _protocol(text: str) -> TagChild:
    paragraph, _, table = text.partition("\n\n")
    below = parts.scrolling("The protocol's table", tags.pre(table), kind="tall") if table else None
    return TagList(tags.p(paragraph), below)


def _chances(answer: Answer) -> list[tuple[str, str]]:
    """A plan has no risks of its own to show."""
    if not (rates := answer.question.rates):
        return []
    curve, units = answer.design.operating_curve(rates), answer.design.words.observations
    columns = {"Chance of accepting": curve.accept_probability}
    columns[f"Expected {units}"] = curve.expected_observations
    return [
        (f"{name} at {typed.percent(rate)}", parts.figure_text(value))
        for name, values in columns.items()
        for rate, value in zip(rates, values, strict=True)
    ]


def _verdict(beside: Beside | str) -> TagChild:
    if isinstance(beside, str):
        return beside
    lead = tags.strong(f"Beside {beside.rival.name}.")
    gap = beside.summary.design.optimality_gap
    doubt = f" The search for {beside.rival.name} has no proof." if gap and gap > _PROVED else ""
    return TagList(lead, " ", beside.verdict, doubt)


def _risks(summary: so.Summary) -> Tag | None:
    rows = (
        tags.div(
            tags.dt(name),
            tags.dd(tags.strong(value), tags.span(f" (limit {bound})") if bound else None),
            tags.dd(meaning),
        )
        for name, value, bound, meaning in summary.risks
    )
    return parts.section("Its risks", tags.dl(*rows, class_="risks")) if summary.risks else None


def _own_name(beside: Beside) -> str:
    return "Your plan" if beside.rival.is_better else "This design"


def _curves(answer: Answer) -> list[so.Picture]:
    """Those that the rival has too are drawn with it."""
    pictures, beside = list(answer.summary.curves), answer.beside
    if isinstance(beside, Beside):
        both = {_own_name(beside): answer.design, beside.rival.short_name: beside.summary.design}
        pictures += so.draw_curves(both)
    return list({picture.caption: picture for picture in pictures}.values())


def _beside(beside: Beside) -> Tag:
    rival = beside.rival
    columns = [rival.short_name, _own_name(beside)][:: -1 if rival.is_better else 1]
    switch = parts.fix_button(Fix("Show the best design", {"show": "best"}))
    return parts.section(
        f"Beside {rival.name}",
        tags.div(
            parts.table("Side by side", ["Figure", *columns], beside.figures),
            parts.rule(f"The rule of {rival.name}", beside.summary),
            class_="pair",
        ),
        tags.div(switch, class_="buttons") if rival.is_better else None,
    )
