"""Flags that several subcommands share, and the rules between them.

Each function is named after the flag, or the group of flags, that it adds to a subcommand.
"""

import argparse
from collections.abc import Sequence
from typing import TypeAlias

from linfrac_phylo.core.shares import parse_burnin, parse_share

Flags: TypeAlias = argparse._ActionsContainer

# The flags that choose a family of rates through time, and whether each takes --vary.
FAMILY_FLAGS = {
    "shifts": True,
    "shift_ages": True,
    "bottlenecks": False,
    "bottleneck_ages": False,
    "trend": True,
    "covariate": True,
}


def count(text: str) -> float:
    """Read 1000 or 1e6. The library checks that it is whole."""
    return int(text) if text.isdecimal() else float(text)


def _assignment(text: str) -> tuple[str, float]:
    """Read NAME=VALUE."""
    name, _, value = text.partition("=")
    try:
        return name.strip().replace("-", "_"), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"write NAME=VALUE, such as r=1, not {text!r}") from None


def _generation_time(text: str) -> str | float:
    try:
        return text if text == "continuous" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a number or continuous, not {text!r}") from None


def _how_many(text: str) -> str | int:
    if text != "auto" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"give a whole number or auto, not {text!r}")
    return text if text == "auto" else int(text)


def _ages(text: str) -> list[float]:
    try:
        return [float(age) for age in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"give ages such as 23,66.5, not {text!r}") from None


def _origin(text: str) -> str | float:
    try:
        return text if text in ("auto", "stem", "crown") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give auto, stem, crown or an age, not {text!r}"
        ) from None


def _date(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give a number in the tree's units, such as 2015.81 for 24 October 2015, not {text!r}"
        ) from None


def _burnin(text: str) -> float:
    try:
        return parse_burnin(text) if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give a number of trees or a share under 100%, not {text!r}"
        ) from None


def _share(text: str) -> float:
    try:
        return parse_share(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give a fraction such as 0.44, 44% or 87/89, not {text!r}"
        ) from None


def files(flags: Flags, *, several: bool = False) -> None:
    flags.add_argument(
        "files",
        nargs="+" if several else 1,
        metavar="FILE",
        help="Newick, Nexus or another form of tree, known by its content; - for stdin",
    )


def generation_time(flags: Flags, meaning: str) -> None:
    flags.add_argument(
        "-g",
        "--generation-time",
        type=_generation_time,
        metavar="G|continuous",
        help=f"one generation, {meaning}; or continuous, for species, for generations that "
        "overlap and for rounded dates",
    )


def index(flags: Flags) -> None:
    flags.add_argument("--index", type=int, metavar="I", help="use only this tree, counting from 0")


def reading(command: argparse.ArgumentParser) -> None:
    flags = command.add_argument_group("reading")
    add = flags.add_argument
    generation_time(flags, "in the tree's units (default: 1, if all ages are whole)")
    add(
        "--origin",
        type=_origin,
        default="auto",
        metavar="auto|stem|crown|AGE",
        help="where the tree starts: at a founder (stem, or its age) or at the root (crown). The "
        "default, auto, is stem if there is a root edge",
    )
    add(
        "--short-tips",
        choices=("error", "extend", "drop"),
        default="error",
        help="if the tree is not ultrametric, what to do with tips that end before the present "
        "(default: error)",
    )
    add(
        "--tolerance",
        type=float,
        metavar="X",
        help="rounding error allowed, as a fraction of the root's age (default: 0.0001)",
    )
    index(flags)
    burnin(flags)


def burnin(flags: Flags) -> None:
    flags.add_argument(
        "--burnin", type=_burnin, default=0, metavar="N|N%", help="trees to skip in each file"
    )


def sample_size(flags: Flags) -> None:
    flags.add_argument("-k", type=count, help="a uniform sample of K tips")


def bernoulli(flags: Flags) -> None:
    flags.add_argument(
        "--bernoulli",
        type=_share,
        metavar="Y",
        help="the sampling fraction, such as 0.44, 44%% or 87/89: each individual or species is a "
        "tip with probability Y",
    )


def population_size(flags: Flags) -> None:
    flags.add_argument(
        "--population-size",
        type=count,
        metavar="N",
        help="the size of the population that a uniform or diversified sample is from",
    )


def diversified(flags: Flags, meaning: str) -> None:
    flags.add_argument("--diversified", action="store_true", help=meaning)


