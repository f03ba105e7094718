"""linfrac score: give the log-likelihood of a model for each tree."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.core.errors import located
from linfrac_phylo.core.fitted import fitted_of
from linfrac_phylo.core.likelihood import log_likelihood
from linfrac_phylo.core.sampling import Complete, Sampling, scheme_of
from linfrac_phylo.core.stored import StoredFit
from linfrac_phylo.core.tree import CONTINUOUS
from linfrac_phylo.core.wording import spread
from linfrac_phylo.inference.reporting.fit_report import assumptions, summary_facts, value_text
from linfrac_phylo.inference.reporting.records import sampling_columns
from linfrac_phylo.inference.reporting.report import Report


def run(args: Namespace) -> None:
    stored = inputs.stored_fit(args)
    sampling = inputs.stated_sampling(args) or (
        fitted_of(stored).sampling if stored else Complete()
    )
    with outputs.opened(args) as file:
        rows = _scores(args, stored, sampling)
        if args.json or args.tsv:
            outputs.write_rows(args, rows, file)
        else:
            print(_report(args, sampling, list(rows)).text(), file=file)


def _scores(
    args: Namespace, stored: StoredFit | None, sampling: Sampling
) -> Iterator[dict[str, Any]]:
    """Yield a row for each tree, with the assumptions and the log-likelihood."""
    binning, scheme = inputs.binning(args, stored), scheme_of(sampling)
    for record in inputs.all_records(args):
        tree = record.tree(binning)
        step, model = tree.generation_time, stored or inputs.model(args, tree.generation_time)
        fitted = fitted_of(model)
        with located(record.place):
            score = log_likelihood(tree, model, sampling=sampling, condition=args.condition)
            settled = scheme.for_trees([tree])
        fields, settings = (settled.fields, {}) if args.json else sampling_columns(settled)
        yield inputs.source_fields(record) | {
            "n_tips": tree.n_tips,
            "height": float(f"{tree.height * step:.14g}") if tree.continuous else tree.height,
            "origin": tree.origin,
            "generation_time": CONTINUOUS if tree.continuous else step,
            "sampling": fields,
            "condition": scheme.condition(args.condition or fitted.condition),
            **fitted.process.present_values(tree),
            "log_likelihood": score,
            **settings,
            **settled.summary([tree]),
        }


def _report(args: Namespace, sampling: Sampling, rows: list[dict[str, Any]]) -> Report:
    """Return the assumptions that the rows share, and their log-likelihoods."""
    steps, heights, origins, sizes = (
        {row[key] for row in rows} for key in ("generation_time", "height", "origin", "n_tips")
    )
    models = {
        ", ".join(
            f"{name.replace('_', ' ')} = {value_text(name, row[name])}"
            for name in ("p", "r", "birth_rate", "death_rate")
            if name in row
        )
        for row in rows
    }
    facts = [
        ("tips", spread(sizes)),
        *assumptions(steps, heights, origins, scheme_of(sampling), rows[0]["condition"]),
        *summary_facts(rows),
        ("model", f"the fit in {args.model}" if args.model else "; ".join(sorted(models))),
    ]
    if len(rows) == 1:
        return Report([*facts, ("log-likelihood", f"{rows[0]['log_likelihood']:.6f}")])
    table = [[row["source"], str(row["index"]), f"{row['log_likelihood']:.6f}"] for row in rows]
    return Report(facts, [["source", "index", "log-likelihood"], *table])
