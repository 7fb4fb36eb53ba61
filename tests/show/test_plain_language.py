"""What people read holds no argument's name and no code."""

import re
from dataclasses import fields, replace

import pytest
import screenopt as so
from scipy import stats
from screenopt._show.saving import saving_text
from support.reading import text_of
from support.records import altered
from support.show_designs import GO, KINDS, SPOKEN, example, screening

CODE = re.compile(
    r"\w+_\w+|\w=\S|[<>]=|--\w|\w\(\)|\b[a-z]+\.[a-z]+\b|\b(?:True|False|None)\W*[.,;)]"
)
# Whoever sees these is at the keyboard, and has to type them.
HOW_TO_SEE_ALL = re.compile(
    r"(Design\.table\(\) or the option --full|to_frame\(\)) gives every row"
)
TEST = so.HypothesisProblem(0.1, 0.3, 0.05, 0.2, so.Limits(max_stages=2), words=GO)
EVERY_LIMIT = so.Limits(3, 24, 8, 4, 2, 6, False, "fixed", early_reject=False)


def limited(limits, **claims):
    return altered(example("go"), problem=replace(TEST, limits=limits), **claims)


MORE = {
    "every limit": lambda: so.optimize(replace(screening(), limits=EVERY_LIMIT, words=GO)),
    "own caps": lambda: altered(
        so.optimize(TEST),
        problem=replace(TEST, limits=so.Limits()),
        binding_limits=("max_stages", "max_observations"),
    ),
    "wide gap": lambda: altered(so.optimize(TEST), optimality_gap=0.5),
    "time limit": lambda: so.optimize(replace(TEST, limits=so.Limits(3)), time_limit=1e-6),
    "tolerance": lambda: so.optimize(screening(max_stages=3), tolerance=0.05),
    "free": lambda: so.optimize(replace(TEST, limits=so.Limits(1), shape="free")),
    "capped Simon": lambda: so.simon(0.1, 0.3, 0.05, 0.2, 28).optimal,
    "improved": lambda: so.improve(so.Design.from_boundaries(25, 5, words=GO), 0.1, 0.3),
    "scipy prior": lambda: so.optimize(
        replace(screening(50, max_stages=1), prior=so.Density(stats.triang(0.3, loc=0, scale=1)))
    ),
}
QUICK = ["Simon", "sequential go", "every limit", "own caps", "wide gap"]
ALL = [kind for kind in (*KINDS, *SPOKEN, *MORE) if "hostile" not in kind]


def code_in(*texts):
    return CODE.findall(HOW_TO_SEE_ALL.sub("", " ".join(texts)))


@pytest.mark.parametrize(
    "kind", [x if x in QUICK else pytest.param(x, marks=pytest.mark.slow) for x in ALL]
)
def test_nothing_reads_like_code(kind, tmp_path):
    design = MORE[kind]() if kind in MORE else example(kind)
    # Nothing can be costed beside a design that has lost its functions.
    plan = None if "unsaved" in kind else design
    design.report(tmp_path / "report.html", baseline=plan)
    pages = design._repr_html_(), (tmp_path / "report.html").read_text("utf-8")
    beside = saving_text(plan._record, design._record) if plan else ""
    assert code_in(str(design), design.protocol(), beside, *map(text_of, pages)) == []


@pytest.mark.parametrize("kind", ["many parts", "go", "scipy prior"])
def test_nor_do_comparisons_and_figures(kind):
    design = MORE[kind]() if kind in MORE else example(kind)
    results = (
        so.compare(design, example("Simon")),
        design.evaluate(so.Beta(1, 2)),
        so.simon(0.1, 0.3, 0.05, 0.2, 28),
    )
    assert code_in(*map(str, results), *(text_of(x._repr_html_()) for x in results)) == []


@pytest.mark.parametrize(
    "text", ["a max_stages that", "looks=3", "with --cut", "p >= 0.7", "scipy.stats", "is None."]
)
def test_the_scan_finds_code(text):
    assert code_in(text)


@pytest.mark.parametrize(
    ("limits", "phrase"),
    [
        ({"max_stages": 1}, "a single stage"),
        ({"max_stages": 2}, "at most 2 stages"),
        ({"max_observations": 59}, "at most 59 patients"),
        ({"max_stage_size": 1}, "one patient at a time"),
        ({"max_stage_size": 15}, "stages of at most 15 patients"),
        ({"min_stage_size": 10}, "stages of at least 10 patients"),
        ({"looks": [25]}, "one look, after 25 patients"),
    ],
)
def test_a_limit_has_one_phrase_in_the_designs_words(limits, phrase):
    claims = {"binding_limits": tuple(limits), "expected_cost": 20, "optimality_gap": 0}
    design = limited(so.Limits(**limits), **claims)
    assert f"Binding constraints: {phrase}." in str(design)
    assert f"within the limits ({phrase})" in design.protocol()


def test_every_limit_has_a_phrase():
    limits = replace(EVERY_LIMIT, looks=[6, 12, 20])
    protocol = limited(limits, expected_cost=20, optimality_gap=0).protocol()
    phrases = re.search(r"within the limits \((.*?)\)", protocol)[1].split("; ")
    assert len(phrases) == len(fields(limits))
