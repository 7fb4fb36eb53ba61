"""What the tests share. This file must not import screenopt, or `reference` would too."""

from pathlib import Path

TESTS = Path(__file__).parents[1]
ROOT = TESTS.parent
DOCS, EXAMPLES = ROOT / "docs", ROOT / "examples"
# Files that releases wrote. They are never written again: every later release must open them.
RELEASED = TESTS / "compatibility"