def cutoff(flags: Flags, meaning: str = "the age at which each lineage keeps one tip") -> None:
    flags.add_argument("--cutoff", type=float, metavar="AGE", help=f"for --diversified, {meaning}")


def sampling(command: argparse.ArgumentParser, *, condition: bool) -> None:
    flags = command.add_argument_group("sampling (default: every individual is a tip)")
    scheme = flags.add_mutually_exclusive_group()
    bernoulli(scheme)
    scheme.add_argument(
        "--uniform",
        action="store_true",
        help="the tips are a random sample of a population, whose size may be unknown",
    )
    scheme.add_argument(
        "--groups",
        metavar="TABLE",
        help="a sampling fraction or a number of species for each clade, as for BAMM or MEDUSA",
    )
    flags.add_argument(
        "--backbone",
        type=_share,
        metavar="Y",
        help="for --groups, the sampling fraction outside them (default: the table's, or 1)",
    )
    diversified(flags, "the tree has every split older than some age, as with one tip per genus")
    cutoff(flags, "ignore splits of this age or less (default: just below the youngest)")
    population_size(flags)
    if condition:
        flags.add_argument(
            "--condition",
            choices=("survival", "tips"),
            help="take as given the survival of one tip (the default), or the number of tips",
        )


def model(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("model (-p and -r, the two rates, or a file)").add_argument
    add("--model", metavar="FILE", help="a fit, as linfrac fit --json wrote it")
    add("-p", type=float, help="the chance that a parent stops after each child")
    add("-r", type=float, help="the chance of having any child")
    add("--birth-rate", type=float, metavar="B", help="or speciation rate, per unit of time")
    add("--death-rate", type=float, metavar="D", help="or extinction rate, per unit of time")


def rates(command: argparse.ArgumentParser, default: str = "constant") -> None:
    flags = command.add_argument_group(f"rates through time (default: {default})")
    add = flags.add_mutually_exclusive_group().add_argument
    add("--shifts", type=_how_many, metavar="N|auto", help="rates change at N estimated ages")
    add("--shift-ages", type=_ages, metavar="LIST", help="rates change at these ages")
    add(
        "--bottlenecks",
        type=_how_many,
        metavar="N|auto",
        help="mass extinctions at N estimated ages",
    )
    add("--bottleneck-ages", type=_ages, metavar="LIST", help="mass extinctions at these ages")
    add("--trend", action="store_true", help="a rate changes exponentially with age")
    add(
        "--covariate", metavar="TABLE", help="the log of a rate follows this table of age and value"
    )
    flags.add_argument(
        "--vary",
        choices=("birth", "death", "both"),
        help="the rate that changes (default: both for shifts, birth for a trend)",
    )
    add = command.add_argument_group("rates among clades (default: equal)").add_argument
    add("--clades", action="store_true", help="rates differ among clades, on top of any of those")
    add(
        "--clade-vary",
        choices=("birth", "both"),
        help="the rates that differ among clades (default: both)",
    )


def clade_results(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("results of --clades").add_argument
    add("--tip-rates", metavar="OUT", help="write the rates of every tip, with intervals, as TSV")
    add(
        "--contrast",
        metavar="LIST",
        help="set the clade below the common ancestor of these tips against the rest of the tree: "
        "names separated by commas, or a file of names or of a tree",
    )


def fix(flags: Flags) -> None:
    flags.add_argument(
        "--fix",
        type=_assignment,
        action="append",
        metavar="NAME=VALUE",
        help="hold birth_rate, death_rate, growth_rate, turnover, p, r or m at all times; "
        "death_rate=0 is the Yule model. With --clades, also spread or switch_rate",
    )


def level(flags: Flags) -> None:
    flags.add_argument(
        "--level", type=float, default=0.95, help="the confidence of the intervals (default: 0.95)"
    )


def workers(flags: Flags, default: int | None = None) -> None:
    add = flags.add_argument
    text = f"workers to use, or -1 for all (default: {default or 1})"
    add("--jobs", type=int, default=default, metavar="N", help=text)
    add("--scheduler", metavar="ADDRESS", help="use the workers of this Dask cluster")


def tips(flags: Flags, verb: str) -> None:
    flags.add_argument(
        "--tips",
        metavar="LIST",
        help=f"tips to {verb}: names separated by commas, or a file of names or of a tree",
    )


def seed(flags: Flags) -> None:
    flags.add_argument("--seed", type=int, metavar="S", help="the same seed gives the same result")


def figure(flags: Flags, subject: str) -> None:
    flags.add_argument(
        "--plot", metavar="OUT", help=f"draw {subject} to a .pdf, .svg, .png or other image"
    )
    time_axis(flags)


def time_axis(flags: Flags) -> None:
    add = flags.add_argument
    add("--time-unit", metavar="UNIT", help="the tree's unit in a figure, such as years")
    add("--present", type=_date, metavar="DATE", help="the last tip's date, for calendar time")


def output(
    flags: Flags, meaning: str = "write here, not to stdout", required: bool = False
) -> None:
    flags.add_argument("-o", "--output", metavar="OUT", required=required, help=meaning)


def tree_output(flags: Flags, formats: Sequence[str]) -> None:
    flags.add_argument(
        "--to", choices=formats, help=f"the format (default: by OUT's suffix, or else {formats[0]})"
    )
    output(flags)


def tables(flags: Flags) -> None:
    form = flags.add_mutually_exclusive_group()
    form.add_argument("--tsv", action="store_true", help="a tab-separated row for each result")
    form.add_argument("--json", action="store_true", help="a JSON object on a line for each result")
    output(flags)


def conflict(args: argparse.Namespace) -> str | None:
    """Return what is wrong with a combination of flags, if anything is."""
    given = {name for name, value in vars(args).items() if value is not None and value is not False}
    parameters = given & {"p", "r", "birth_rate", "death_rate"}
    families = given & FAMILY_FLAGS.keys()
    for name in ("clade_vary", "tip_rates", "contrast"):
        if name in given and "clades" not in given:
            return f"--{name.replace('_', '-')} needs --clades"
    if bool(parameters) + bool(families or "clades" in given) + ("model" in given) > 1:
        return "give one model: its parameters, a --model file, or the rates to fit"
    varies = any(FAMILY_FLAGS[name] for name in families) or (
        args.command == "compare" and not families and "clades" not in given
    )
    if "vary" in given and not varies:
        advice = "; among clades, use --clade-vary" if "clades" in given else ""
        *others, last = (f"--{n.replace('_', '-')}" for n, takes in FAMILY_FLAGS.items() if takes)
        return f"--vary needs {', '.join(others)} or {last}{advice}"
    if args.command == "simulate" and not given & {"height", "model"}:
        return "give --height, or a --model file to take it from"
    needs_model = parameters or (args.command in ("score", "simulate") and "model" not in given)
    if needs_model and parameters not in ({"p", "r"}, {"birth_rate", "death_rate"}):
        return "give the model as -p and -r, as --birth-rate and --death-rate, or as --model FILE"
    if problem := _sampling_conflict(args.command, given):
        return problem
    if {"k", "n_tips"} <= given:
        return "-k already sets the number of tips; leave --n-tips out"
    if "fix" in given and len(args.fix) > 1:
        return "--fix holds one quantity; to hold two, use linfrac score"
    if given & {"scale", "root_age"} and "keep_lengths" not in given:
        return "--scale and --root-age need --keep-lengths"
    if "keep_lengths" in given and (
        given & {"generation_time", "tolerance"}
        or (args.origin, args.short_tips, args.units) != ("auto", "error", "time")
    ):
        return "--keep-lengths bins nothing; leave out -g, --units and the other binning flags"
    if "tip_dates" in given and (
        args.generation_time not in (None, "continuous") or args.short_tips != "error"
    ):
        return "--tip-dates keeps every age as it is; leave out -g and --short-tips"
    if getattr(args, "kind", None) == "sample" and "tips" not in given:
        return "--kind sample needs --tips"
    return None


def _sampling_conflict(command: str, given: set[str]) -> str | None:
    """Return what is wrong with the flags of the sampling, given the names of all that are set."""
    uniform = "-k" if command in ("simulate", "sample") else "--uniform"
    if "population_size" in given and not given & {"uniform", "k", "diversified"}:
        return f"--population-size needs {uniform} or --diversified"
    if "backbone" in given and "groups" not in given:
        return "--backbone needs --groups"
    if "diversified" not in given:
        return "--cutoff needs --diversified" if "cutoff" in given else None
    if given & {"uniform", "k", "groups"}:
        return f"--diversified is not allowed with {'--groups' if 'groups' in given else uniform}"
    if {"bernoulli", "population_size"} <= given:
        return "--diversified takes --bernoulli or --population-size, but not both"
    return None
