"""Uses an installed screenopt from an empty folder. With --bare, no extra may be installed."""

import importlib.util
import json
import math
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import urllib.request
from pathlib import Path

import screenopt

CHECKOUT = Path(__file__).resolve().parents[1]
PROBLEM = str(CHECKOUT / "examples" / "screening.toml")


def expect(holds: object, claim: str) -> None:
    if not holds:
        sys.exit(f"smoke: it is not true that {claim}")


def main(folder: Path, is_bare: bool) -> None:
    program = shutil.which("screenopt", path=sysconfig.get_path("scripts"))
    expect(program, "the command is installed")

    def run(*arguments: str, status: int = 0) -> str:
        done = subprocess.run(
            [str(program), *arguments], cwd=folder, capture_output=True, text=True
        )
        expect(done.returncode == status, f"{arguments} ends with {status}:\n{done.stderr}")
        return done.stderr if status else done.stdout

    expect(CHECKOUT / "python" not in Path(screenopt.__file__).parents, "an installed copy is used")
    design = json.loads(run("design", PROBLEM, "-o", "design.json", "--json"))
    expect(math.isclose(design["expected_cost"], 76.035, abs_tol=5e-4), "the cost is 76.035")
    expect(design["first_stage_size"] == 16, "the first stage is 16")
    swept = json.loads(
        run("sweep", PROBLEM, "--vary", "max_stages", "1:2", "--workers=2", "--json")
    )
    expect(swept["rows"][1]["expected_cost"] == design["expected_cost"], "a sweep agrees")

    report = ("report", "design.json", "-o", "report.html")
    if is_bare:
        for extra in ("matplotlib", "jinja2", "pandas", "openpyxl", "distributed", "shiny"):
            expect(not importlib.util.find_spec(extra), f"{extra} is left out")
        expect("[report]" in run(*report, status=2), "a report says which extra it needs")
        expect("[app]" in run("app", status=2), "the app says which extra it needs")
    else:
        run(*report)
        page = (folder / "report.html").read_text("utf-8")
        for part in ("76.035", "<style", "<script", "<svg" if "<svg" in page else "data:image/"):
            expect(part in page, f"the report holds {part}")
        check_the_app(str(program), folder)


def check_the_app(program: str, folder: Path) -> None:
    command = [program, "app", "--port=0", "--no-browser", "--json"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as server:
        try:
            address = json.loads(server.stdout.readline())["address"]
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            for path, part in (("", b"Plan a trial"), ("static/app.js", b"Shiny")):
                expect(
                    part in opener.open(address + path, timeout=120).read(), f"/{path} is served"
                )
        finally:
            server.kill()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), "--bare" in sys.argv)
