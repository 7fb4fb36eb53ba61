"""Times `import screenopt`, which includes numpy, beside `import numpy` alone.

Public names load on first use, so the time to reach `optimize`, with all that a problem
needs, is shown too. Each import is in a new process with its bytecode cached, as after installing.
"""

import os
import statistics
import subprocess
import sys
import tempfile

TARGET = 1.5
REPEATS = 11
PROGRAM = "import time; start = time.perf_counter(); {}; print(time.perf_counter() - start)"
STATEMENTS = (
    "import numpy",
    "import screenopt",
    "from screenopt import optimize",
)


def seconds_of(statement: str, cache: str) -> float:
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
    command = [sys.executable, "-c", PROGRAM.format(statement)]
    return float(subprocess.check_output(command, env=environment))


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        seconds_of(STATEMENTS[-1], cache)
        rounds = [[seconds_of(each, cache) for each in STATEMENTS] for _ in range(REPEATS)]
    times = dict(zip(STATEMENTS, map(statistics.median, zip(*rounds, strict=True)), strict=True))
    print("| statement | time | times numpy's | target |")
    print("| --- | ---: | ---: | --- |")
    for statement, seconds in times.items():
        ratio = seconds / times["import numpy"]
        verdict = f"at most {TARGET}, {'met' if ratio <= TARGET else 'missed'}"
        target = verdict if statement == "import screenopt" else ""
        print(f"| `{statement}` | {seconds * 1000:.0f} ms | {ratio:.2f} | {target} |")


if __name__ == "__main__":
    main()
