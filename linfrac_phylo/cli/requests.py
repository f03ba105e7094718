"""From parsed flags to the options of a fit."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

from linfrac_phylo.cli import inputs
from linfrac_phylo.core.errors import located
from linfrac_phylo.formats.covariate_table import read_covariate
from linfrac_phylo.inference.families import Bottlenecks, Constant, Shifts, Trend
from linfrac_phylo.inference.families.family import Rates
from linfrac_phylo.inference.findings import Request


def _from_table(path: str, **vary: Any) -> Trend:
    covariate = read_covariate(path)
    with located(path):
        return Trend(covariate, **vary)


# From each flag's value to its family.
_FAMILIES: dict[str, Callable[..., Rates]] = {
    "shifts": lambda n, **vary: Shifts(None if n == "auto" else n, **vary),
    "shift_ages": lambda ages, **vary: Shifts(ages=ages, **vary),
    "bottlenecks": lambda n: Bottlenecks(None if n == "auto" else n),
    "bottleneck_ages": lambda ages: Bottlenecks(ages=ages),
    "trend": lambda _, **vary: Trend(**vary),
    "covariate": _from_table,
}


def vary(args: Namespace) -> dict[str, Any]:
    return {} if args.vary is None else {"vary": args.vary}


def request(args: Namespace) -> Request:
    rates: Rates = Constant()
    for flag, family in _FAMILIES.items():
        if (value := getattr(args, flag)) is not None and value is not False:
            rates = family(value, **vary(args))
    fixed, condition = dict(getattr(args, "fix", None) or []), getattr(args, "condition", None)
    return Request.checked(inputs.sampling(args), condition or "survival", fixed, rates)
