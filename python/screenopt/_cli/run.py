"""`screenopt run`: a study in which each observation is one run of a command."""

import signal
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import IO

from .._api.design import Design, record_of
from .._api.step import as_last
from .._design.actions import Reject, Undecided
from .._design.record import DesignRecord
from .._errors import InvalidInputError
from .._solve.dispatch import checked_settings
from .._study.course import Course
from .._study.intervals import check_interval
from .._study.running import Running
from .._text import counted
from . import options as shared
from .child import Interrupted, exit_status
from .output import print_json, print_note, print_text
from .run_log import RunLog, open_log, outcome_of

NAME = "run"
_STATUSES = {Reject: 3, Undecided: 4}
# As in a shell, the status after a signal is this plus its number.
_SIGNALLED = 128


def register(commands: shared.Commands) -> None:
    summary = "run a study, with one run of a command for each observation"
    parser = shared.add_command(commands, NAME, summary, run)
    parser.usage = "%(prog)s DESIGN.json [options] -- COMMAND ..."
    parser.epilog = (
        "Where the design takes higher for better, a run with exit status 0 is counted; where "
        "lower, a run with any other, or a crash. A design that estimates p counts status 0. Exit "
        "status: 0 accepted or estimated, 3 rejected, 4 undecided, 2 bad input or a command that "
        "cannot start, 130 interrupted."
    )
    parser.add_argument("design", metavar="DESIGN.json", help="a saved design, or a plan file")
    parser.add_argument(
        "--results", metavar="FILE.csv", help="write each outcome here as it comes, and resume"
    )
    parser.add_argument(
        "--show-output",
        choices=("failed", "all", "none"),
        default="failed",
        help="the runs whose output is passed on to standard error (default: failed)",
    )
    shared.add_intervals(parser)
    shared.add_ceilings(parser)


def split_off_command(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """Our own arguments, and the command to run, from which argparse would drop a further --."""
    given = list(arguments)
    if given[:1] != [NAME]:
        return given, []
    end = given.index("--") if "--" in given else len(given)
    own, command = given[:end], given[end + 1 :]
    if not command and own[-1] not in ("-h", "--help"):
        raise InvalidInputError(
            "give the command to run after --, as in: screenopt run design.json -- pytest -x"
        )
    return own, command


def run(options: shared.Options) -> int:
    resources = shared.resources(options)
    design = Design.load(options.design, resources=resources)
    level, alternative = check_interval(options.level, options.alternative)
    record = record_of(design)
    running = Running(Course(record, None, checked_settings(None, None, None, resources)))
    with ExitStack() as stack:
        log = None
        if options.results is not None:
            shared.check_output(options.results, options.design)
            log = stack.enter_context(
                open_log(options.results, running, options.command, resources)
            )
        earlier = running.course.state[1]
        print_note(_opening(record))
        if earlier:
            print_note(f"{options.results} holds {_so_far(running)}.")
        for note in log.notes if log else ():
            print_note(note)
        try:
            while running.wanted:
                _observe(running, log, options)
        except BaseException as error:
            kept = "Run this again to resume." if log else "Use --results to be able to resume."
            if running.course.state[1]:
                print_note(f"Stopped with no decision, at {_so_far(running)}. {kept}")
            if not isinstance(error, KeyboardInterrupt):
                raise
            print_note("screenopt: interrupted")
            return _SIGNALLED + (error.number if isinstance(error, Interrupted) else signal.SIGINT)
    step = as_last(
        design.next_step(
            *running.counts,
            stage_ended=True,
            level=level,
            alternative=alternative,
            resources=resources,
        )
    )
    # The status is the answer, whether or not anyone still reads the text.
    with suppress(BrokenPipeError):
        if options.json:
            status = "zero" if outcome_of(record, 0) else "non-zero"
            print_json(step.to_dict() | {"counted_status": status, "resumed_observations": earlier})
        else:
            print_text(step)
    return _STATUSES.get(type(step.action), 0)


def _opening(design: DesignRecord) -> str:
    words, which = design.setting.words, "zero" if outcome_of(design, 0) else "non-zero"
    why = f"{'More' if outcome_of(design, 0) else 'Fewer'} {words.successes} are better"
    if design.rule.estimates is not None:
        why = "This design estimates p"
    return (
        f"{why}: a run with a {which} exit status counts as {words._successes(1)}. The study "
        f"takes at most {counted(design.max_observations, 'run')}."
    )


def _so_far(running: Running) -> str:
    return running.course.design.setting.words._counts(*running.course.state[:2])


def _observe(running: Running, log: RunLog | None, options: shared.Options) -> None:
    design, stage, status = running.course.design, running.stage, None
    with tempfile.TemporaryFile() as output:
        try:
            status = exit_status(options.command, output)
            if log is not None:
                log.add(status)
            running.record(outcome_of(design, status), 1)
        finally:
            # The output of a run that was interrupted may show why it hung.
            if options.show_output == "all" or (options.show_output == "failed" and status != 0):
                _pass_on(output)
    ending = f"ended by signal {-status}" if status < 0 else f"exit status {status}"
    print_note(
        f"Run {running.course.state[1]} of at most {design.max_observations}, in stage {stage}: "
        f"{ending}. So far: {_so_far(running)}."
    )


def _pass_on(output: IO[bytes]) -> None:
    output.seek(0)
    while lines := output.readlines(1 << 16):
        text = b"".join(lines).decode(errors="replace")
        print_note(text.replace("\r\n", "\n").removesuffix("\n"))
