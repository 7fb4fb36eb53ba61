"""A file in the current folder never passes for a module, in any process that screenopt starts."""

import sys
from pathlib import Path

import pytest
from support.commands import screening_toml
from support.processes import output_of

pytestmark = pytest.mark.slow

# As the installed script does, this leaves the current folder off its own path.
COMMAND = "from screenopt._cli.main import main; raise SystemExit(main())"
SWEEP = ["sweep", "problem.toml", "--vary", "a", "1:4", "--workers", "2"]
APP = """
import asyncio
from screenopt._app.solvers import Solvers
from support import jobs

async def states():
    return [news.state async for news in Solvers().run(jobs.quick) if not isinstance(news, float)]

print(asyncio.run(states()))
"""
OWN_MODULE = """
import os, subprocess, sys

def by_size(size):
    assert os.getpid() != int(os.environ["CALLER"])
    if size == 1:
        subprocess.run([sys.executable, "uses_neighbour.py"], check=True)
    return 0
"""
OWN_SWEEP = """
import os, costs, screenopt as so

os.environ["CALLER"] = str(os.getpid())
sampling = so.SamplingCost(by_size=costs.by_size)
problem = so.CostProblem(so.Beta(1, 1), so.StepLoss(0.7, 30, 30), sampling, so.Limits(1))
print(so.sweep(problem, {"a": [1, 2]}, workers=2).failed)
"""


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("problem.toml").write_text(screening_toml(30))


def plant(names):
    for name in names:
        Path(f"{name}.py").write_text(f"open('ran {name}', 'w').close()")


@pytest.mark.parametrize("flags", [["-P"], ["-P", "-E"]])
def test_a_sweep(flags):
    plant({*sys.stdlib_module_names, "numpy", "psutil", "scipy", "screenopt"})
    assert "failed" not in output_of([sys.executable, *flags, "-c", COMMAND, *SWEEP])
    assert not list(Path().glob("ran *"))


def test_a_sweep_with_python_m():
    plant(["argparse", "csv", "random", "scipy", "tempfile"])
    assert "failed" not in output_of([sys.executable, "-m", "screenopt", *SWEEP])
    assert not list(Path().glob("ran *"))


def test_the_apps_processes():
    plant({*sys.stdlib_module_names, "numpy", "psutil", "scipy", "screenopt"})
    code = f"import sys; sys.path.append({str(Path(__file__).parents[1])!r})\n{APP}"
    assert output_of([sys.executable, "-P", "-c", code]) == "['done']\n"
    assert not list(Path().glob("ran *"))


@pytest.mark.parametrize("program", [["sweep.py"], ["-c", OWN_SWEEP]], ids=["script", "-c"])
def test_workers_still_find_the_users_own_modules(program):
    Path("costs.py").write_text(OWN_MODULE)
    Path("uses_neighbour.py").write_text("import costs")
    Path("sweep.py").write_text(OWN_SWEEP)
    assert output_of([sys.executable, *program]) == "[]\n"
