"""The command to try after a failed check, for the same tree and assumptions."""

import shlex
from argparse import Namespace

from linfrac_phylo.cli.flags import FAMILY_FLAGS
from linfrac_phylo.core.fitted import fitted_of
from linfrac_phylo.inference.result import Fit, profile_of

# For each next step that a check can advise.
_COMMANDS = {
    "continuous": "fit {tree} -g continuous {origin} {sampling} {condition} --check",
    "annotate": "annotate {tree} {time} {origin} {sampling} -o clades.nex",
    "clades": "fit {tree} {time} {origin} {sampling} {pool} {rates} --clades --check",
    "clades_need_fraction": "annotate {tree} {time} {origin} {sampling} -o clades.nex",
    "clades_and_shifts": (
        "fit {tree} {time} {origin} {sampling} {pool} --shifts auto --clades --check"
    ),
    "fit_apart": "annotate {tree} {time} {origin} {sampling} {rates} -o clades.nex",
    "pooled_shifts": "fit {tree} {time} {origin} {sampling} {condition} --pool --shifts auto",
    "compare": "compare {tree} {time} {origin} {sampling} {condition}",
    "shifts": "fit {tree} {time} {origin} {sampling} {condition} --shifts auto --check",
    "skyline": "skyline {tree} {time} {origin}",
}
_READING: dict[str, object] = {"index": None, "burnin": 0, "tolerance": None, "short_tips": "error"}
_RATES: dict[str, object] = {
    **dict.fromkeys(FAMILY_FLAGS),
    "vary": None,
    "clades": False,
    "clade_vary": None,
}
_SAMPLING: dict[str, object] = {
    "bernoulli": None,
    "uniform": False,
    "diversified": False,
    "cutoff": None,
    "population_size": None,
}


def typed_flags(args: Namespace) -> dict[str, str]:
    """Return the files with the flags that choose their trees, and the flags of the model."""
    files = [f"./{path}" if path.startswith("-") and path != "-" else path for path in args.files]
    tree = [*files, *_flags(args, _READING)]
    if args.origin in ("stem", "crown"):
        tree += ["--origin", args.origin]
    return {
        "tree": shlex.join(tree),
        "sampling": shlex.join(_flags(args, _SAMPLING)),
        "rates": shlex.join(_flags(args, _RATES)),
        "pool": "--pool" if args.pool else "",
    }


def command_for(step: str, fit: Fit, typed: dict[str, str]) -> str:
    """Return the command of a next step, given the result of `typed_flags`."""
    fitted = fitted_of(fit)
    parts = typed | {
        "time": f"-g {_text(fitted.generation_time)}",
        "origin": f"--origin {_text(fitted.founder_age)}" if fitted.founder_age else "",
        "condition": "--condition tips" if profile_of(fit).objective.mirrored else "",
    }
    words = [word.format(**parts) for word in _COMMANDS[step].split()]
    return " ".join(["linfrac", *filter(None, words)])


def _flags(args: Namespace, defaults: dict[str, object]) -> list[str]:
    """Return those of some flags that differ from their defaults, as they could be typed."""
    words = []
    for name, default in defaults.items():
        value = getattr(args, name)
        if value is not False and value != default:
            flag = "--" + name.replace("_", "-")
            if name == "bernoulli":  # it may have been typed as 87/89
                value = f"{value:.6g}"
            words += [flag] if value is True else [flag, _text(value)]
    return words


def _text(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(_text, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)
