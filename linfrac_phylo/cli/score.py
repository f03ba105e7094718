"""linfrac score"""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.core.errors import located
from linfrac_phylo.core.likelihood import log_likelihood
from linfrac_phylo.core.wording import near_one, spread
from linfrac_phylo.inference.report import Report, assumptions


def run(args: Namespace) -> None:
    with outputs.opened(args) as file:
        if args.json or args.tsv:
            outputs.write_rows(args, _scores(args), file)
        else:
            print(_report(args, list(_scores(args))).text(), file=file)


def _scores(args: Namespace) -> Iterator[dict[str, Any]]:
    binning, sampling = inputs.binning(args), inputs.sampling(args)
    for record in inputs.all_records(args):
        tree = record.tree(binning)
        model = inputs.model(args, tree.generation_time)
        with located(record.place):
            score = log_likelihood(tree, model, sampling=sampling, condition=args.condition)
        yield inputs.source_fields(record) | {
            "n_tips": tree.n_tips,
            "height": tree.height,
            "origin": tree.origin,
            "generation_time": tree.generation_time,
            "sampling": sampling._fields(),
            "condition": sampling._condition(args.condition),
            "p": model.p,
            "r": model.r,
            "log_likelihood": score,
        }


def _report(args: Namespace, rows: list[dict[str, Any]]) -> Report:
    steps, heights, origins, sizes = (
        {row[key] for row in rows} for key in ("generation_time", "height", "origin", "n_tips")
    )
    models = {f"p = {near_one(row['p'])}, r = {near_one(row['r'])}" for row in rows}
    facts = [
        ("tips", spread(sizes)),
        *assumptions(steps, heights, origins, inputs.sampling(args), rows[0]["condition"]),
        ("model", "; ".join(sorted(models))),
    ]
    if len(rows) == 1:
        return Report([*facts, ("log-likelihood", f"{rows[0]['log_likelihood']:.6f}")])
    table = [[row["source"], str(row["index"]), f"{row['log_likelihood']:.6f}"] for row in rows]
    return Report(facts, [["source", "index", "log-likelihood"], *table])
