"""From parsed flags to the library's objects."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from linfrac_phylo.cli.messages import say
from linfrac_phylo.core.errors import LinfracError, TreeFormatError, located, warn
from linfrac_phylo.core.fitted import fitted_of
from linfrac_phylo.core.model import LinearFractional
from linfrac_phylo.core.sampling import Bernoulli, Complete, Diversified, Sampling, Uniform
from linfrac_phylo.core.stored import StoredFit, records_founder
from linfrac_phylo.core.wording import counted
from linfrac_phylo.formats.read import read_phylogeny
from linfrac_phylo.formats.stored_fit import read_model
from linfrac_phylo.formats.stream.decoding import chunks
from linfrac_phylo.formats.tables.groups import read_groups
from linfrac_phylo.formats.tables.names import split_names
from linfrac_phylo.formats.tree_file import Record, TreeFile
from linfrac_phylo.phylogeny.discretizing import TOLERANCE, Binning


def binning(args: Namespace, stored: StoredFit | None = None) -> Binning:
    """Return the options that turn ages into generations. A stored fit gives their defaults."""
    tolerance = TOLERANCE if args.tolerance is None else args.tolerance
    step, origin = args.generation_time, args.origin
    if stored:
        fitted = fitted_of(stored)
        if origin == "auto" and fitted.origin == "stem" and not records_founder(stored):
            warn(
                f"{args.model} does not record whether the founder's age was given, so the tree's "
                "root edge is used. If it was given, give it again with `origin`."
            )
        step, origin = fitted.binning(step, None if origin == "auto" else origin)
    return Binning(step, origin, args.short_tips, tolerance)


def stated_sampling(args: Namespace) -> Sampling | None:
    """Return the sampling that the flags give, or None if they say nothing of it."""
    size = getattr(args, "population_size", None)
    if getattr(args, "groups", None) is not None:
        return read_groups(args.groups, backbone=args.backbone)
    if args.diversified:
        y = 1.0 if args.bernoulli is None else args.bernoulli
        return Diversified(args.cutoff, y=y, population_size=size)
    if args.bernoulli is not None:
        return Bernoulli(args.bernoulli)
    k = getattr(args, "k", None)
    if k is not None or getattr(args, "uniform", False):
        return Uniform(k, population_size=size)
    return None


def sampling(args: Namespace) -> Sampling:
    return stated_sampling(args) or Complete()


def stored_fit(args: Namespace) -> StoredFit | None:
    """Return the fit that --model names, if it was given."""
    return None if args.model is None else read_model(args.model)


def model(args: Namespace, generation_time: float) -> LinearFractional:
    """Return the model given by -p and -r, or by the two rates."""
    if args.p is not None:
        return LinearFractional(args.p, args.r)
    return LinearFractional.from_birth_death(
        args.birth_rate, args.death_rate, generation_time=generation_time
    )


def tips(args: Namespace) -> list[str] | None:
    """Return the names that --tips lists, if it was given."""
    return None if args.tips is None else name_list(args.tips)


def name_list(text: str) -> list[str]:
    """Read a LIST: names separated by commas, or a file with one on each line or with a tree."""
    if len(text) < 250 and Path(text).exists() and not Path(text).is_dir():
        with located(text, TreeFormatError):
            content = b"".join(chunks(text)).decode()
        is_tree = content.rstrip().endswith(";") and "(" in content
        return list(read_phylogeny(text).labels) if is_tree else split_names(content, "\r\n")
    if "," not in text and text.endswith((".txt", ".csv", ".tsv")):
        raise LinfracError(f"{text}: there is no such file of tips. Check the path.")
    return split_names(text, ",")


def tree_file(args: Namespace, path: str) -> TreeFile:
    """Open a file of trees, or standard input for -, with its burn-in."""
    if path == "-" and sys.stdin is None:
        raise LinfracError("Standard input is closed. Give a file.")
    file = TreeFile(sys.stdin.buffer if path == "-" else path, getattr(args, "burnin", 0))
    file.name = "<stdin>" if path == "-" else path
    return file


def records(args: Namespace, file: TreeFile) -> Iterator[Record]:
    """Yield the trees that the flags select. If there were many, say how many."""
    if args.index is not None:
        yield file.only(args.index)
        return
    remaining = iter(file)
    first = list(islice(remaining, 2))
    if file.n_seen == 1:
        yield replace(first[0], alone=True, chosen=True)
        return
    yield from chain(first, remaining)
    say(f"{file.name}: read {counted(file.n_seen, 'tree')}, dropped {file.n_dropped:,} as burn-in.")


def all_records(args: Namespace) -> Iterator[Record]:
    """Yield the selected trees of every file in turn."""
    for path in args.files:
        yield from records(args, tree_file(args, path))


def source_fields(record: Record) -> dict[str, object]:
    """Return the first two columns of a row, which say where its tree came from."""
    return {"source": "-" if record.source == "<stdin>" else record.source, "index": record.index}
