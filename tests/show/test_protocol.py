"""The protocol is read as a reader would, and held against the rule at every state."""

import re

import pytest
import screenopt as so
from scipy import stats
from support.reading import cells, within
from support.records import altered
from support.rules import band_rule, design_of
from support.show_designs import GO, KINDS, SPOKEN, example, random_design, screening, states

LOOK = re.compile(r"After stage (\d+)(?: to (\d+))?, with (\d+) observations?[:,] (.*?)\.(?: |$)")
TESTS = {"at most": int.__le__, "more than": int.__gt__, "exactly": int.__eq__}
SIDES = {"most": "fewer", "least": "more"}


def said(paragraph, successes, observations, stages):
    """The words of each case that applies to a state."""
    return [
        case.rpartition(", ")[2].removesuffix(" whatever the results")
        for first, last, total, cases in LOOK.findall(paragraph)
        if int(total) == observations and int(first) <= stages <= int(last or first)
        for case in cases.split("; ")
        if all(
            TESTS[words](successes, int(count))
            for words, count in re.findall(r"(at most|more than|exactly) (\d+)", case)
        )
    ]


def words(action):
    if isinstance(action, so.Sample):
        return f"a further {action.size} {'is' if action.size == 1 else 'are'} tested"
    if isinstance(action, so.Estimate):
        return f"p is estimated as {action.value:.4g}"
    return f"the candidate is {type(action).__name__.lower()}ed"


def order(action, own):
    if isinstance(action, so.Sample):
        return f"{own.test} {action.size} more"
    if isinstance(action, so.Estimate):
        return f"estimate p as {action.value:.4g}"
    return getattr(own, type(action).__name__.lower())


def table_in(protocol):
    """The cells of the table, whose columns lie between blank gutters two spaces wide."""
    lines = protocol.split("\n\n")[1].splitlines()
    width = max(map(len, lines))
    inked = "".join(
        "x" if any(line[at : at + 1].strip() for line in lines) else " " for at in range(width)
    )
    columns = [slice(*found.span()) for found in re.finditer("x+( x+)*", inked)]
    return [[line[column].strip() for column in columns] for line in lines]


def stops(headings, boundaries, successes):
    """The decisions whose boundaries are met."""
    met = []
    for heading, boundary in zip(headings, boundaries, strict=True):
        decision, _, side = heading.rpartition(" if at ")
        if boundary != "-" and within(f"{boundary} or {SIDES[side]}", successes):
            met.append(decision)
    return met


def read_table(table, successes, total, stages, design):
    """Every order that a table gives at a state."""
    header, *rows = table
    if len(header) == 3:
        found = [row for row in rows if within(row[0], total)]
        met = [x for row in found for x in stops(header[1:], row[1:], successes)]
        is_last = total == design.max_observations
        return met or [design.words.undecided if is_last else f"{design.words.test} 1 more"]
    if header[0].endswith("in stage 1"):
        if stages == 1:
            return [row[1] for row in rows if within(row[0], successes)]
        ends = {tuple(row[3:]) for row in rows if row[2] == str(total)}
        return [x for boundaries in ends for x in stops(header[3:], boundaries, successes)]
    look, is_here = [], False
    for row in rows:
        if row[0]:
            is_here = row[1] == str(total) and row[0] != "Start" and within(row[0], stages)
        look += [row] * is_here
    if header[-1] == "Action":
        return [row[3] for row in look if within(row[2], successes)]
    cases = [re.fullmatch(r"(?:With (.*?), )?(.*)", row[4]).groups("") for row in look]
    met = stops(header[2:4], look[0][2:4], successes) if look else []
    return met or [text for counts, text in cases if within(counts, successes)]


def check_table(design, protocol):
    table, is_whole = table_in(protocol), "only its start" not in protocol
    last = int(re.findall(r"\d+", table[-1][0])[-1]) if len(table[0]) == 3 else None
    agreed = 0
    for state, action in states(design).items():
        if state[2] and (is_whole or last is None or state[1] <= last):
            orders = [text.lower() for text in read_table(table, *state, design)]
            if is_whole or orders:
                assert orders == [order(action, design.words).lower()]
                agreed += 1
    assert agreed
    assert is_whole != ("full decision table, which must go with this protocol" in protocol)


@pytest.mark.parametrize("kind", [*KINDS, *range(36)])
def test_exactly_one_case_applies_and_it_is_the_designs(kind):
    design = example(kind) if kind in KINDS else random_design(kind)
    protocol, start = design.protocol(), design.action(0, 0, 0)
    if isinstance(start, so.Sample):
        assert re.search(rf"stage (has|of) {start.size} observation", protocol)
    else:
        assert f"Test nothing, and {order(start, design.words)}." in protocol
    if "\n" in protocol:
        assert not LOOK.search(protocol)
        check_table(design, protocol)
        return
    assert len(re.findall(r"\bif (it|the number)", protocol)) <= 8
    for state, action in states(design).items():
        assert not state[2] or said(protocol, *state) == [words(action)]


