"""Users' words on matplotlib's axes, in whatever script they are written."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.text import Text


def set_verbatim(text: "Text", words: str) -> None:
    """Show `words` as they are, with installed fonts for letters that the style's font lacks."""
    from matplotlib.font_manager import findfont, fontManager

    text.set(text=words, parse_math=False)
    if words.isascii():
        return
    font = text.get_fontproperties()
    missing = _lacking(findfont(font), set(words) - {"\n"})
    families, tried = list(font.get_family()), set()
    for entry in sorted(fontManager.ttflist, key=lambda entry: (entry.name, entry.fname)):
        if not missing:
            break
        # The Last Resort font claims every letter, and draws each as a box.
        if entry.name in tried or entry.name.startswith(("Last Resort", ".")):
            continue
        tried.add(entry.name)
        if (left := _lacking(entry.fname, missing)) != missing:
            families.append(entry.name)
            missing = left
    text.set_fontfamily(families)


def _lacking(font_file: str, letters: set[str]) -> set[str]:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(font_file)
    except (OSError, RuntimeError):
        # matplotlib's list outlives fonts that are removed.
        return letters
    return {letter for letter in letters if not font.get_char_index(ord(letter))}
