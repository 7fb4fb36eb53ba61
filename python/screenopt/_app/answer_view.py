"""A design on the page."""

from htmltools import HTML, Tag, TagChild, TagList, tags

import screenopt as so

from . import parts
from .answer import Answer, Beside
from .calls import script
from .mistakes import Fix, capital

_PROVED = 1e-9
_NO_STAGE = "No observation is worth its cost. If that is a surprise, check the prior."


def html(answer: Answer) -> str:
    summary, beside = answer.summary, answer.beside
    actions = [
        parts.command("Pin to compare", "pin", answer.token),
        parts.command("Run this study", "study", answer.token),
    ]
    title = tags.div(tags.p(summary.headline, class_="kind"), tags.h2(_headline(answer.design)))
    notes = " ".join([*_decision(answer.design), *summary.notes])
    return str(
        TagList(
            *(parts.mistake(doubt, "warning") for doubt in answer.question.doubts),
            tags.header(title, tags.div(*actions, class_="buttons")),
            tags.p(notes, class_="claim") if notes else None,
            parts.cards(_figures(answer)) if answer.design.max_stages else None,
            _verdict(answer),
            parts.downloads(answer.downloads(), answer.token),
            parts.section("The rule", rule(summary)),
            _risks(summary) if answer.design.max_stages else None,
            _beside(beside) if isinstance(beside, Beside) and answer.design.max_stages else None,
            parts.section(
                "Operating characteristics",
                parts.gallery(_curves(answer)),
                parts.folded(
                    "As a table", parts.scrolling("By true rate", HTML(summary.curves_html))
                ),
            ),
            parts.section(
                "Protocol text and code",
                parts.folded("Text for a protocol", _protocol(answer.design.protocol())),
                parts.folded(
                    "In Python", parts.scrolling("Python", tags.pre(script(answer.recipe)))
                ),
            ),
        )
    )


def rule(summary: so.Summary) -> Tag:
    picture, drawn = summary.rule_picture, None
    if picture:
        drawn = parts.scrolling("The rule", parts.figure(picture), kind="wide")
        drawn.add_style(f"--width: {picture.width}px;")
    return tags.div(drawn, parts.rule("The rule as a table", summary), class_="pair")


def _headline(design: so.Design) -> str:
    action, words = design.action(0, 0, 0), design.words
    if not isinstance(action, so.Sample):
        return capital(f"{parts.order(action, words)}, with no {words.observations}")
    first, most = f"{words.test} {action.size:,}", design.max_observations
    if most == action.size:
        return capital(f"{first} in one stage")
    return capital(f"{first} first, and at most {most:,} {words.observations} in all")


def _decision(design: so.Design) -> list[str]:
    """The decision rule of a one-stage design, which is short enough to give as a sentence."""
    if not design.max_stages:
        return [_NO_STAGE]
    then = design.next_step().then if design.max_stages == 1 else None
    return [then] if then else []


def _figures(answer: Answer) -> list[tuple[str, str]]:
    return answer.question.reword(answer.design, list(answer.summary.figures))


def _protocol(text: str) -> TagChild:
    """The protocol as paragraphs. A part with several lines is a table."""
    name = "The protocol's table"
    shown = (
        parts.scrolling(name, tags.pre(part), kind="tall") if "\n" in part else tags.p(part)
        for part in text.split("\n\n")
    )
    return TagList(*shown)


def _verdict(answer: Answer) -> Tag | None:
    rival, beside = answer.question.rival, answer.beside
    if rival is None or not answer.design.max_stages:
        return None
    if not isinstance(beside, Beside):
        return tags.p(beside or f"The search for {rival.name} has not ended.", class_="verdict")
    lead = f"Compared with {rival.name}"
    if beside.share is not None:
        saves = "saves over 99%" if beside.share > 0.99 else f"saves {100 * beside.share:.2g}%"
        lead = f"{rival.name} {saves}" if rival.is_better else f"It {saves} over {rival.name}"
    gap = beside.summary.design.optimality_gap
    doubt = (
        f" The design shown for {rival.name} is not proved optimal."
        if gap and gap > _PROVED
        else ""
    )
    return tags.div(tags.strong(capital(lead)), tags.p(beside.verdict + doubt), class_="verdict")


def _risks(summary: so.Summary) -> Tag | None:
    rows = (
        tags.div(
            tags.dt(name),
            tags.dd(tags.strong(value), tags.span(f" (at most {bound})") if bound else None),
            tags.dd(meaning),
        )
        for name, value, bound, meaning in summary.risks
    )
    return parts.section("Error rates", tags.dl(*rows, class_="risks")) if summary.risks else None


def _own_name(beside: Beside) -> str:
    return "Your plan" if beside.rival.is_better else "This design"


def _curves(answer: Answer) -> list[so.Picture]:
    """The design's curves, each drawn together with the rival's if the rival has that curve."""
    pictures, beside = answer.summary.curves, answer.beside
    if not isinstance(beside, Beside):
        return list(pictures)
    both = {_own_name(beside): answer.design, beside.rival.short_name: beside.summary.design}
    together = {picture.caption: picture for picture in so.draw_curves(both)}
    return [together.get(picture.caption, picture) for picture in pictures]


def _beside(beside: Beside) -> Tag:
    rival = beside.rival
    columns = [rival.short_name, _own_name(beside)][:: -1 if rival.is_better else 1]
    switch = parts.fix_button(Fix("Show the best design", {"show": "best"}))
    return parts.section(
        f"Compared with {rival.name}",
        tags.div(
            parts.table("Side by side", ["Figure", *columns], beside.figures),
            parts.rule(f"The rule of {rival.name}", beside.summary),
            class_="pair",
        ),
        tags.div(switch, class_="buttons") if rival.is_better else None,
    )
