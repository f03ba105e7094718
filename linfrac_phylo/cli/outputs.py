"""Where results go: standard output, or files that are written whole."""

import csv
import gc
import gzip
import io
import itertools
import json
import math
import re
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.formats.stream.output import replacing, text_output
from linfrac_phylo.parallel.map import ClusterLostError

Rows: TypeAlias = Iterable[Mapping[str, Any]]

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # Python's default is 700
# Whatever some reader takes for the end of a line, and what UTF-8 cannot hold. Tabs are quoted.
_UNFIT_FOR_A_ROW = re.compile(r"[\x00-\x08\n-\x1f\x85\u2028\u2029\ud800-\udfff]")
_FLAGS_OF_FILES = ("tips", "drop", "clade", "model", "covariate", "contrast", "groups")
_FLAGS_OF_OUTPUTS = {
    "output": "-o",
    "plot": "--plot",
    "tip_rates": "--tip-rates",
    "through_time": "--through-time",
}


def destination(args: Namespace) -> Any:
    """Return standard output, or the path of -o once it is known not to be an input."""
    return sys.stdout if args.output in (None, "-") else _checked(args, args.output)


@contextmanager
def opened(args: Namespace) -> Iterator[IO[str]]:
    """Open the output. If a cluster is lost, what was written is kept under another name."""
    with text_output(destination(args), partial(_keep_finished, args)) as file:
        if isinstance(file, io.TextIOWrapper):
            file.reconfigure(errors="backslashreplace")  # a file's name need not be UTF-8
        try:
            yield file
        except ClusterLostError as error:
            if file is sys.stdout:
                error.args = (f"{error} The output holds only what was finished.",)
            raise


def _keep_finished(args: Namespace, error: Exception, draft: Path) -> None:
    """If the cluster was lost, keep the draft as NAME.partial.SUFFIX and say so in the error."""
    if not isinstance(error, ClusterLostError):
        return
    whole = Path(args.output)
    with gzip.open(draft) if whole.suffix.lower() == ".gz" else draft.open("rb") as written:
        if not written.read(1):
            return
    marks = itertools.chain(["partial"], (f"partial-{n}" for n in itertools.count(2)))
    paths = (draft.with_name(f"{whole.stem[:100]}.{mark}{whole.suffix}") for mark in marks)
    kept = draft.rename(next(path for path in paths if not path.exists()))
    error.args = (f"{error} What was finished is in {kept}.",)


def _checked(args: Namespace, path: str) -> str:
    """Return the path of an output, unless writing it would destroy an input or another output."""
    inputs = [
        *getattr(args, "files", []),
        *(getattr(args, flag, None) or "" for flag in _FLAGS_OF_FILES),
    ]
    if Path(path).is_file() and any(_is_same(path, source) for source in inputs):
        raise LinfracError(f"{path} is an input, and would be overwritten. Choose another path.")
    named_by = [
        flag
        for name, flag in _FLAGS_OF_OUTPUTS.items()
        if (other := getattr(args, name, None)) and Path(other).resolve() == Path(path).resolve()
    ]
    if len(named_by) > 1:
        first, second = named_by[:2]
        raise LinfracError(f"{first} and {second} both name {path}. Choose another path for one.")
    return path


def _is_same(path: str, other: str) -> bool:
    try:
        return Path(path).samefile("/dev/stdin" if other == "-" else other)
    except OSError:
        return False


@contextmanager
def figure_file(args: Namespace, path: str | None) -> Iterator[Callable[[Any], None]]:
    """Yield a function that saves a figure. The path is checked first, before any slow work."""
    if path is None:
        yield lambda figure: None
        return
    # A figure is so many small objects that collecting garbage took a tenth of the time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    import matplotlib
    from matplotlib.backend_bases import FigureCanvasBase

    format, formats = Path(path).suffix.lower()[1:], FigureCanvasBase.get_supported_filetypes()
    if format not in formats:
        others = ", ".join(f".{name}" for name in sorted(formats.keys() - {"png", "svg", "pdf"}))
        raise LinfracError(
            f"The figure {path} must end in .png, .svg or .pdf, or else in {others}. Rename it."
        )

    matplotlib.use("agg")  # the command opens no window

    def save(figure: Any) -> None:
        try:
            with matplotlib.rc_context({"savefig.dpi": "figure"}):  # not that of a matplotlibrc
                figure.savefig(file, format=format)
        except RuntimeError as error:  # a format may need another program, such as TeX
            raise LinfracError(f"Cannot draw {path} ({error}). Use another format.") from None

    with replacing(_checked(args, path)) as file:
        yield save


@contextmanager
def table_file(args: Namespace, path: str | None) -> Iterator[Callable[[Rows], None]]:
    """Yield a function that saves rows as TSV. The path is checked first, before any slow work."""
    if path is None:
        yield lambda rows: None
        return
    if path == "-" and args.output in (None, "-"):
        raise LinfracError(
            "The table and the main result cannot both go to standard output. Give a path for "
            "the table, or send the result elsewhere with -o."
        )
    with text_output(sys.stdout if path == "-" else _checked(args, path)) as file:
        yield lambda rows: _write_tsv(map(_finite, rows), file)


def rows_of(table: Mapping[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    """Turn a table of columns into its rows."""
    for cells in zip(*table.values(), strict=True):
        yield dict(zip(table, cells, strict=True))


def write_rows(args: Namespace, rows: Rows, file: IO[str]) -> None:
    """Stream results as JSON lines, or as a table whose nested fields are spread over columns.

    The first row gives the header. A later row may lack a column, but may not add one.
    """
    if args.json:
        file.writelines(json.dumps(_finite(row), allow_nan=False) + "\n" for row in rows)
    else:
        _write_tsv(rows, file)


def _write_tsv(rows: Rows, file: IO[str]) -> None:
    table = None
    for row in rows:
        cells = {name: _cell(value) for name, value in _columns(row)}
        if table is None:
            table = csv.DictWriter(file, list(cells), delimiter="\t", lineterminator="\n")
            table.writerow({name: _cell(name) for name in cells})
        table.writerow(cells)


def _finite(value: object) -> Any:
    """Put null for the numbers that JSON lacks."""
    if isinstance(value, Mapping):
        return {key: _finite(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _columns(row: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield the name and value of each cell of a row, with nested fields spread out."""
    for key, value in row.items():
        if key == "source" and value not in ("-", None) and value.startswith(tuple("=+-@\t\r")):
            yield key, f"./{value}"  # the same file, but a spreadsheet will not run its name
        elif isinstance(value, Mapping):
            yield from value.items()
        else:
            yield key, value


def _cell(value: object) -> object:
    """Return a value as TSV holds it: on one line, and empty if it is not a number."""
    if isinstance(value, str):
        return _UNFIT_FOR_A_ROW.sub(_escape, value)
    if isinstance(value, float) and math.isnan(value):
        return None
    return str(value).lower() if isinstance(value, bool) else value


def _escape(match: re.Match[str]) -> str:
    # Python holds each byte of a file's name that is not UTF-8 as a surrogate, U+DC00 + byte.
    return match[0].encode("unicode_escape").decode().replace("\\udc", "\\x")
