"""Checks that each wheel named holds the whole package, and nothing else."""

import sys
import zipfile
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "python"
EXTENSIONS = {"screenopt/_core.abi3.so", "screenopt/_core.pyd"}
# A debug build, or one with the baselines, would be far larger.
MOST_BYTES = 5_000_000


def faults(wheel: Path) -> list[str]:
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if not name.endswith("/")}
    package = {name for name in names if ".dist-info/" not in name}
    # Reading the folder, not git, catches package data that an ignore pattern would drop.
    expected = {"screenopt/py.typed", "screenopt/_core.pyi"} | {
        path.relative_to(SOURCE).as_posix()
        for path in SOURCE.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    found = [f"it lacks {name}" for name in sorted(expected - package - EXTENSIONS)]
    found += [f"it should not hold {name}" for name in sorted(package - expected - EXTENSIONS)]
    demands = {
        "it is not tagged abi3 for Python 3.11 and later": "-cp311-abi3-" in wheel.name,
        "it needs exactly one compiled extension": len(package & EXTENSIONS) == 1,
        "it lacks the licence": any(name.endswith("/licenses/LICENSE") for name in names),
        f"it is over {MOST_BYTES} bytes": wheel.stat().st_size <= MOST_BYTES,
    }
    return found + [fault for fault, is_met in demands.items() if not is_met]


if __name__ == "__main__":
    complaints = [f"{name}: {fault}" for name in sys.argv[1:] for fault in faults(Path(name))]
    sys.exit("\n".join(complaints) or (None if sys.argv[1:] else "name a wheel"))
