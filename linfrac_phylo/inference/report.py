"""Results laid out for a terminal or a notebook."""

import html
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from linfrac_phylo.core.sampling import Sampling
from linfrac_phylo.core.wording import near_one, spread
from linfrac_phylo.inference.quantities import QUANTITIES
from linfrac_phylo.inference.surface import Surface

WIDTH = 88
_ORIGINS = {"stem": "stem (from the founder)", "crown": "crown (from the root)"}


@dataclass(frozen=True)
class Report:
    facts: Sequence[tuple[str, str]] = ()
    table: Sequence[Sequence[str]] = ()  # the first row is its header
    notes: Sequence[str] = ()

    def text(self) -> str:
        notes = [
            textwrap.fill(
                note, WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
            )
            for note in self.notes
        ]
        return "\n\n".join(
            filter(None, map("\n".join, [_aligned(self.facts), _aligned(self.table), notes]))
        )

    def html(self) -> str:
        facts = "".join(
            f"<tr>{_cells('th', [name])}{_cells('td', [fact])}</tr>" for name, fact in self.facts
        )
        rows = "".join(
            f"<tr>{_cells('td' if i else 'th', row)}</tr>" for i, row in enumerate(self.table)
        )
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
        return f"<div><table>{facts}</table><table>{rows}</table><ul>{notes}</ul></div>"


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _cells(tag: str, texts: Sequence[str]) -> str:
    return "".join(f'<{tag} style="text-align:left">{html.escape(text)}</{tag}>' for text in texts)


def value_text(name: str, value: float) -> str:
    return near_one(value) if QUANTITIES[name].sign else f"{value:.4g}"


def unit_text(name: str) -> str:
    return "per generation" if QUANTITIES[name].sign else "per unit of time"


def assumptions(
    steps: set[float], heights: set[int], origins: set[str], sampling: Sampling, condition: str
) -> list[tuple[str, str]]:
    """Return what the likelihoods of some trees take as given."""
    origin = " and ".join(_ORIGINS[origin] for origin in sorted(origins))
    return [
        ("generation time", spread(steps, ".10g")),
        ("height", f"{spread(heights)} generation{'s' * (heights != {1})}, {origin}"),
        ("sampling", sampling._describe()),
        ("conditioned on", "survival" if condition == "survival" else "the number of tips"),
    ]


def of_fit(fields: dict[str, Any], surface: Surface, identified: bool) -> Report:
    tips = f"{fields['n_tips']:,}"
    if fields["n_trees"] > 1:
        tips += f" in {fields['n_trees']:,} pooled trees"
    steps, heights, origins = map(surface.distinct, ("generation_time", "height", "origin"))
    facts = [
        ("tips", tips),
        *assumptions(steps, heights, origins, surface.sampling, surface.condition),
        ("log-likelihood", f"{fields['log_likelihood']:.3f} (AIC {fields['aic']:.3f})"),
    ]
    table = [["", "estimate", f"{100 * fields['level']:.10g}% interval", ""]]
    held = {QUANTITIES[name].rate for name in fields["fixed"]}
    for name, quantity in QUANTITIES.items():
        known = identified or quantity.rate == "growth"
        estimate = value_text(name, fields["estimates"][name]) if known else "not identified"
        ends = [
            "unbounded" if end is None else value_text(name, end)
            for end in fields["intervals"][name]
        ]
        interval = "fixed" if quantity.rate in held else " to ".join(ends)
        table.append([name.replace("_", " "), estimate, interval, unit_text(name)])
    return Report(facts, table, fields["notes"])
