"""From parsed flags to the options of a fit."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

from linfrac_phylo import Clades
from linfrac_phylo.cli import inputs
from linfrac_phylo.core.errors import located
from linfrac_phylo.formats.tables.covariate import read_covariate
from linfrac_phylo.inference.families import Bottlenecks, Constant, Shifts, Trend
from linfrac_phylo.inference.families.family import Rates
from linfrac_phylo.inference.fit import check_options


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
    """Return the keyword `vary` of a family, if its flag was given."""
    return {} if args.vary is None else {"vary": args.vary}


def from_flags(args: Namespace) -> dict[str, Any]:
    """Return the keywords of `fit`, checked before any tree is read."""
    options: dict[str, Any] = {"sampling": inputs.sampling(args), "rates": Constant()}
    for flag, family in _FAMILIES.items():
        if (value := getattr(args, flag)) is not None and value is not False:
            options["rates"] = family(value, **vary(args))
    if args.clades:
        options["rates"] = Clades(options["rates"], vary=args.clade_vary or "both")
    if getattr(args, "fix", None):
        options["fixed"] = dict(args.fix)
    if getattr(args, "condition", None):
        options["condition"] = args.condition
    check_options(**options)
    return options
