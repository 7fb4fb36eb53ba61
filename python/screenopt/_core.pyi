from collections.abc import Callable, Sequence

from ._checks import Ints
from ._solve.cost.rows import Rows
from ._solve.cost.stages import Study

__version__: str

def instruction_sets() -> list[str]: ...
def solve_stages(
    rows: Rows,
    study: Study,
    scope: tuple[int, bool, bool],
    relaxed: Sequence[bool],
    threads: int,
    progress: Callable[[float], object] | None,
) -> list[tuple[float, Ints, int | None, bool]]: ...
def search_schedules(
    rows: Rows,
    study: Study,
    effort: tuple[float, int, float | None],
    threads: int,
    progress: Callable[[float], object] | None,
) -> tuple[list[int], float, bool]: ...
from typing import TypeAlias

from ._checks import Floats, Ints

_Rule: TypeAlias = tuple[Ints, bool]
_Row: TypeAlias = tuple[int, int, Floats]
_Span: TypeAlias = tuple[int, int]
_Start: TypeAlias = tuple[int, int, int, int]

__version__: str

def reachable(rule: _Rule) -> tuple[Ints, tuple[int, int, int] | None]: ...
def stage_spans(rule: _Rule) -> Ints: ...
def arrivals_at(rule: _Rule, row: _Span) -> list[tuple[_Span, _Span]]: ...
def path_weights(rule: _Rule, start: _Start, continuing: bool) -> Floats: ...
def path_series(
    rule: _Rule, start: _Start, tallies: list[tuple[Floats, float, float]]
) -> list[list[_Row]]: ...
def stage_survival(rule: _Rule, masses: Floats) -> Floats: ...
def fold_rows(rows: list[_Row]) -> list[_Row]: ...
def lower_masses(top: _Row, runs: list[list[int]]) -> Floats: ...
def series_at_chances(rows: list[_Row], successes: Floats, failures: Floats) -> Floats: ...
def series_at_lots(rows: list[_Row], size: int, counts: list[int]) -> Floats: ...
def series_before_assay(rows: list[_Row], sensitivity: float, specificity: float) -> list[_Row]: ...
