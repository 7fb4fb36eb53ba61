"""The examples run, and their designs are worth showing."""

import runpy

import pytest
import screenopt as so
from screenopt._cli.main import main
from support import EXAMPLES


@pytest.mark.parametrize("name", ["drug_screen", "lot_inspection", "software_check"])
def test_a_script_prints_a_design_that_uses_all_its_stages(name, capsys):
    design = runpy.run_path(str(EXAMPLES / f"{name}.py"))["design"]
    assert str(design) in capsys.readouterr().out
    assert design.max_stages == design.problem.limits.max_stages
    assert design.optimality_gap <= 1e-9
    assert design.evaluate().expected_cost == pytest.approx(design.expected_cost, rel=1e-9)


def test_the_problem_file_gives_the_papers_two_stage_design(tmp_path):
    saved = tmp_path / "design.json"
    assert main(["design", str(EXAMPLES / "screening.toml"), "-o", str(saved)]) == 0
    design = so.Design.load(saved)
    assert design.expected_cost == pytest.approx(76.035, abs=5e-4)
    assert design.action(0, 0, 0) == so.Sample(16)
