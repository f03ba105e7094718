"""Making the user's labels fit to print, whatever their length or script."""

from collections.abc import Sequence
from typing import Any

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

MINUS = "\N{MINUS SIGN}"
# Properties of any text that holds a user's words, which are neither mathtext nor TeX.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_MOST_CHARACTERS = 120


def one_line(label: str) -> str:
    """Return a label without control characters, and cut if it is absurdly long."""
    printable = "".join(letter if letter.isprintable() else " " for letter in label)
    return _without_middle(printable, _MOST_CHARACTERS)


def as_shown(label: str) -> str:
    """Return a name from a tree file as a reader expects it, with spaces for underscores."""
    return one_line(label.replace("_", " "))


def font_for(labels: Sequence[str], size: float) -> FontProperties:
    """Return the user's font, backed by installed fonts for any letters that it lacks."""
    font = FontProperties(size=size)
    families = list(font.get_family())
    missing = _lacking(font_manager.findfont(font), set("".join(labels)))
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name):
        if not missing:
            break
        # Last Resort claims every letter, and draws each as a box.
        if entry.style == "normal" and entry.weight == 400 and "Last" not in entry.name:
            still_missing = _lacking(entry.fname, missing)
            if still_missing != missing:
                families.append(entry.name)
                missing = still_missing
    return FontProperties(family=families, size=size)


def width_of(label: str, font: FontProperties) -> float:
    """Return the width of a label in points."""
    return text_to_path.get_text_width_height_descent(label, font, ismath=False)[0]


def shortened(label: str, font: FontProperties, room: float) -> str:
    """Cut the middle out of a label until it is at most `room` points wide."""
    text, length = label, len(label)
    while length > 3 and (width := width_of(text, font)) > room:
        length = max(3, min(int(length * room / width), length - 1))
        text = _without_middle(label, length)
    return text


def wrapped(pieces: Sequence[str], font: FontProperties, room: float, between: str = " ") -> str:
    """Join pieces into lines of at most `room` points, breaking none of them."""
    lines: list[str] = []
    for piece in pieces:
        if lines and width_of(longer := lines[-1] + between + piece, font) <= room:
            lines[-1] = longer
        else:
            lines.append(shortened(piece, font, room))
    return "\n".join(lines)


def _without_middle(label: str, length: int) -> str:
    # Related names tend to differ at the end, in an accession number or a date.
    if len(label) <= length:
        return label
    head = length // 2
    return f"{label[:head]}\N{HORIZONTAL ELLIPSIS}{label[head + 1 - length :]}"


def _lacking(path: str, letters: set[str]) -> set[str]:
    """Return those of the letters that the font file at `path` does not have."""
    try:
        face = font_manager.get_font(path)
    except (OSError, RuntimeError):  # matplotlib's list of fonts can outlive their files
        return letters
    return {letter for letter in letters if not face.get_char_index(ord(letter))}
