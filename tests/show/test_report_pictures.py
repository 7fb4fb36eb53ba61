"""The report's pictures are read back by their own ticks, and held against the design."""

import base64
import re
import warnings
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import matplotlib.style
import numpy as np
import pytest
import screenopt as so
from matplotlib.path import Path
from scipy import stats
from support.show_designs import example, screening, states, verb

ODD_SETTINGS = {
    "font.family": "no such font",
    "font.size": 30,
    "savefig.bbox": "tight",
    "savefig.transparent": True,
    "svg.fonttype": "none",
    "svg.hashsalt": "salt",
    "text.usetex": True,
}


def page_of(design, path, **options):
    design.report(path, **options)
    return path.read_text("utf-8")


class Picture:
    def __init__(self, source):
        self.root = ElementTree.fromstring(base64.b64decode(source))

    def all(self, tag):
        return self.root.findall(f"{{*}}{tag}")

    def outlines(self, **look):
        paths = [each.get("d") for each in self.all("path") if look.items() <= each.attrib.items()]
        runs = [run for path in paths for run in path.split("M")[1:]]
        return [np.array([point.split(",") for point in run.split()], float) for run in runs]

    def values(self, pixels):
        """By the short marks on each axis, and the numbers that are written beside them."""
        marks = [run for run in self.outlines(stroke="#1a1a1a") if len(run) == 2]
        numbers = [text for text in self.all("text") if re.fullmatch(r"-?[\d.,e+-]+%?", text.text)]
        found = []
        for axis, anchor in enumerate((None, "end")):
            places = [run[0, axis] for run in marks if run[0, axis] == run[1, axis]]
            labels = [text.text for text in numbers if text.get("text-anchor") == anchor]
            line = np.polyfit(
                places, [float(x.replace(",", "").replace("%", "e-2")) for x in labels], 1
            )
            found.append(np.polyval(line, np.array(pixels, float)[:, axis]))
        return found


@pytest.fixture
def pictures(tmp_path):
    def read(design):
        page = page_of(design, tmp_path / "report.html")
        return [Picture(source) for source in re.findall(r'svg\+xml;base64,([^"]+)', page)]

    return read


def test_the_curves_and_stems_of_simons_design(pictures):
    _, acceptance, expected, totals = pictures(example("Simon"))
    p, chance = acceptance.values(acceptance.outlines(stroke="#0b4f8a")[0])
    first, p = np.arange(5, 20)[:, None], p.clip(0, 1)
    exact = (stats.binom.pmf(first, 19, p) * stats.binom.sf(15 - first, 35, p)).sum(axis=0)
    assert [p[0], p[-1], *chance] == pytest.approx([0, 1, *exact], abs=0.003)
    p, size = expected.values(expected.outlines(stroke="#0b4f8a")[0])
    assert size == pytest.approx(19 + 35 * stats.binom.sf(4, 19, p.clip(0, 1)), abs=0.1)
    n, chance = totals.values([(dot.get("cx"), dot.get("cy")) for dot in totals.all("circle")[:2]])
    assert n == pytest.approx([19, 54], abs=0.05)
    assert chance == pytest.approx([0.6733, 0.3267], abs=0.001)


def test_an_undecided_ending_has_stripes_and_a_curve(pictures):
    diagram, endings, *_ = pictures(so.Design.from_boundaries(20, 4, 9, undecided=True))
    (pattern,) = diagram.all("pattern")
    striped = [box.get("fill") == f"url(#{pattern.get('id')})" for box in diagram.all("rect")[1:]]
    assert striped == [False, True, False]
    p, chance = endings.values(endings.outlines(stroke="#00855f")[0])
    low, high = stats.binom.cdf([[4], [8]], 20, p.clip(0, 1))
    assert chance == pytest.approx(high - low, abs=0.003)


def test_a_baselines_curve_is_drawn_beside_the_designs(tmp_path):
    plan = so.Design.from_boundaries(47, 10)
    page = page_of(example("Simon"), tmp_path / "report.html", baseline=plan)
    both = Picture(re.search(r'svg\+xml;base64,([^"]+)', page)[1])
    for colour, design in (("#0b4f8a", example("Simon")), ("#d55e00", plan)):
        p, chance = both.values(both.outlines(stroke=colour)[0])
        exact = design.operating_curve(p.clip(0, 1)).accept_probability
        assert chance == pytest.approx(exact, abs=0.003)


