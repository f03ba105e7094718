"""Results laid out for a terminal or a notebook."""

import html
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

WIDTH = 88


@dataclass(frozen=True)
class Report:
    facts: Sequence[tuple[str, str]] = ()
    table: Sequence[Sequence[str]] = ()  # the first row is its header
    notes: Sequence[str] = ()
    more_tables: Sequence[Sequence[Sequence[str]]] = ()
    ending: str = ""  # a last paragraph
    command: str = ""  # to try next, kept on one line so that it can be copied

    def text(self) -> str:
        notes = [
            textwrap.fill(
                note, WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
            )
            for note in self.notes
        ]
        tables = map(_aligned, [self.facts, self.table, *self.more_tables])
        last = [
            textwrap.fill(self.ending, WIDTH, break_on_hyphens=False),
            self.command and f"  {self.command}",
        ]
        return "\n\n".join(filter(None, [*map("\n".join, [*tables, notes]), *last]))

    def html(self) -> str:
        facts = "".join(
            f"<tr>{_cells('th', [name])}{_cells('td', [fact])}</tr>" for name, fact in self.facts
        )
        tables = "".join(map(_table, [self.table, *self.more_tables]))
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
        last = f"<p>{html.escape(self.ending)}</p>" * bool(self.ending)
        last += f"<pre>{html.escape(self.command)}</pre>" * bool(self.command)
        return f"<div><table>{facts}</table>{tables}<ul>{notes}</ul>{last}</div>"


class Reporting(ABC):
    """A result that prints as its report, and that a notebook shows as a table."""

    @abstractmethod
    def _report(self, level: float = 0.95) -> Report: ...

    def __str__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()


def report_of(result: Reporting, level: float = 0.95) -> Report:
    return result._report(level)


def _table(rows: Sequence[Sequence[str]]) -> str:
    lines = (f"<tr>{_cells('td' if i else 'th', row)}</tr>" for i, row in enumerate(rows))
    return f"<table>{''.join(lines)}</table>"


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _cells(tag: str, texts: Sequence[str]) -> str:
    return "".join(f'<{tag} style="text-align:left">{html.escape(text)}</{tag}>' for text in texts)
