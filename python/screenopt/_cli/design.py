"""`screenopt design`: from a problem file to its optimal design."""

import argparse
from functools import partial

from .._api.design import Design, plan_of
from .._api.optimize import optimize
from .._files.outputs import DESIGN
from .._files.plain import problem_from_plain
from .._files.reading import within
from .._files.toml import read_toml
from .._model.problems import Problem
from . import options as shared
from .output import design_data, print_json, print_text, progress_bar, saved


def register(commands: shared.Commands) -> None:
    parser = shared.add_command(commands, "design", "find the optimal design for a problem", run)
    parser.add_argument("problem", metavar="PROBLEM.toml", help="a problem file, or a plan file")
    add_options(parser)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DESIGN.json", help="save the design here")
    shared.add_force(parser)
    parser.add_argument("--full", action="store_true", help="print every row of a long design")
    shared.add_search(parser)
    shared.add_ceilings(parser)


def run(options: shared.Options) -> None:
    resources = shared.resources(options)
    data = read_toml(options.problem, resources)
    with within(options.problem):
        is_plan = data.get("kind") == "plan"
        asked = (
            plan_of(data, resources) if is_plan else problem_from_plain(data, resources=resources)
        )
    answer(asked, options, options.problem)


def answer(asked: Problem | Design, options: shared.Options, *inputs: str) -> None:
    """Print and save the optimal design for a problem. A plan needs no optimising."""
    shared.check_outputs(options, (options.output, DESIGN), inputs=inputs)
    if isinstance(asked, Design):
        design = asked
    else:
        with progress_bar("Optimising") as progress:
            design = optimize(asked, **shared.search(options, progress))
    with saved({options.output: partial(design.save, force=options.force)}) as places:
        if options.json:
            print_json(design_data(design))
            return
        # If the design could not be saved anywhere, the printed table must hold all of it.
        is_only_copy = options.output is not None and not places
        print_text(design.table() if options.full or is_only_copy else design)
        if design.problem is not None and design.problem._kind == "error_rate":
            print_text(f"\n{design.evaluate()}")
