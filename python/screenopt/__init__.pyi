# The public names. Type checkers read this list, and so does `__init__.py`.

from . import plot as plot
from ._api.comparison import Comparison as Comparison
from ._api.comparison import compare as compare
from ._api.design import Design as Design
from ._api.design import SimonDesign as SimonDesign
from ._api.improve import improve as improve
from ._api.optimize import optimize as optimize
from ._api.questions import demonstration_plan as demonstration_plan
from ._api.questions import inspection_plan as inspection_plan
from ._api.questions import safety_rule as safety_rule
from ._api.replan import Replan as Replan
from ._api.simon import SimonDesigns as SimonDesigns
from ._api.simon import simon as simon
from ._api.step import NextStep as NextStep
from ._api.summary import Picture as Picture
from ._api.summary import Summary as Summary
from ._api.summary import draw_curves as draw_curves
from ._api.summary import draw_prior as draw_prior
from ._api.summary import summarize as summarize
from ._api.tables import TablePreview as TablePreview
from ._api.tables import preview_table as preview_table
from ._api.tables import read_history as read_history
from ._api.tables import read_results as read_results
from ._core import __version__ as __version__
from ._design.actions import Accept as Accept
from ._design.actions import Action as Action
from ._design.actions import Estimate as Estimate
from ._design.actions import Reject as Reject
from ._design.actions import Sample as Sample
from ._design.actions import Undecided as Undecided
from ._design.curve import OperatingCurve as OperatingCurve
from ._design.evaluation import Evaluation as Evaluation
from ._design.inspection import Rectified as Rectified
from ._design.tree import Node as Node
from ._errors import InfeasibleError as InfeasibleError
from ._errors import InvalidInputError as InvalidInputError
from ._errors import ScreenoptError as ScreenoptError
from ._errors import TooLargeError as TooLargeError
from ._files.problems import load_problem as load_problem
from ._model.assay import Assay as Assay
from ._model.density import Density as Density
from ._model.fit import fit_caveat as fit_caveat
from ._model.fit import fit_prior as fit_prior
from ._model.limits import Limits as Limits
from ._model.losses import CustomLoss as CustomLoss
from ._model.losses import LinearLoss as LinearLoss
from ._model.losses import SquaredError as SquaredError
from ._model.losses import StateLoss as StateLoss
from ._model.losses import StepLoss as StepLoss
from ._model.priors import Beta as Beta
from ._model.priors import Discrete as Discrete
from ._model.priors import Mixture as Mixture
from ._model.priors import Prior as Prior
from ._model.problems import CostProblem as CostProblem
from ._model.problems import ErrorRateProblem as ErrorRateProblem
from ._model.problems import HypothesisProblem as HypothesisProblem
from ._model.problems import Problem as Problem
from ._model.sampling import SamplingCost as SamplingCost
from ._model.words import Words as Words
from ._resources import Resources as Resources
from ._study.analysis import Analysis as Analysis
from ._study.course import Counts as Counts
from ._study.posterior import Posterior as Posterior
from ._study.simulation import Simulation as Simulation
from ._sweep.frontier import Frontier as Frontier
from ._sweep.frontier import frontier as frontier
from ._sweep.sweep import sweep as sweep
from ._sweep.table import Sweep as Sweep

# Only docs/tools/hooks.py reads this, to make the API reference.
__all__ = [
    "Accept",
    "Action",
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
    "Prior",
    "Problem",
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
