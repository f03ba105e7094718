"""The released interface. A line of interface.txt may gain options, but no call may break.

After adding to it, run `python -m tests.test_interface > tests/interface.txt`.
"""

import argparse
import inspect
from pathlib import Path

import linfrac_phylo as lf
from linfrac_phylo.cli.parser import build

FOLDER = Path(__file__).parent
MODEL = lf.LinearFractional(0.5, 0.8)
FIT = lf.fit(lf.CPPTree([1, 3, 1, 2, 1], 5))
FUNCTIONS = {name: getattr(lf, name) for name in lf.__all__ if name != "plot"} | {
    f"plot.{name}": getattr(lf.plot, name) for name in lf.plot.__all__
}
VALUES = {
    "CPPTree": lf.CPPTree([1]),
    "Phylogeny": lf.annotate(lf.CPPTree([1]), MODEL),
    "LinearFractional": MODEL,
    "offspring": MODEL.offspring,
    "depth_law()": MODEL.depth_law(),
    "mixing_law()": lf.mixing_law(MODEL, 3, 2),
    "Complete": lf.Complete(),
    "Bernoulli": lf.Bernoulli(0.5),
    "Uniform": lf.Uniform(),
    "Diversified": lf.Diversified(),
    "Groups": lf.Groups({"A": 2}),
    "Fit": FIT,
    "check_adequacy()": lf.check_adequacy(FIT, 1, rng=1),
    "Epochs": lf.Epochs([MODEL]),
    "RateClasses": lf.RateClasses([MODEL]),
    "Clades": lf.Clades(),
    "Constant": lf.Constant(),
    "Shifts": lf.Shifts(),
    "Bottlenecks": lf.Bottlenecks(),
    "Trend": lf.Trend(),
    "compare()": lf.compare([FIT, FIT], 0),
    "combine()": lf.combine([FIT]),
    "skyline()": lf.skyline(lf.simulate(MODEL, 20, n_tips=30, rng=1)),
}


def signature(value):
    if value in (lf.Fit, lf.Phylogeny) or not callable(value):  # these are never built by hand
        return ""
    if isinstance(value, type) and issubclass(value, Exception):
        return f" is a {value.__base__.__name__}"
    parameters = inspect.signature(value).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def interface():
    for name, function in FUNCTIONS.items():
        yield name + signature(function)
    for owner, value in VALUES.items():
        for name in dir(value):
            if not name.startswith("_"):
                yield f"{owner}.{name}{signature(getattr(value, name))}"
    (commands,) = (a for a in build()._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        for action in command._actions[1:]:
            choices = ["|".join(action.choices)] if action.choices else []
            yield " ".join(["linfrac", name, *(action.option_strings or ["FILE"]), *choices])


def test_the_interface_is_the_released_one():
    assert list(interface()) == (FOLDER / "interface.txt").read_text().splitlines()


def test_every_public_object_has_an_example():
    assert [name for name, function in FUNCTIONS.items() if ">>>" not in function.__doc__] == []


if __name__ == "__main__":
    print(*interface(), sep="\n")