def many_looks(count):
    looks = range(4, 4 * count + 1, 4)
    lows = [n // 2 - 3 if n > 4 else None for n in looks]
    highs = [n // 2 + 3 if n % 8 == 0 else None for n in looks]
    return so.Design.from_boundaries(looks, lows, highs, undecided=True, words=GO)


@pytest.mark.parametrize(
    ("design", "heading", "rows"),
    [
        (lambda: example("two stages"), "Successes in stage 1", 6),
        (lambda: example("rare defects"), "Successes in stage 1", 6),
        (lambda: example("small three stages"), "After stage", 9),
        (lambda: so.safety_rule(0.2, 0.4, range(5, 31, 5), 0.1), "After stage", 6),
        (lambda: many_looks(100), "After stage", 100),
        (lambda: example("sequential go"), "Patients in all", 15),
    ],
)
def test_many_cases_make_a_short_table_of_the_whole_rule(design, heading, rows):
    design = design()
    protocol = design.protocol()
    check_table(design, protocol)
    header, *body = table_in(protocol)
    assert (header[0], len(body)) == (heading, rows)
    assert "decision table" not in protocol


def test_a_rule_that_is_too_long_says_where_the_rest_is():
    for design in (many_looks(102), design_of(band_rule(300, 4))):
        protocol = design.protocol()
        assert "only its start" in protocol
        assert len(protocol.splitlines()) < 20
        check_table(design, protocol)


@pytest.mark.parametrize("kind", ["Simon", "hypothesis", "boundaries", *SPOKEN[:6]])
def test_few_cases_stay_in_one_paragraph(kind):
    assert "table" not in example(kind).protocol().replace("acceptable", "")


def test_the_report_holds_the_protocols_table(tmp_path):
    design = example("small three stages")
    design.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    section = re.search(r'(?s)<section id="protocol">.*?</section>', page)[0]
    assert cells(section.replace("\N{EN DASH}", "-")) == table_in(design.protocol())


def test_simons_design_reads_as_it_is_published():
    paragraph = example("Simon").protocol(events="responses")
    assert (
        "After stage 1, with 19 observations: if the number of responses is at most 4, the "
        "candidate is rejected; if it is more than 4, a further 35 are tested. After stage 2, with "
        "54 observations: if the number of responses is at most 15, the candidate is rejected; if "
        "it is more than 15, the candidate is accepted."
    ) in paragraph
    size, power = (
        sum(stats.binom.pmf(s, 19, p) * stats.binom.sf(15 - s, 35, p) for s in range(5, 20))
        for p in (0.2, 0.4)
    )
    assert f"type I error is {size:.1%} and the power is {power:.1%}." in paragraph


@pytest.mark.parametrize(
    ("kind", "phrase"),
    [
        ("two stages", "good if p is at least 70%"),
        ("rare defects", "good if p is at most 1%"),
        ("rare defects", "A success here is an unwanted event"),
        ("Simon", "null hypothesis that p is at most 20%"),
        ("Simon", "sizes fixed in advance; acceptance only after the last stage"),
        ("Simon", "is 30.4 at p0 = 20%, and 51.6 at p1 = 40%."),
        ("lot", "null hypothesis that p is at least 15%"),
        ("lot", "from a lot of 150"),
        ("lot", "sensitivity 95% and specificity 99.5%"),
        ("many parts", "2000 for acceptance when the candidate is bad and 3000 for rejection when"),
        ("many parts", "0.5 for each failure, plus 1 and 3 for the stages in turn"),
        ("error rate", "a missed candidate risk of at most 10%"),
        ("never accepts", "false discovery rate is undefined"),
        ("unsaved", "not saved"),
        ("boundaries", "not claimed to be optimal"),
    ],
)
def test_assumptions_are_stated(kind, phrase):
    assert phrase in example(kind).protocol()


def test_only_a_proof_is_called_the_least():
    design = example("two stages")
    assert "76.035, is the least of any design within the limits (at most 2" in design.protocol()
    unproved = altered(design, optimality_gap=0.012301).protocol()
    assert "the best found, with a proved gap of at most 1.3%" in unproved
    assert "not proved" in altered(design, optimality_gap=float("inf")).protocol()
    capped = design_of(design._rule, screening(), binding=("max_observations",))
    assert "a cap on the number of observations that the search set for itself" in capped.protocol()
