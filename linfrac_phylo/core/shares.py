"""Shares that are written as text. The command's parser uses this, so it must not import NumPy."""

from decimal import Decimal


def parse_share(text: str) -> float:
    """Read 0.44, 44% or 87/89, or raise a `ValueError`. The range is the caller's to check."""
    try:
        if text.endswith("%"):
            return float(Decimal(text[:-1]) / 100)  # in binary, 12.3 / 100 is not 0.123
        numerator, slash, denominator = text.partition("/")
        return float(numerator) / float(denominator) if slash else float(text)
    except ArithmeticError:
        raise ValueError(f"{text!r} is not a share") from None


def parse_burnin(text: str) -> float:
    """Read a percentage under 100 as a fraction, or raise a `ValueError`.

    100% must be refused here, since a burn-in of 1 means one tree.
    """
    share = parse_share(text)
    if not (text.endswith("%") and 0 <= share < 1):
        raise ValueError(f"{text!r} is not a percentage under 100")
    return share
