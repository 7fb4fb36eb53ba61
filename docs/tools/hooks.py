"""MkDocs hooks that make the reference from the package: its names, commands and examples.

A page asks for a part with `<!-- generated: api -->` or `<!-- generated: commands -->`, which a
reader of the plain Markdown does not see. A warning here fails a strict build.
"""

import argparse
import html
import logging
import re
from pathlib import Path

import griffe
import screenopt
from mkdocs.structure.files import File
from screenopt._cli.main import build_parser

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
API_PAGE, EXAMPLES_PAGE = "reference/api.md", "reference/examples.md"
log = logging.getLogger("mkdocs.hooks")


def on_files(files, config):
    files.append(File.generated(config, EXAMPLES_PAGE, content=examples_page()))
    return files


def on_page_markdown(markdown, page, **_):
    # examples/ is outside the site, so its links go to the page that shows those files.
    markdown = re.sub(
        r"\]\(((?:\.\./)*)\.\./examples/([\w.]+)\)", rf"](\1{EXAMPLES_PAGE}#\2)", markdown
    )
    index, *wanted = re.split(r"<!-- generated: (\w+) -->\n", markdown)
    return {"api": api_page, "commands": commands_page}[wanted[0]](index) if wanted else markdown


def on_page_content(content, page, **_):
    """Check the API as it was rendered, since mkdocstrings leaves things out in silence."""
    if page.file.src_uri != API_PAGE:
        return
    shown = set(re.findall(r'<h\d id="screenopt\.([\w.]+)"', content))
    for name in sorted({*public_names(), *design_members()} - shown):
        log.warning("The API reference lacks screenopt.%s", name)
    text = html.unescape(re.sub(r"<[^>]*>", "", content))
    for name in sorted(set(re.findall(r"(?<!\w)_[A-Za-z]\w*", text))):
        log.warning("The API reference shows the private name %s", name)


def public_names():
    """Each name in `__all__`, and each public module with the names in its own."""
    # The source is read, since importing a module may need an extra.
    package = griffe.load("screenopt", search_paths=[ROOT / "python"], allow_inspection=False)
    found = {name: package[name] for name in screenopt.__all__}
    modules = {
        name: member
        for name, member in package.members.items()
        if isinstance(member, griffe.Module) and not name.startswith("_")
    }
    for name, module in modules.items():
        found[name] = module
        found |= {f"{name}.{inner}": module[str(inner)] for inner in module.exports or ()}
    return {name: member for name, member in found.items() if not name.startswith("_")}


def design_members():
    return [f"Design.{name}" for name in dir(screenopt.Design) if not name.startswith("_")]


def linked(index, anchors):
    """The page, with a link on each name in its first tables that has an anchor."""

    def link(match):
        return f"[{match[0]}](#{anchors[match[1]]})" if match[1] in anchors else match[0]

    head, mark, rest = index.partition("\n## ")
    head = re.sub(r"(?m)^\|.*", lambda row: re.sub(r"`([\w.-]+)`", link, row[0]), head)
    return head + mark + rest


def api_page(index):
    """An entry for every public name, under the topic that the index table gives it."""
    names = public_names()
    topic_of = {}
    for topic, cell in re.findall(r"(?m)^\| (.*?) \| (.*) \|$", index):
        for name in re.findall(r"`([\w.]+)`", cell):
            topic_of.setdefault(name, topic)
    topics = {}
    for name, topic in (topic_of | {name: topic_of.get(name, "Other") for name in names}).items():
        if name in names:
            topics.setdefault(topic, []).append(directive(name, names[name]))
    anchors = {
        name.removeprefix("Design."): f"screenopt.{name}" for name in (*design_members(), *names)
    }
    sections = ("\n\n".join([f"## {topic}", *entries]) for topic, entries in topics.items())
    return "\n\n".join([linked(index, anchors), *sections])


def directive(name, member):
    line = f"::: screenopt.{name}"
    if member.is_module:
        # Its names get entries of their own, with their full paths.
        return line + "\n    options:\n      members: false"
    if member.is_class and any(field.name.startswith("_") for field in member.parameters):
        # Users are given such a value, and never make one, so its constructor is not shown.
        return line + "\n    options:\n      merge_init_into_class: false"
    return line


def commands_page(index):
    """A section for every command. Options that most commands share are listed once."""
    # argparse has no public way to list a parser's commands or arguments.
    (commands,) = (
        action.choices
        for action in build_parser()._actions
        if isinstance(action, argparse._SubParsersAction)
    )
    rows = {name: option_rows(parser) for name, parser in commands.items()}
    shared = [
        row for row in rows["design"] if sum(row in own for own in rows.values()) > len(rows) * 0.75
    ]
    parts = [linked(index, {name: f"screenopt-{name}" for name in commands})]
    parts += ["## Shared options", option_table(shared)]
    for name, parser in commands.items():
        parts += [f"## screenopt {name}", parser.description or ""]
        parts.append(f"```text\n{usage(parser)}\n```")
        parts.append(option_table([row for row in rows[name] if row not in shared]))
        if lacking := [row for row in shared if row not in rows[name]]:
            forms = ", ".join(row[0] for row in lacking)
            parts.append(
                f"It does not take {'the shared options' if lacking == shared else forms}."
            )
        parts.append(prose(parser.epilog or ""))
    return "\n\n".join(parts)


def usage(parser):
    if parser.usage:
        return parser.usage % {"prog": parser.prog}
    formatter = argparse.HelpFormatter(parser.prog, width=1000)
    needed = [action for action in parser._actions if action.required or not action.option_strings]
    formatter.add_usage(None, needed, [], prefix="")
    return f"{formatter.format_help().strip()} [options]"


def option_rows(parser):
    formatter = argparse.HelpFormatter(parser.prog)
    rows = []
    for group in parser._action_groups:
        is_own = group not in (parser._positionals, parser._optionals)
        title = f"**{group.title.capitalize()}** | {group.description or ''}" if is_own else ""
        for action in group._group_actions:
            if action.help == argparse.SUPPRESS or action.dest == "help":
                continue
            forms = formatter._format_action_invocation(action).split(", ")
            meaning = formatter._expand_help(action) if action.help else ""
            rows.append(
                (", ".join(f"`{form}`{{.option}}" for form in forms), prose(meaning), title)
            )
    return rows


def option_table(rows):
    """One table, in which a group of options starts with its title."""
    lines, last = ["| argument | meaning |", "| --- | --- |"], ""
    for forms, meaning, title in rows:
        if title != last:
            lines.append(f"| {title} |")
        lines.append(f"| {forms} | {meaning} |")
        last = title
    return "\n".join(lines) if rows else ""


def prose(text):
    """Help text as Markdown, with its options as code."""
    return re.sub(r"(?<!\S)--[a-z][\w-]*", r"`\g<0>`", re.sub(r"([\[\]|*<])", r"\\\1", text))


def examples_page():
    parts = ["# Example files", "These are in `examples/` in the repository."]
    for path in sorted([*EXAMPLES.glob("*.toml"), *EXAMPLES.glob("*.py")]):
        text = path.read_text(encoding="utf-8")
        parts += [f"## {path.name} {{ #{path.name} }}", f"```{path.suffix[1:]}\n{text}```"]
    return "\n\n".join(parts)
