"""Times `import screenopt`, which includes numpy, beside `import numpy` alone.

Each import is in a new process with its bytecode cached, as after an installation.
"""

import os
import statistics
import subprocess
import sys
import tempfile

TARGET = 1.5
REPEATS = 21
PROGRAM = "import time; start = time.perf_counter(); import {}; print(time.perf_counter() - start)"


def seconds_to_import(module: str, cache: str) -> float:
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
    command = [sys.executable, "-c", PROGRAM.format(module)]
    return float(subprocess.check_output(command, env=environment))


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        seconds_to_import("screenopt", cache)
        pairs = [
            (seconds_to_import("numpy", cache), seconds_to_import("screenopt", cache))
            for _ in range(REPEATS)
        ]
    numpy, screenopt = map(statistics.median, zip(*pairs, strict=True))
    ratio = screenopt / numpy
    verdict = "met" if ratio <= TARGET else "missed"
    print("| `import numpy` | `import screenopt` | times as long | target |")
    print("| ---: | ---: | ---: | --- |")
    times = f"{numpy * 1000:.0f} ms | {screenopt * 1000:.0f} ms | {ratio:.2f}"
    print(f"| {times} | at most {TARGET}, {verdict} |")


if __name__ == "__main__":
    main()
