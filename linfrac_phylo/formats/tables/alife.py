"""Who is alive in a table of the ALife standard, which gives times of origin and destruction."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linfrac_phylo.core.errors import TreeFormatError
from linfrac_phylo.core.numerics import Bools, Floats
from linfrac_phylo.core.wording import excerpt
from linfrac_phylo.formats.tables.numerals import numbers
from linfrac_phylo.formats.tables.spreadsheet import Column

# As Python, R, Java and C++ write it. The last is the largest double.
_INFINITY = re.compile(r"\+?(inf(inity)?|\N{INFINITY}|1\.#inf\d*|1[.,](79\d*|8)e\+?308)", re.I)


class Lifetimes(NamedTuple):
    """Each row's time of origin, whether it is alive, and the time of the present."""

    births: Floats
    alive: Bools
    present: float


def read_lifetimes(origins: Column, destructions: Column) -> Lifetimes:
    """Find the rows whose destruction time is infinite or empty, and when they were seen alive.

    If all times are whole, the present is one unit after the last origin, so that the youngest
    rows have lived for a step. Otherwise it is the last time in the table.
    """
    finite = ["" if _INFINITY.fullmatch(cell) else cell for cell in destructions.cells]
    births, deaths = numbers([origins, replace(destructions, cells=finite)], optional=True)
    # A row with neither time is a placeholder, such as a root that the table only mentions.
    alive = np.isnan(deaths) & ~(np.isnan(births) & ~destructions.filled)
    if (early := deaths < births).any():
        raise destructions.error(
            int(early.argmax()),
            "this row is destroyed before its origin. Correct it. If it is alive, leave "
            f"{excerpt(destructions.heading)} empty or write inf.",
        )
    if not alive.any():
        raise TreeFormatError(
            f"every row has a finite {excerpt(destructions.heading)}, so none is alive. Leave it "
            "empty for the living, or remove the column to read each row as a node."
        )
    times = np.append(births[~np.isnan(births)], deaths[~np.isnan(deaths)])
    whole = (times == np.floor(times)).all()
    return Lifetimes(births, alive, float(np.nanmax(births) + 1 if whole else times.max()))
