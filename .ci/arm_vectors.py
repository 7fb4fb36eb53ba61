"""Checks that the portable kernels use ARM's vector instructions. It reads `objdump -dC`.

A kernel works on eight numbers at a time. Where the compiler fails to vectorise it, its innermost
loop has three or more scalar operations for each of them, and no vector one.
"""

import re
import sys
from collections.abc import Iterator

LANES = 8
# Each of these must hold a vectorised loop, so that the check cannot pass by finding nothing.
KERNELS = ("Rollback::run_to", "Posterior::come_down_to", "Lanes>::apart", "small::solve")


def innermost_loops(function: str) -> Iterator[str]:
    """The instructions from the target of each backward branch to it, if no other lies between."""
    lines = re.findall(r"^ +([0-9a-f]+):\s+(.*)$", function, re.MULTILINE)
    places, last = {address: place for place, (address, _) in enumerate(lines)}, -1
    for place, (_, instruction) in enumerate(lines):
        branch = re.match(r"(?:b\.\w+|b|cbn?z|tbn?z)\s.*?\b([0-9a-f]+) <", instruction)
        if branch and (start := places.get(branch[1], place)) < place:
            if start > last:
                yield "\n".join(text for _, text in lines[start : place + 1])
            last = place


def main() -> int:
    faults, vectorised = [], []
    for function in sys.stdin.read().split("\n\n"):
        name = function.partition("\n")[0].partition(" ")[2]
        for loop in innermost_loops(function):
            vector, scalar = (len(re.findall(rf"f(?:mul|add)\s+{kind}\d", loop)) for kind in "vd")
            if scalar >= 3 * LANES and not vector:
                faults.append(f"{name} has a loop with {scalar} scalar operations")
            elif vector >= LANES:
                vectorised.append(name)
    faults += [f"no vector loop in {each}" for each in KERNELS if each not in "".join(vectorised)]
    print("\n".join(faults) or f"{len(vectorised)} loops use vector instructions")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
