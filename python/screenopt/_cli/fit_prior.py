"""`screenopt fit-prior`: from the results of earlier candidates to a beta prior."""

import math
from functools import partial

from .._files.outputs import PRIOR, write_output
from .._files.plain import to_plain
from .._files.reading import within
from .._model.fit import fit_with_caveat
from .._text import counted, counts_text, percent
from . import options as shared
from .output import print_json, print_text, saved
from .table_options import add_table_options, table


def register(commands: shared.Commands) -> None:
    parser = shared.add_command(commands, "fit-prior", "learn a prior from earlier candidates", run)
    parser.add_argument(
        "history",
        metavar="HISTORY.csv",
        help="the earlier results, as CSV, TSV, JSON Lines or xlsx",
    )
    parser.add_argument("-o", "--output", metavar="PRIOR.toml", help="save the [prior] table here")
    shared.add_force(parser)
    add_table_options(parser, history=True)
    shared.add_ceilings(parser)


def run(options: shared.Options) -> None:
    shared.check_outputs(options, (options.output, PRIOR), inputs=[options.history])
    history, account = table(options.history, None, options)
    with within(options.history):
        prior, caveat = fit_with_caveat(*history)
    toml = f'[prior]\nkind = "beta"\na = {prior.a:.6g}\nb = {prior.b:.6g}'
    successes, observations = map(sum, history)
    candidates, strength = len(history.successes), prior.a + prior.b
    mean = prior.a / strength
    spread = math.sqrt(mean * (prior.b / strength) / (strength + 1))
    figures = {"mean": mean, "standard_deviation": spread, "candidates": candidates}
    totals = {"successes": successes, "observations": observations}
    remarks = {"caveat": caveat or None, "read": account.to_dict()}
    lines = [
        f"{account}\n",
        f"History: {counted(candidates, 'candidate')}, {counts_text(successes, observations)}.",
        f"Fitted prior: mean {percent(mean)}, standard deviation {percent(spread)}.",
        *filter(None, [caveat]),
    ]
    write = partial(write_output, kind=PRIOR, content=f"{toml}\n", force=options.force)
    with saved({options.output: write}):
        if options.json:
            print_json({"prior": to_plain(prior), **figures, **totals, **remarks})
        else:
            print_text("\n".join(lines) + f"\n\n{toml}")
