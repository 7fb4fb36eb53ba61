"""Running the command line in this process."""

import shlex

from screenopt._cli.main import main


def screening_toml(error_cost):
    return f"""
prior = {{ kind = "beta", a = 1, b = 1 }}
loss = {{ kind = "step", cut = 0.7, false_positive = {error_cost}, false_negative = {error_cost} }}
limits = {{ max_stages = 2 }}
"""


def command(capsys, line, status=0):
    """What the command prints: its output if it is to succeed, and otherwise its message."""
    assert main(shlex.split(line)) == status
    printed = capsys.readouterr()
    return printed.err if status else printed.out
