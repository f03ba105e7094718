"""--contrast: the rates of one clade against those of the rest of the tree."""

from collections.abc import Mapping, Sequence
from typing import Any

from linfrac_phylo.cli.outputs import rows_of
from linfrac_phylo.inference.likelihood.quantities import RATES
from linfrac_phylo.inference.reporting.fit_report import label, value_text
from linfrac_phylo.inference.reporting.report import Table

Columns = Mapping[str, Sequence[Any]]  # the result of `Fit.clade_rates`


def as_table(contrast: Columns) -> Table:
    """Return a contrast as a table of a report, with each interval beside its estimate."""
    table = [["contrast", *map(label, RATES)]]
    for row in rows_of(contrast):
        cells = [row["part"]]
        for name in RATES:
            mean, low, high = (
                value_text(name, row[name + end], digits=2) for end in ("", "_low", "_high")
            )
            cells.append(f"{mean} ({low} to {high})")
        table.append(cells)
    return table


def as_columns(contrast: Columns) -> dict[str, float]:
    """Return a contrast as more columns of a fit's row, such as clade_birth_rate_low."""
    return {
        f"{row['part']}_{name}": value
        for row in rows_of(contrast)
        for name, value in row.items()
        if name != "part"
    }
