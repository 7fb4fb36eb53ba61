"""`screenopt design`: from a problem file to its optimal design."""

from .._api.optimize import optimize
from .._files.problems import load_problem
from .._model.problems import ErrorRateProblem
from . import options as shared
from .output import design_data, print_json, print_text, progress_bar, saved


def register(commands: shared.Commands) -> None:
    parser = shared.add_command(commands, "design", "find the optimal design for a problem", run)
    parser.add_argument("problem", metavar="PROBLEM.toml")
    parser.add_argument("-o", "--output", metavar="DESIGN.json", help="save the design here")
    parser.add_argument("--full", action="store_true", help="print every row of a long design")
    shared.add_search(parser)
    shared.add_ceilings(parser)


def run(options: shared.Options) -> None:
    resources = shared.resources(options)
    problem = load_problem(options.problem, resources=resources)
    if options.output is not None:
        shared.check_output(options.output, options.problem)
    with progress_bar("Optimising") as progress:
        design = optimize(
            problem,
            options.threads,
            progress,
            time_limit=options.time_limit,
            resources=resources,
            tolerance=options.tolerance,
        )
    with saved({options.output: design.save}) as places:
        if options.json:
            print_json(design_data(design))
            return
        is_only_copy = options.output is not None and not places
        print_text(design.table() if options.full or is_only_copy else design)
        if isinstance(problem, ErrorRateProblem):
            print_text(f"\n{design.evaluate()}")