def test_the_steps_of_a_sequential_design(pictures):
    design = example("sequential defects")
    totals = pictures(design)[-1]
    n, chance = totals.values(totals.outlines(stroke="#0b4f8a")[0])
    law = design.evaluate().observations_distribution
    for total in (1, 2, 8, 9, 40):
        stopped = sum(mass for at, mass in law.items() if at <= total)
        assert np.interp(total + 0.5, n, chance) == pytest.approx(stopped, abs=0.001)


@pytest.mark.parametrize("kind", ["sequential defects", "three stages"])
def test_the_map_has_the_colour_of_each_action(kind, pictures):
    picture = pictures(example(kind))[0]
    names = [text.text for text in picture.all("text")]
    swatches = [box.get("fill") for box in picture.all("rect")[1:]]
    areas = {
        name: [Path(np.transpose(picture.values(run))) for run in picture.outlines(fill=colour)]
        for name, colour in zip(names[-len(swatches) :], swatches, strict=True)
    }
    is_share = "Proportion of successes so far" in names
    inner = [(state, action) for state, action in states(example(kind)).items() if state[1] <= 25]
    inner = [(s, n, action) for (s, n, _), action in inner if 0 < s < n]
    assert len(inner) > 20
    for s, n, action in inner:
        point = (n, s / n if is_share else s)
        holders = [name for name in areas if any(x.contains_point(point) for x in areas[name])]
        assert holders == [verb(action)]


def test_the_diagram_has_its_words_in_their_boxes(pictures):
    picture = pictures(example("Simon"))[0]
    found = []
    for box in picture.all("rect")[1:]:
        x, y, width, height = (float(box.get(name)) for name in ("x", "y", "width", "height"))
        texts = [text for text in picture.all("text") if x < float(text.get("x")) < x + width]
        words = " ".join(text.text for text in texts if y < float(text.get("y")) < y + height)
        found.append(words.replace("\N{EN DASH}", "-"))
    assert found == ["0-4 reject", "5-19 +35", "5-15 reject", "16-54 accept"]


@pytest.mark.parametrize("loss", [1e-200, 1e-7, 1e9, 1e100])
def test_a_cost_of_any_size_is_drawn_to_scale(loss, pictures):
    problem = screening(loss, sampling=so.SamplingCost(per_observation=loss), max_stages=1)
    cost = pictures(so.optimize(problem))[2]
    heights = cost.values(cost.outlines(stroke="#0b4f8a")[0])[1]
    assert heights[[0, -1]] / loss == pytest.approx([0, 1], abs=0.001)


@pytest.mark.slow
def test_a_huge_design_has_small_pictures(pictures):
    sizes = [len(ElementTree.tostring(picture.root)) for picture in pictures(example("huge"))]
    assert max(sizes) < 150_000


@pytest.mark.parametrize("kind", ["Simon", "sequential defects"])
@pytest.mark.parametrize("look", ["dark_background", "classic", ODD_SETTINGS])
def test_a_report_is_the_same_under_any_settings(kind, look, tmp_path):
    design, words = example(kind), {"title": "受入検査", "events": "不良品"}
    expected = page_of(design, tmp_path / "plain.html", **words), design._repr_html_()
    with matplotlib.style.context(look), warnings.catch_warnings(action="error"):
        assert (page_of(design, tmp_path / "odd.html", **words), design._repr_html_()) == expected


def test_reports_from_threads_never_touch_a_setting(tmp_path):
    """The user's loss is called in the middle of each report, and looks at the settings."""
    seen = set()

    def accept(p):
        seen.add(matplotlib.rcParams["text.color"])
        return 90 * (1 - p)

    loss = so.CustomLoss(accept, lambda p: 90 * p)
    design = so.optimize(so.CostProblem(so.Beta(1, 1), loss, limits=so.Limits(2)))
    expected = page_of(design, tmp_path / "plain.html")
    seen.clear()
    with matplotlib.style.context("dark_background"), ThreadPoolExecutor(4) as pool:
        before = dict(dict.items(matplotlib.rcParams))
        pages = pool.map(lambda count: page_of(design, tmp_path / f"{count}.html"), range(4))
        assert set(pages) == {expected}
        assert dict(dict.items(matplotlib.rcParams)) == before
    assert seen == {"white"}
