"""`screenopt sweep`: the optimal design for every scenario of a grid."""

import math
from contextlib import nullcontext
from typing import Any, cast

from .._errors import InfeasibleError, InvalidInputError
from .._files.atomic import is_stream
from .._files.outputs import RESUMED_TABLE
from .._model.problems import Problem
from .._sweep.cells import plain_cell
from .._sweep.scenario import failed_with
from .._sweep.table import sweep_text
from . import options as shared
from .output import print_json, print_text, progress_bar


def register(commands: shared.Commands) -> None:
    summary = "find the optimal design for every scenario of a grid"
    parser = shared.add_command(commands, "sweep", summary, run)
    parser.epilog = "The threads, the time limit, the tolerance and the ceilings are per scenario."
    parser.add_argument(
        "problem", metavar="PROBLEM.toml", help="a problem file, which may have a [grid] table"
    )
    parser.add_argument(
        "--vary",
        nargs="+",
        action="append",
        default=[],
        metavar=("FIELD", "VALUE"),
        help="a field and its values, as in --vary loss.cut 0.6 0.7 or --vary max_stages 1:4 none; "
        "a range is FIRST:LAST[:STEP], and FIELD,FIELD varies two fields together",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="RESULTS.csv",
        help="write each result here as it comes; run the same command again to resume",
    )
    shared.add_force(parser)
    parser.add_argument("--full", action="store_true", help="print every row of a long table")
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers",
        type=shared.number,
        metavar="N",
        help="the number of local processes (default: one for each core)",
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    shared.add_search(parser)
    shared.add_ceilings(parser)


def run(options: shared.Options) -> None:
    # These would slow the start of every other command.
    from .._sweep.files import add_axis, load_sweep
    from .._sweep.sweep import sweep
    from .scheduler import dask_client

    resources = shared.resources(options)
    problem, grid = load_sweep(options.problem, resources)
    for field, *values in options.vary:
        name, equals, first = field.partition("=")
        add_axis(grid, name, [first, *values] if equals else values, resources)
    if not grid:
        raise InvalidInputError(
            "nothing varies: give --vary FIELD VALUE..., or a [grid] table in the problem file"
        )
    shared.check_outputs(options, (options.output, RESUMED_TABLE), inputs=[options.problem])
    # A stream cannot be read back to resume from, so it gets the finished table.
    to_stream = options.output is not None and is_stream(options.output)
    cluster = nullcontext() if options.scheduler is None else dask_client(options.scheduler)
    with cluster as executor, progress_bar("Sweeping") as progress:
        table = sweep(
            cast(Problem, problem),
            grid,
            output=None if to_stream else options.output,
            workers=options.workers,
            executor=executor,
            force=options.force,
            **shared.search(options, progress),
        )
    if to_stream:
        table.to_csv(options.output)
    if options.json:
        rows = [{name: _json(value) for name, value in row.items()} for row in table]
        print_json({"failed": len(table.failed), "rows": rows})
    else:
        print_text(sweep_text(table, full=options.full))
    if len(failed := table.failed) == len(table):
        is_bad_input = any(failed_with(row, InvalidInputError) for row in failed)
        kind = InvalidInputError if is_bad_input else InfeasibleError
        raise kind(f"every scenario failed, the first with {failed[0]['error']}")


def _json(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(map(_json, value))
    cell = plain_cell(value)
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell
