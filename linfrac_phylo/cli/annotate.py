"""linfrac annotate: write trees with what a model says of each node."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from linfrac_phylo import fit
from linfrac_phylo.adapters.any_tree import bin_tree
from linfrac_phylo.cli import fit_options, inputs, outputs
from linfrac_phylo.cli.messages import say
from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.core.fitted import StandIn, fitted_of
from linfrac_phylo.core.history import Model
from linfrac_phylo.core.sampling import Complete, scheme_of
from linfrac_phylo.core.stored import StoredFit
from linfrac_phylo.core.wording import counted
from linfrac_phylo.formats.write import format_of, write_trees
from linfrac_phylo.inference.reporting.fit_report import value_text
from linfrac_phylo.inference.reporting.report import Report
from linfrac_phylo.inference.result import Fit, profile_of
from linfrac_phylo.phylogeny.annotation import annotated
from linfrac_phylo.phylogeny.edit.pruning import tip_positions
from linfrac_phylo.phylogeny.large_clades import LargeClades
from linfrac_phylo.phylogeny.phylogeny import Phylogeny

_RATES_LEFT_OUT = "the rates of this fit are not all identified, so they are left out."
_RATES_IN_DOUBT = (
    "the rates of this fit are not all identified, so other rates of the branches may fit as well. "
    "Read the fit's notes and intervals before you use them."
)
_HOW_TO_VIEW_RATES = (
    "Each branch has its own rates. In FigTree, colour the branches by lf_branch_birth; "
    "lf_shift_prob is the chance that the rates changed on a branch."
)


def run(args: Namespace) -> None:
    destination, surprises = outputs.destination(args), LargeClades()
    format = args.to or ("nexus" if destination is sys.stdout else format_of(destination))
    if format not in ("nexus", "nhx"):
        raise LinfracError(
            f"{destination} would be plain {format}, which holds no annotations. End it in .nex or "
            f".nhx, or give --to."
        )
    stored, options = inputs.stored_fit(args), fit_options.from_flags(args)
    if stored and options["sampling"] == Complete():  # which no flag states
        options["sampling"] = fitted_of(stored).sampling
    write_trees(_annotated_trees(args, stored, options, surprises), destination, format=format)
    if stored and not stored.identified:
        say(_RATES_LEFT_OUT if surprises.is_testable else _RATES_IN_DOUBT)
    if not surprises.is_testable:
        report = Report(ending=_HOW_TO_VIEW_RATES)
    elif reason := scheme_of(options["sampling"]).why_no_depth_law:
        report = Report(
            ending=f"Only the top node has the model's values, and no clade is tested: {reason}."
        )
    else:
        report = _report(surprises)
    print(report.text(), file=sys.stderr if destination is sys.stdout else sys.stdout)


def _report(surprises: LargeClades) -> Report:
    """Return the table of clades that are surprisingly large for their age."""
    looked_at = f"the {counted(surprises.n_tested, 'clade')} looked at"
    if not surprises.clades:
        return Report(
            ending=f"No clade is surprisingly large for its age, allowing for {looked_at}."
        )
    rows = [
        [f"{c.chance:.2g}", f"{c.n_tips:,}", f"{c.stem_age:.6g}", c.name + c.tree]
        for c in surprises.clades
    ]
    return Report(
        [],
        [["chance", "tips", "stem age", "clade that is surprisingly large for its age"], *rows],
        [
            f"Each is surprising at the 5% level among {looked_at}. Clades within or around it "
            "are left out."
        ],
    )


def _annotated_trees(
    args: Namespace, stored: StoredFit | None, options: dict[str, Any], surprises: LargeClades
) -> Iterator[Phylogeny]:
    """Yield each tree, annotated by the given model or else by a fit of that tree."""
    names = inputs.tips(args)
    binning = inputs.binning(args, stored)
    for record in inputs.all_records(args):
        with located(record.place):
            nodes, binned = bin_tree(Phylogeny(record.parse()), binning)
            sample = None if names is None else tip_positions(nodes, names)
            model: Model | StandIn
            if stored or args.p is not None or args.birth_rate is not None:
                model = stored or inputs.model(args, binned.tree.generation_time)
            else:
                model = fit(binned.tree, **options)
                if record.chosen:
                    say(_summary(model))
            nodes = annotated(nodes, binned, model, options["sampling"], sample)
        surprises.add(nodes, binned, "" if record.alone else f", index {record.index}")
        yield Phylogeny(nodes)


def _summary(result: Fit) -> str:
    """Describe a fit in one line, for standard error."""
    profile = profile_of(result)
    values = [
        f"{name.replace('_', ' ')} = {value_text(name, result.estimate(name))}"
        if profile.is_determined(name)
        else f"{name.replace('_', ' ')} not identified"
        for name in profile.rate_names[:3]
    ]
    family = (
        "" if profile.solution.is_constant else f"{profile.space.description}; at the present, "
    )
    return f"fitted {family}{', '.join(values)}."
