"""The manual's Python examples run, its links lead somewhere, and it names everything public."""

import re
import shlex
import shutil

import matplotlib
import matplotlib.pyplot as plt
import pytest
import screenopt as so
from screenopt._cli.main import build_parser, main
from support import DOCS, EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
API = DOCS / "reference" / "api.md"


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks_in(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text_of(page), flags=re.DOTALL)


def examples_in(page):
    """Each Python example, with the output that the page shows directly below it, if any."""
    pattern = r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?"
    return re.findall(pattern, text_of(page), flags=re.DOTALL)


def public_names():
    members = [f"Design.{name}" for name in dir(so.Design) if not name.startswith("_")]
    return [*so.__all__, *(f"plot.{name}" for name in so.plot.__all__), *members]


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), flags=re.MULTILINE)
    written = {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
    # The site adds an entry for each public name, and its build checks that.
    return written | {f"screenopt.{name}" for name in public_names() if page.samefile(API)}


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(examples_in, PAGES)), ids=name_of)
def test_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    namespace = {}
    for example, shown in examples_in(page):
        exec(compile(example, page.name, "exec"), namespace)
        printed = capsys.readouterr().out
        assert all(part in printed for part in shown.split("...\n")), printed
    plt.close("all")
    assert namespace["so"] is so


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_in(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page for page in PAGES[1:] if f"({name_of(page)})" not in text_of(PAGES[0])] == []


def test_the_api_page_names_everything_public():
    names = [name.removeprefix("Design.") for name in public_names()]
    assert [name for name in names if not re.search(rf"`(so\.)?{name}`", text_of(API))] == []


def test_the_commands_page_names_every_command():
    index = text_of(DOCS / "reference" / "commands.md").partition("\n## ")[0]
    commands = re.findall(r"^    (\S+)", build_parser().format_help(), flags=re.MULTILINE)
    assert "fit-prior" in commands
    assert [command for command in commands if f"`{command}`" not in index] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_commands_have_real_options(page):
    for line in re.findall(
        r"^screenopt ([a-z-]+ .*)", "".join(blocks_in(page, "sh")), re.MULTILINE
    ):
        build_parser().parse_args(shlex.split(line.partition(" -- ")[0]))


def test_the_readme_shows_what_its_command_prints(capsys):
    shown = re.search(r"```text\n(.*?)\.\.\.\n```", text_of(PAGES[0]), flags=re.DOTALL)[1]
    assert main(["design", str(EXAMPLES / "screening.toml")]) == 0
    assert capsys.readouterr().out.startswith(shown)
