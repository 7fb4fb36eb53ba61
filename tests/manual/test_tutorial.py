"""The tutorial's commands run, and print what the page shows."""

import re
import shlex
import shutil
from pathlib import Path

from screenopt._cli.main import main
from support import DOCS, EXAMPLES


def test_the_tutorial_runs_as_printed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(EXAMPLES / "tutorial", tmp_path / "tutorial"))
    inputs = [path.read_text() for path in Path().iterdir()]
    page = (DOCS / "getting-started.md").read_text()
    commands, printed = [], ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, flags=re.DOTALL):
        if language == "sh":
            program, *arguments = shlex.split(block)
            assert (program, main(arguments)) == ("screenopt", 0)
            commands.append(arguments[0])
            printed = capsys.readouterr().out
        elif language == "text":
            assert all(part in printed for part in block.split("...\n")), printed
            if commands[-1] == "fit-prior":
                assert printed[printed.index("[prior]") :] in Path("problem.toml").read_text()
        elif language not in ("python", "console"):
            assert any(block in text for text in inputs), block
    assert commands == ["fit-prior", "design", "evaluate", "report", "next", "next", "next"]
    assert "Compound screen" in Path("report.html").read_text(encoding="utf-8")
