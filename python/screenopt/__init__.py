"""Provably optimal multistage plans for pass/fail studies."""

from typing import TYPE_CHECKING as _TYPE_CHECKING

# numpy loads here, and not late, since threads that race to import it can see it half made.
from . import _checks  # noqa: F401
from ._core import __version__
from ._errors import InfeasibleError, InvalidInputError, ScreenoptError, TooLargeError

__all__ = [
    "Accept",
    "Analysis",
    "Assay",
    "Beta",
    "Comparison",
    "CostProblem",
    "Counts",
    "CustomLoss",
    "Density",
    "Design",
    "Discrete",
    "ErrorRateProblem",
    "Estimate",
    "Evaluation",
    "Frontier",
    "HypothesisProblem",
    "InfeasibleError",
    "InvalidInputError",
    "Limits",
    "LinearLoss",
    "Mixture",
    "NextStep",
    "Node",
    "OperatingCurve",
    "Picture",
    "Posterior",
    "Rectified",
    "Reject",
    "Replan",
    "Resources",
    "Sample",
    "SamplingCost",
    "ScreenoptError",
    "SimonDesign",
    "SimonDesigns",
    "Simulation",
    "SquaredError",
    "StateLoss",
    "StepLoss",
    "Summary",
    "Sweep",
    "TablePreview",
    "TooLargeError",
    "Undecided",
    "Words",
    "__version__",
    "compare",
    "demonstration_plan",
    "draw_curves",
    "draw_prior",
    "fit_caveat",
    "fit_prior",
    "frontier",
    "improve",
    "inspection_plan",
    "load_problem",
    "optimize",
    "plot",
    "preview_table",
    "read_history",
    "read_results",
    "safety_rule",
    "simon",
    "summarize",
    "sweep",
]

if _TYPE_CHECKING:
    from . import plot
    from ._api.comparison import Comparison, compare
    from ._api.design import Design, SimonDesign
    from ._api.improve import improve
    from ._api.optimize import optimize
    from ._api.questions import demonstration_plan, inspection_plan, safety_rule
    from ._api.replan import Replan
    from ._api.simon import SimonDesigns, simon
    from ._api.step import NextStep
    from ._api.summary import Picture, Summary, draw_curves, draw_prior, summarize
    from ._api.tables import TablePreview, preview_table, read_history, read_results
    from ._design.actions import Accept, Estimate, Reject, Sample, Undecided
    from ._design.curve import OperatingCurve
    from ._design.evaluation import Evaluation
    from ._design.inspection import Rectified
    from ._design.tree import Node
    from ._files.problems import load_problem
    from ._model.assay import Assay
    from ._model.density import Density
    from ._model.fit import fit_caveat, fit_prior
    from ._model.limits import Limits
    from ._model.losses import CustomLoss, LinearLoss, SquaredError, StateLoss, StepLoss
    from ._model.priors import Beta, Discrete, Mixture
    from ._model.problems import CostProblem, ErrorRateProblem, HypothesisProblem
    from ._model.sampling import SamplingCost
    from ._model.words import Words
    from ._resources import Resources
    from ._study.analysis import Analysis
    from ._study.course import Counts
    from ._study.posterior import Posterior
    from ._study.simulation import Simulation
    from ._sweep.frontier import Frontier, frontier
    from ._sweep.sweep import sweep
    from ._sweep.table import Sweep
else:
    # These load on first use, which keeps the import of the package quick.
    _LATE = {
        "Accept": "._design.actions",
        "Analysis": "._study.analysis",
        "Assay": "._model.assay",
        "Beta": "._model.priors",
        "Comparison": "._api.comparison",
        "CostProblem": "._model.problems",
        "Counts": "._study.course",
        "CustomLoss": "._model.losses",
        "Density": "._model.density",
        "Design": "._api.design",
        "Discrete": "._model.priors",
        "ErrorRateProblem": "._model.problems",
        "Estimate": "._design.actions",
        "Evaluation": "._design.evaluation",
        "Frontier": "._sweep.frontier",
        "HypothesisProblem": "._model.problems",
        "Limits": "._model.limits",
        "LinearLoss": "._model.losses",
        "Mixture": "._model.priors",
        "NextStep": "._api.step",
        "Node": "._design.tree",
        "OperatingCurve": "._design.curve",
        "Picture": "._api.summary",
        "Posterior": "._study.posterior",
        "Rectified": "._design.inspection",
        "Reject": "._design.actions",
        "Replan": "._api.replan",
        "Resources": "._resources",
        "Sample": "._design.actions",
        "SamplingCost": "._model.sampling",
        "SimonDesign": "._api.design",
        "SimonDesigns": "._api.simon",
        "Simulation": "._study.simulation",
        "SquaredError": "._model.losses",
        "StateLoss": "._model.losses",
        "StepLoss": "._model.losses",
        "Summary": "._api.summary",
        "Sweep": "._sweep.table",
        "TablePreview": "._api.tables",
        "Undecided": "._design.actions",
        "Words": "._model.words",
        "compare": "._api.comparison",
        "demonstration_plan": "._api.questions",
        "draw_curves": "._api.summary",
        "draw_prior": "._api.summary",
        "fit_caveat": "._model.fit",
        "fit_prior": "._model.fit",
        "frontier": "._sweep.frontier",
        "improve": "._api.improve",
        "inspection_plan": "._api.questions",
        "load_problem": "._files.problems",
        "optimize": "._api.optimize",
        "plot": ".plot",
        "preview_table": "._api.tables",
        "read_history": "._api.tables",
        "read_results": "._api.tables",
        "safety_rule": "._api.questions",
        "simon": "._api.simon",
        "summarize": "._api.summary",
        "sweep": "._sweep.sweep",
    }

    def __getattr__(name: str) -> object:
        if name not in _LATE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from importlib import import_module

        module = import_module(_LATE[name], __name__)
        return module if name == "plot" else getattr(module, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LATE})
