"""Numbers as people type them into the app."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from screenopt._app import typed


@pytest.mark.parametrize(
    ("read", "text", "value"),
    [
        (typed.share, "0.2", 0.2),
        (typed.share, ",2", 0.2),
        (typed.share, "0.65%", 0.0065),
        (typed.share, "7 %", 0.07),
        (typed.share, "1e-6", 1e-6),
        (typed.probability, "0", 0),
        (typed.quality_level, "100 ppm", 1e-4),
        (typed.quality_level, "0.025%", 0.00025),
        (typed.quality_level, "0", 0),
        (typed.amount, "$500", 500),
        (typed.amount, "2,5", 2.5),
        (typed.amount, "1,000,000", 10**6),
        (typed.count, "1 000", 1000),
        (typed.count, "\N{FULLWIDTH DIGIT SEVEN}", 7),
        (typed.looks, "10; 20 30", [10, 20, 30]),
        (typed.looks, "3, 5 to 8, 20 to 45 by 10", [3, 5, 6, 7, 8, 20, 30, 40, 45]),
        (typed.boundary, "#, -, 3", [None, None, 3]),
        (typed.cut_offs, "0,1", 0.1),
        (typed.cut_offs, "0.1,0.2", [0.1, 0.2]),
        (typed.cut_offs, "-, 10 %", [None, 0.1]),
    ],
)
def test_a_text_has_its_value(read, text, value):
    assert read(text) == value


@pytest.mark.parametrize(
    ("read", "text", "offered"),
    [
        (typed.share, "20", ["20%"]),
        (typed.share, "1", ["1%"]),
        (typed.share, "120%", []),
        (typed.share, "nan", []),
        (typed.amount, "1,500", ["1500", "1.5"]),
        (typed.amount, "1.234", ["1234", "1.2340"]),
        (typed.quality_level, "0.65", ["0.65%", "65%"]),
        (typed.quality_level, "0.040", ["0.04%", "4%"]),
        (typed.quality_level, "0.065", ["0.065%", "6.5%"]),
        (typed.quality_level, "0.025", ["0.025%", "2.5%"]),
        (typed.quality_level, "0,015", ["0.015%", "1.5%"]),
        (typed.quality_level, "0.10", ["0.1%", "10%"]),
        (typed.quality_level, "1e-3", ["0.001%", "0.1%"]),
        (typed.quality_level, "2.5", ["2.5%"]),
        (typed.quality_level, "1", ["1%", "100%"]),
        (typed.quality_level, "2,500 ppm", ["2500 ppm", "2.5 ppm"]),
        (typed.looks, "10-60", ["10 to 60", "10, 60"]),
        (typed.amount, "-1", []),
        (typed.count, "1.000", ["1000"]),
        (typed.count, "2.5", []),
        (typed.count, "9" * 5000, []),
        (typed.looks, "20, 20, 10", ["20, 40, 50"]),
        (typed.looks, "1 to 1000000", []),
        (typed.looks, "9 to 3", []),
    ],
)
def test_a_doubtful_text_is_refused_with_what_may_be_meant(read, text, offered):
    with pytest.raises(typed.Unreadable) as refusal:
        read(text)
    assert list(refusal.value.offers.values()) == offered


@given(st.floats(1e-30, 1))
def test_a_percentage_reads_back_exactly(value):
    assert typed.probability(typed.percent(value)) == value


@given(st.text("0123456789.,;%-+e tob#\N{SUPERSCRIPT TWO}", max_size=14))
def test_no_text_raises_anything_else(text):
    for read in (typed.probability, typed.amount, typed.looks, typed.boundary, typed.cut_offs):
        try:
            value = read(text)
        except typed.Unreadable as refusal:
            assert str(refusal).endswith(".")
        else:
            assert all(x is None or x >= 0 for x in (value if isinstance(value, list) else [value]))
