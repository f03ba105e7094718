"""A list of names: bare, or in quotes as R and Python write them."""

import csv
import re

from linfrac_phylo.core.errors import warn

_QUOTED = r""""((?:[^"\\]|\\.|"")*+)"|'((?:[^'\\]|\\.)*+)'"""
# c("a", "b") from dput, [1] "a" "b" from print, ['a', 'b'] from Python, or the strings alone.
_STRINGS = re.compile(rf"\s*+(?:c\(|\[(?!\d))?(?:(?:\[\d++\]|[\s,;])*+(?:{_QUOTED}))++[\s,;)\]]*+")
# The header of write.csv, or of write.table and the start of its first row.
_NUMBERED = re.compile(
    r'(?:"")?(?P<csv>[,;\t])"?[^\r\n,;\t]++[\r\n]|"[^"\r\n]*+"[\r\n]++"\d++"(?P<table>[,;\t ])"'
)


def split_names(text: str, separators: str) -> list[str]:
    """Return the names in a text. If they are bare, any of the `separators` divides them."""
    if header := _NUMBERED.match(text):
        rows = csv.reader(text.splitlines()[1:], delimiter=header["csv"] or header["table"])
        names = [row[-1] for row in rows if row]
    elif _STRINGS.fullmatch(text):
        names = [_unescaped(double or single) for double, single in re.findall(_QUOTED, text)]
        if re.match(r'"x"[\r\n]', text):
            warn('Took the first line, "x", for R\'s heading. If it is a tip, move it down.')
            names = names[1:]
    else:
        names = re.split(f"[{re.escape(separators)}]", text)
    return [name.strip() for name in names if name.strip()]


def _unescaped(name: str) -> str:
    return re.sub(r"""\\([\\"'])|"(")""", lambda found: found[1] or found[2], name)
