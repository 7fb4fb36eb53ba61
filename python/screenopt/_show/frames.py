"""Results as pandas data frames."""

from typing import Any

import numpy as np

from .._design.comparison import Comparison
from .._design.curve import OperatingCurve
from .._design.design import Design
from .._design.evaluation import FIGURES, Evaluation
from .._extras import require
from .._solve.simon import SimonDesigns
from . import decisions


def _frame(*arguments: Any, **options: Any) -> Any:
    return require("pandas", "pandas").DataFrame(*arguments, **options)


def of_design(design: Design) -> Any:
    return _frame(decisions.columns(design._rule)).astype({"size": "Int64"})


def of_evaluation(evaluation: Evaluation) -> Any:
    figures = evaluation._figures()
    return _frame([[figures.get(name) for name in FIGURES]], columns=FIGURES, dtype=np.float64)


def of_curve(curve: OperatingCurve) -> Any:
    return _frame(curve._columns(), copy=True)


def of_comparison(comparison: Comparison) -> Any:
    frame = _frame(comparison._rows(), index=list(comparison.names), dtype=np.float64)
    counts = {"max_stages": np.int64, "max_observations": np.int64}
    return frame.astype(counts).rename_axis("design")


def of_simon(found: SimonDesigns) -> Any:
    names = ("r1", "n1", "r", "n", "en0", "pet0", "attained_alpha", "attained_beta")
    rows = [
        [found._kind(design), *(getattr(design, name) for name in names), *design.weights]
        for design in found.admissible
    ]
    return _frame(rows, columns=["design", *names, "weight_from", "weight_to"])
