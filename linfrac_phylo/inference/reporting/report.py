"""Results laid out for a terminal or a notebook."""

import html
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

WIDTH = 88  # columns of a terminal
Table = Sequence[Sequence[str]]  # rows of cells, the first row being the header


@dataclass(frozen=True)
class Report:
    """The parts of a printed result. Those that are empty are left out."""

    facts: Sequence[tuple[str, str]] = ()  # each a name and its value
    table: Table = ()
    notes: Sequence[str] = ()
    more_tables: Sequence[Table] = ()  # shown between the first table and the notes
    ending: str = ""  # a last paragraph
    command: str = ""  # to try next, kept on one line so that it can be copied

    def text(self) -> str:
        """Return the report for a terminal."""
        parts = [_aligned(rows) for rows in (self.facts, self.table, *self.more_tables)]
        parts.append("\n".join(wrapped(note, "- ") for note in self.notes))
        parts.append(wrapped(self.ending))
        parts.append(textwrap.indent(self.command, "  "))
        return "\n\n".join(part for part in parts if part)

    def html(self) -> str:
        """Return the report for a notebook, with all its text escaped."""
        facts = "".join(
            f"<tr>{_cells('th', [name])}{_cells('td', [fact])}</tr>" for name, fact in self.facts
        )
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
        parts = [f"<table>{facts}</table>"]
        parts += [_html_table(rows) for rows in (self.table, *self.more_tables)]
        parts.append(f"<ul>{notes}</ul>")
        if self.ending:
            parts.append(f"<p>{html.escape(self.ending)}</p>")
        if self.command:
            parts.append(f"<pre>{html.escape(self.command)}</pre>")
        return f"<div>{''.join(parts)}</div>"


class Reporting(ABC):
    """A result that prints as its report, and that a notebook shows as a table."""

    @abstractmethod
    def _report(self, level: float = 0.95) -> Report: ...

    def __str__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()


def report_of(result: Reporting, level: float = 0.95) -> Report:
    """Return a result's report, with intervals at some confidence level."""
    return result._report(level)


def wrapped(paragraph: str, bullet: str = "") -> str:
    """Break a paragraph into lines, never inside a word such as an option's name."""
    indent = " " * len(bullet)
    return textwrap.fill(
        paragraph, WIDTH, initial_indent=bullet, subsequent_indent=indent, break_on_hyphens=False
    )


def _aligned(rows: Table) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _html_table(rows: Table) -> str:
    lines = (f"<tr>{_cells('td' if i else 'th', row)}</tr>" for i, row in enumerate(rows))
    return f"<table>{''.join(lines)}</table>"


def _cells(tag: str, texts: Sequence[str]) -> str:
    return "".join(f'<{tag} style="text-align:left">{html.escape(text)}</{tag}>' for text in texts)
