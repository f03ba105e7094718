"""Where results go: standard output, or files that are written whole."""

import csv
import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import IO, Any

from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.formats.output import replacing, text_output

_FIGURE_FORMATS = ("png", "svg", "pdf")


def destination(args: Namespace) -> Any:
    return sys.stdout if args.output in (None, "-") else _checked(args, args.output)


def opened(args: Namespace) -> AbstractContextManager[IO[str]]:
    return text_output(destination(args))


def _checked(args: Namespace, path: str) -> str:
    inputs = [*getattr(args, "files", []), getattr(args, "tips", None) or ""]
    if Path(path).is_file() and any(_is_same(path, source) for source in inputs):
        raise LinfracError(f"{path} is an input, and would be overwritten. Choose another path.")
    plot = getattr(args, "plot", None)
    if plot and args.output and Path(plot).resolve() == Path(args.output).resolve():
        raise LinfracError(f"-o and --plot both name {path}. Choose another path for one.")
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
    format = Path(path).suffix.lower().lstrip(".")
    if format not in _FIGURE_FORMATS:
        raise LinfracError(f"The figure {path} must end in .png, .svg or .pdf. Rename it.")
    import matplotlib

    matplotlib.use("agg")
    with replacing(_checked(args, path)) as file:
        yield lambda figure: figure.savefig(file, format=format, dpi=200)


def write_rows(args: Namespace, rows: Iterable[Mapping[str, Any]], file: IO[str]) -> None:
    """Stream results as JSON lines, or as a table whose nested fields are spread over columns."""
    if args.json:
        file.writelines(json.dumps(row, allow_nan=False) + "\n" for row in rows)
        return
    table = csv.writer(file, delimiter="\t", lineterminator="\n")
    for number, row in enumerate(rows):
        columns = dict(_columns(row))
        if number == 0:
            table.writerow(columns)
        table.writerow(map(_cell, columns.values()))


def _columns(row: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in row.items():
        if key == "estimates":
            for name, estimate in value.items():
                low, high = row["intervals"][name]
                yield from {name: estimate, f"{name}_low": low, f"{name}_high": high}.items()
        elif key == "sampling":
            yield from value.items()
        elif key == "adequacy":
            yield from ((f"adequacy_{test}", p) for test, p in value["p_values"].items())
        elif key == "fixed":
            yield key, ",".join(f"{name}={number!r}" for name, number in value.items())
        elif key == "source" and value not in ("-", None) and value.startswith(tuple("=+-@\t\r")):
            yield key, f"./{value}"  # the same file, but a spreadsheet will not run its name
        elif key != "intervals":
            yield key, " ".join(value) if key == "notes" else value


def _cell(value: object) -> object:
    return str(value).lower() if isinstance(value, bool) else value
