"""Flags that several subcommands share, and the rules between them."""

import argparse
from collections.abc import Sequence
from typing import TypeAlias

Flags: TypeAlias = argparse._ActionsContainer


def count(text: str) -> float:
    """Read 1000 or 1e6. The library checks that it is whole."""
    return int(text) if text.isdecimal() else float(text)


def assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip().replace("-", "_"), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"write NAME=VALUE, such as r=1, not {text!r}") from None


def _origin(text: str) -> str | float:
    try:
        return text if text in ("auto", "stem", "crown") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give auto, stem, crown or an age, not {text!r}"
        ) from None


def _burnin(text: str) -> float:
    try:
        value = float(text.removesuffix("%"))
        if not text.endswith("%"):
            return value
        if value < 100:
            return value / 100
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a number of trees or a share under 100%, not {text!r}")


def files(flags: Flags, *, several: bool = False) -> None:
    flags.add_argument(
        "files",
        nargs="+" if several else 1,
        metavar="FILE",
        help="Newick, Nexus, NeXML, a RevBayes log, a list of depths or our JSON; - for stdin",
    )


def generation_time(flags: Flags, meaning: str) -> None:
    flags.add_argument(
        "-g", "--generation-time", type=float, metavar="G", help=f"one generation, {meaning}"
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
        help="what to do with tips that end before the present (default: error)",
    )
    add(
        "--tolerance",
        type=float,
        metavar="X",
        help="rounding error allowed, as a fraction of the root's age (default: 0.0001)",
    )
    index(flags)
    add("--burnin", type=_burnin, default=0, metavar="N|N%", help="trees to skip in each file")


def sample_size(flags: Flags) -> None:
    flags.add_argument("-k", type=count, help="a uniform sample of K tips")


def bernoulli(flags: Flags) -> None:
    flags.add_argument(
        "--bernoulli", type=float, metavar="Y", help="each individual is sampled with probability Y"
    )


def population_size(flags: Flags) -> None:
    flags.add_argument(
        "--population-size",
        type=count,
        metavar="N",
        help="the size of the population that a uniform sample is from",
    )


def sampling(command: argparse.ArgumentParser, *, condition: bool) -> None:
    flags = command.add_argument_group("sampling (default: every individual is a tip)")
    scheme = flags.add_mutually_exclusive_group()
    bernoulli(scheme)
    scheme.add_argument("--uniform", action="store_true", help="the tips are a uniform sample")
    population_size(flags)
    if condition:
        flags.add_argument(
            "--condition",
            choices=("survival", "tips"),
            default="survival",
            help="take as given the survival of one tip (the default), or the number of tips",
        )


def model(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("model (-p and -r, or the two rates)").add_argument
    add("-p", type=float, help="the chance that a parent stops after each child")
    add("-r", type=float, help="the chance of having any child")
    add("--birth-rate", type=float, metavar="B", help="per unit of time")
    add("--death-rate", type=float, metavar="D", help="per unit of time")


def tips(flags: Flags, verb: str) -> None:
    flags.add_argument(
        "--tips",
        metavar="LIST",
        help=f"tips to {verb}: a file with a name on each line, or names separated by commas",
    )


def seed(flags: Flags) -> None:
    flags.add_argument("--seed", type=int, metavar="S", help="the same seed gives the same result")


def figure(flags: Flags, subject: str) -> None:
    flags.add_argument("--plot", metavar="OUT", help=f"draw {subject} to a .png, .svg or .pdf file")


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
    needs_model = parameters or args.command in ("score", "simulate")
    if needs_model and parameters not in ({"p", "r"}, {"birth_rate", "death_rate"}):
        return "give the model as -p and -r, or as --birth-rate and --death-rate"
    if "population_size" in given and not given & {"uniform", "k"}:
        return f"--population-size needs {'-k' if args.command == 'simulate' else '--uniform'}"
    if {"k", "n_tips"} <= given:
        return "-k already sets the number of tips; leave --n-tips out"
    if "fix" in given and len(args.fix) > 1:
        return "--fix holds one quantity; to hold two, use linfrac score"
    if getattr(args, "kind", None) == "sample" and "tips" not in given:
        return "--kind sample needs --tips"
    return None
