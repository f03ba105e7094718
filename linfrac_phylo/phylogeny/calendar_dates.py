"""The calendar dates that Auspice, TreeTime and LSD2 write on the tips of a tree."""

import calendar
import datetime
import math

import numpy as np

from linfrac_phylo.phylogeny.nodes import Metadata, Nodes

_KEYS = ("num_date", "date")  # Auspice's; TreeTime's and LSD2's
_TIPS_READ = 100  # decoding the metadata of every tip would take longer than a skyline

# Dates agree with ages if, for all but a tenth of the tips at each extreme, their sums lie within
# the rounding of dates written to two decimals, plus a share of the span of the dates.
_ROUNDING, _SHARE_OF_SPAN = 0.011, 0.05


def last_date(nodes: Nodes) -> tuple[float | None, str]:
    """Return the date of the youngest tip, or None, and a warning if the dates contradict the tree.

    The dates count only if they differ as the tips' ages do. That shows that the branch lengths
    are in their unit: the same programs also write dates on trees of substitutions.
    """
    by_age = nodes.tips[np.argsort(nodes.ages[nodes.tips], kind="stable")]
    chosen = by_age[np.unique(np.linspace(0, len(by_age) - 1, _TIPS_READ).astype(int))]
    dates = np.array([_date(row) for row in nodes.metadata(chosen)])
    dated = np.isfinite(dates)
    if not dated.any() or (span := np.ptp(dates[dated])) == 0:
        return None, ""
    presents = (dates + nodes.ages[chosen])[dated]
    low, middle, high = np.quantile(presents, [0.1, 0.5, 0.9])
    allowed = _ROUNDING + _SHARE_OF_SPAN * span
    if high - low > allowed:
        return None, (
            f"The tips' dates in the file span {span:.3g} and do not match their ages, which span "
            f"{np.ptp(nodes.ages[chosen]):.3g}, so the dates were not used. If the branch lengths "
            "are substitutions, the skyline means nothing: give the time tree. If they are in "
            "another unit of time, rescale the tree to years."
        )
    return float(presents[0] if abs(presents[0] - middle) <= allowed else middle), ""


def _date(row: Metadata) -> float:
    """Return a tip's date as a number, or nan. A day such as 2014-09-27 counts at its noon."""
    text = next((str(row[key]).strip('"') for key in _KEYS if key in row), "")
    try:
        return float(text)
    except ValueError:
        pass
    try:
        day = datetime.date.fromisoformat(text)
    except ValueError:
        return math.nan
    days_in_year = 366 if calendar.isleap(day.year) else 365
    return day.year + (day.timetuple().tm_yday - 0.5) / days_in_year
