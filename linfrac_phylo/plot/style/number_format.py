"""Estimates written to the digits that their intervals support."""

import math

from linfrac_phylo.plot.style.typography import MINUS

_WITHOUT_INTERVAL = 3  # significant digits
_MOST_DIGITS = 15


def with_interval(estimate: float, low: float, high: float) -> str:
    """Write an estimate and its interval, as in "0.123 (0.081 to 0.179)".

    The last digit is the second significant one of the distance to the interval's nearer end.
    """
    place = _last_place(estimate, low, high)
    ends = " to ".join(_text(end, _end_place(end, estimate, place)) for end in (low, high))
    return f"{_text(estimate, place)} ({ends})"


def rounded(estimate: float, low: float, high: float) -> str:
    """Write the estimate alone, as `with_interval` would."""
    return _text(estimate, _last_place(estimate, low, high))


def in_full(value: float) -> str:
    """Write a number that was given, not estimated."""
    return f"{value + 0.0:,.10g}".replace("-", MINUS)


def percent(level: float) -> str:
    """Write a confidence level, as in "95%"."""
    return f"{100 * level:.10g}%"


def _last_place(estimate: float, low: float, high: float) -> int:
    """Return the power of ten to round to."""
    size = _magnitude(estimate) if 0 < abs(estimate) < math.inf else None
    arms = [arm for arm in (estimate - low, high - estimate) if 0 < arm < math.inf]
    if not arms:
        return 0 if size is None else size + 1 - _WITHOUT_INTERVAL
    place = _magnitude(float(f"{min(arms):.2g}")) - 1  # 0.09999 has the digits of 0.10
    return place if size is None else max(place, size + 1 - _MOST_DIGITS)


def _end_place(end: float, estimate: float, place: int) -> int:
    """Return the power of ten to round one end of an interval to.

    A far end needs fewer digits, and one near 0 must still show which side of 0 it is on.
    """
    if not 0 < abs(end) < math.inf or not 0 < abs(end - estimate) < math.inf:
        return place
    return min(max(place, _magnitude(end - estimate) - 2), _magnitude(end))


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def _text(value: float, place: int) -> str:
    """Write a value rounded to 10**place, with an exponent if it is very large or small."""
    if math.isnan(value):
        return "?"
    if math.isinf(value):
        return "\N{INFINITY}" if value > 0 else f"{MINUS}\N{INFINITY}"
    value = round(value, -place)
    if value == 0:
        return "0"
    if 1e-4 <= abs(value) < 1e6:
        return f"{value:,.{max(-place, 0)}f}".replace("-", MINUS)
    digits, exponent = f"{value:.{max(_magnitude(value) - place, 0)}e}".split("e")
    return f"{digits}e{int(exponent)}".replace("-", MINUS)
