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
