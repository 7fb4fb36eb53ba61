"""Half a sweep of safety rules, stored by a release that required no detection by default."""

import shutil

from screenopt._cli.main import main
from support import RELEASED

FOLDER = RELEASED / "safety_sweep"


def test_it_is_finished_with_one_meaning_of_the_default(tmp_path):
    resumed, fresh = tmp_path / "resumed.csv", tmp_path / "fresh.csv"
    shutil.copy(FOLDER / "half.csv", resumed)
    for path in (resumed, fresh):
        assert main(["sweep", str(FOLDER / "grid.toml"), "-o", str(path), "--workers", "1"]) == 0
    assert resumed.read_bytes() == fresh.read_bytes()
    stored, lines = (path.read_text().splitlines()[1:] for path in (FOLDER / "half.csv", resumed))
    # The second and fourth rows were given a detection.
    assert [line in lines for line in stored] == [False, True, False, True]
