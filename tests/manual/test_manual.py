"""The manual's Python examples run, its links lead somewhere, and it names everything public."""

import re
import shutil

import matplotlib
import matplotlib.pyplot as plt
import pytest
import screenopt as so
from screenopt._cli.main import main
from support import DOCS, EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples_in(page):
    return re.findall(r"```python\n(.*?)```", text_of(page), flags=re.DOTALL)


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(examples_in, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    namespace = {}
    for example in examples_in(page):
        exec(compile(example, page.name, "exec"), namespace)
    plt.close("all")
    assert namespace["so"] is so


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_in(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text_of(PAGES[0])] == []


def test_the_api_page_names_everything_public():
    page = text_of(DOCS / "api.md")
    members = [name for name in dir(so.Design) if not name.startswith("_")]
    names = [*so.__all__, *so.plot.__all__, *members]
    assert [name for name in names if not re.search(rf"[`.]{name}[`(]", page)] == []


def test_the_readme_shows_what_its_command_prints(capsys):
    shown = re.search(r"```text\n(.*?)\.\.\.\n```", text_of(PAGES[0]), flags=re.DOTALL)[1]
    assert main(["design", str(EXAMPLES / "screening.toml")]) == 0
    assert capsys.readouterr().out.startswith(shown)
