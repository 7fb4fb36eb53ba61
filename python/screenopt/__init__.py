"""Provably optimal multistage plans for pass/fail studies."""

from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._core import __version__
from ._design.actions import Accept, Estimate, Reject, Sample
from ._design.comparison import Comparison, compare
from ._design.curve import OperatingCurve
from ._design.design import Design
from ._design.evaluation import Evaluation
from ._design.tree import Node
from ._errors import InfeasibleError, InvalidInputError, ScreenoptError, TooLargeError
from ._files.problems import load_problem
from ._model.assay import Assay
from ._model.density import Density
from ._model.fit import fit_prior
from ._model.limits import Limits
from ._model.losses import CustomLoss, LinearLoss, SquaredError, StateLoss, StepLoss
from ._model.priors import Beta, Discrete, Mixture
from ._model.problems import CostProblem, ErrorRateProblem, HypothesisProblem
from ._model.sampling import SamplingCost
from ._resources import Resources
from ._solve.optimize import optimize
from ._solve.simon import SimonDesign, SimonDesigns, simon

__all__ = [
    "Accept",
    "Assay",
    "Beta",
    "Comparison",
    "CostProblem",
    "CustomLoss",
    "Density",
    "Design",
    "Discrete",
    "ErrorRateProblem",
    "Estimate",
    "Evaluation",
    "HypothesisProblem",
    "InfeasibleError",
    "InvalidInputError",
    "Limits",
    "LinearLoss",
    "Mixture",
    "Node",
    "OperatingCurve",
    "Reject",
    "Resources",
    "Sample",
    "SamplingCost",
    "ScreenoptError",
    "SimonDesign",
    "SimonDesigns",
    "SquaredError",
    "StateLoss",
    "StepLoss",
    "TooLargeError",
    "__version__",
    "compare",
    "fit_prior",
    "load_problem",
    "optimize",
    "plot",
    "simon",
]

if _TYPE_CHECKING:
    from . import plot
else:

    def __getattr__(name):
        # The plots load on first use, which keeps the import of the package quick.
        if name != "plot":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        import screenopt.plot

        return screenopt.plot

    def __dir__():
        return sorted({*globals(), "plot"})
