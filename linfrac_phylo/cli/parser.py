"""The subcommands and their flags. Nothing here imports NumPy, so that help is instant."""

import argparse
from collections.abc import Sequence
from typing import Any

from linfrac_phylo import __version__
from linfrac_phylo.cli import flags

_FORMATS = ("newick", "nexus", "nhx", "json")


def parse(words: Sequence[str] | None) -> argparse.Namespace:
    """Return the flags of a command, or exit with its usage if they conflict."""
    args = build().parse_args(words)
    if problem := flags.conflict(args):
        args.usage_error(problem)
    return args


def build() -> argparse.ArgumentParser:
    """Return the parser of `linfrac` and all its subcommands."""
    parser = argparse.ArgumentParser(
        prog="linfrac",
        description="Estimate birth and death rates, and population size, from dated trees.",
        **_ending_with("info fixtures/mammals.nwk"),
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for add_flags, summary, example in _COMMANDS:
        name = add_flags.__name__.lstrip("_")
        description = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(
            name, help=summary, description=description, **_ending_with(f"{name} {example}")
        )
        command.set_defaults(usage_error=command.error)
        add_flags(command)
    return parser


def _ending_with(example: str) -> dict[str, Any]:
    return {
        "epilog": f"example:\n  linfrac {example}",
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        # A shortened flag could stop working when a later release adds another like it.
        "allow_abbrev": False,
    }


def _info(command: argparse.ArgumentParser) -> None:
    flags.files(command)
    flags.index(command)
    flags.tables(command)


def _fit(command: argparse.ArgumentParser) -> None:
    flags.files(command, several=True)
    flags.reading(command)
    flags.sampling(command, condition=True)
    flags.rates(command)
    flags.clade_results(command)
    group = command.add_argument_group("fitting")
    add = group.add_argument
    flags.fix(group)
    flags.level(group)
    add("--pool", action="store_true", help="fit one model to all the trees, as independent")
    add("--check", action="store_true", help="test whether the model suits the tree")
    flags.workers(group)
    flags.seed(command)
    flags.figure(command, "the tree, its lineages through time (LTT) and its fit")
    command.add_argument(
        "--through-time",
        metavar="OUT",
        help="write the rates of every epoch as TSV; for a posterior sample, the combined ones",
    )
    flags.tables(command)


def _compare(command: argparse.ArgumentParser) -> None:
    flags.files(command)
    flags.reading(command)
    flags.sampling(command, condition=True)
    flags.rates(command, "a trend, one shift and one bottleneck")
    flags.fix(command)
    command.add_argument(
        "--replicates",
        type=flags.count,
        default=199,
        metavar="N",
        help="simulated trees behind each p-value (default: 199). A posterior sample is compared "
        "by AIC, with none",
    )
    flags.workers(command, default=-1)
    flags.seed(command)
    flags.tables(command)


def _skyline(command: argparse.ArgumentParser) -> None:
    flags.files(command, several=True)
    command.add_argument(
        "--tip-dates",
        action="store_true",
        help="the tips were sampled at different times, and keep their ages; needs no -g. If the "
        "file gives their dates, the last is the default of --present",
    )
    flags.reading(command)
    flags.level(command)
    flags.figure(command, "population size through time")
    flags.tables(command)


def _score(command: argparse.ArgumentParser) -> None:
    flags.files(command, several=True)
    flags.reading(command)
    flags.sampling(command, condition=True)
    flags.model(command)
    flags.tables(command)


def _convert(command: argparse.ArgumentParser) -> None:
    flags.files(command)
    flags.reading(command)
    flags.tree_output(command, _FORMATS)
    command.add_argument(
        "--units",
        choices=("time", "generations"),
        default="time",
        help="of the branch lengths written (default: time)",
    )
    command.add_argument(
        "--keep-lengths", action="store_true", help="change only the format, and bin nothing"
    )
    add = command.add_mutually_exclusive_group().add_argument
    add("--scale", type=float, metavar="X", help="with --keep-lengths, multiply all lengths by X")
    add("--root-age", type=float, metavar="A", help="with --keep-lengths, scale the root to age A")


def _sample(command: argparse.ArgumentParser) -> None:
    flags.files(command)
    scheme = command.add_mutually_exclusive_group(required=True)
    flags.sample_size(scheme)
    flags.bernoulli(scheme)
    flags.tips(scheme, "keep, or named clades")
    add = scheme.add_argument
    add("--drop", metavar="LIST", help="tips or named clades to remove, given as for --tips")
    add("--clade", metavar="LIST", help="keep a named clade, or all below the MRCA of these tips")
    add("--match", metavar="REGEX", help="keep the tips whose names match")
    flags.diversified(scheme, "keep one tip of each lineage that was alive at --cutoff")
    flags.cutoff(command)
    flags.index(command)
    flags.burnin(command)
    flags.seed(command)
    flags.figure(command, "the tree beside the sample")
    flags.tree_output(command, _FORMATS)


def _simulate(command: argparse.ArgumentParser) -> None:
    flags.model(command)
    add = command.add_argument
    add(
        "--height",
        type=flags.count,
        metavar="T",
        help="generations to go back, or an age in continuous time",
    )
    flags.generation_time(command, "in the lengths written (default: 1)")
    add(
        "--origin",
        choices=("stem", "crown"),
        help="T is the founder's generation (stem, the default) or the root's",
    )
    add("--replicates", type=flags.count, default=1, metavar="N", help="trees (default: 1)")
    group = command.add_argument_group("sampling (default: the whole population)")
    scheme = group.add_mutually_exclusive_group()
    flags.sample_size(scheme)
    flags.bernoulli(scheme)
    flags.diversified(group, "one tip of each lineage that was alive at --cutoff")
    flags.cutoff(group)
    flags.population_size(group)
    group.add_argument("--n-tips", type=flags.count, metavar="N", help="condition on N tips")
    flags.seed(command)
    flags.tree_output(command, _FORMATS)


def _annotate(command: argparse.ArgumentParser) -> None:
    flags.files(command)
    flags.reading(command)
    flags.sampling(command, condition=False)
    flags.rates(command)
    flags.model(command)
    flags.tips(command, "mark and colour")
    flags.tree_output(command, ("nexus", "nhx"))


def _plot(command: argparse.ArgumentParser) -> None:
    flags.files(command)
    flags.reading(command)
    command.add_argument(
        "--kind",
        choices=("tree", "comb", "sample"),
        default="tree",
        help="of figure (default: tree)",
    )
    command.add_argument(
        "--color-by",
        metavar="KEY",
        help="colour the branches by an annotation, such as posterior or lf_branch_birth",
    )
    command.add_argument(
        "--age-bars",
        metavar="KEY",
        help="draw each node's interval of age from an annotation, such as height_95%%_HPD",
    )
    command.add_argument(
        "--layout", choices=("rectangular", "circular"), help="of the tree (default: rectangular)"
    )
    flags.tips(command, "colour")
    flags.time_axis(command)
    flags.output(command, "a .pdf, .svg, .png or other image", required=True)


_COMMANDS = [
    (_info, "say what is in a file, and how it can be fitted", "fixtures/hiv.nwk"),
    (
        _fit,
        "estimate birth (speciation) and death (extinction) rates",
        "fixtures/mammals.nwk -g continuous --bernoulli 0.1",
    ),
    (
        _compare,
        "test by likelihood ratio whether rates changed over time or among clades",
        "fixtures/mammals.nwk -g continuous --shifts 1 --replicates 19",
    ),
    (_skyline, "estimate population size through time", "fixtures/hiv.nwk -g continuous"),
    (_score, "give the log-likelihood of a model", "fixtures/mammals.nwk -g 1 -p 0.93 -r 0.96"),
    (
        _convert,
        "bin trees into generations, or change their format or scale",
        "fixtures/mammals.nwk -g 5 -o binned.nex",
    ),
    (_sample, "keep or drop tips, or cut out a clade", "fixtures/mammals.nwk -k 10 --seed 1"),
    (_simulate, "draw trees from a model", "-p 0.5 -r 0.8 --height 100 -k 20 --seed 1"),
    (_annotate, "write the model's view of each node", "fixtures/mammals.nwk -g 1 -o nodes.nex"),
    (_plot, "draw a tree", "fixtures/mammals.nwk -g 1 --kind comb -o comb.png"),
]
