"""linfrac info: describe a file of trees, and give a command that fits it."""

import math
import os
import shlex
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.cli.burnin import suggested_percent
from linfrac_phylo.cli.messages import say, with_flags
from linfrac_phylo.cli.planning import Plan, combined, plan_for
from linfrac_phylo.core.notes import Note
from linfrac_phylo.core.wording import counted, spread, tree_number
from linfrac_phylo.formats.tree_file import Record, TreeFile
from linfrac_phylo.inference.reporting.report import Report, wrapped
from linfrac_phylo.inference.reporting.wording import text_of
from linfrac_phylo.phylogeny.nodes import Nodes
from linfrac_phylo.phylogeny.ultrametry import BEYOND_ROUNDING

_MOST_NAMED = 1000  # tips in a command, beyond which it is too long for a shell


def run(args: Namespace) -> None:
    file, rows, plans, names = inputs.tree_file(args, args.files[0]), [], {}, []
    with outputs.opened(args) as output:
        for record in inputs.records(args, file):
            nodes = record.nodes()
            rows.append(_describe(record, nodes, file))
            plans[record.index] = plan_for(nodes)
            names.append(nodes.attributes.name or "")
        duplicates = max((plan.duplicates for plan in plans.values()), key=len)
        if args.json or args.tsv:
            if duplicates:
                say(f"note: {text_of(Note('duplicate_tips', names=duplicates))}")
            for row, plan in zip(rows, plans.values(), strict=True):
                flags = plan.flags
                if file.n_seen > 1 or args.index is not None:
                    flags += ["--index", str(row["index"])]
                row["fit_command"] = _command(args, flags) if plan.works else None
                row["problem"] = with_flags(plan.problem) or None
            outputs.write_rows(args, rows, output)
        else:
            burnin = suggested_percent(file.format, names[0], [row["root_age"] for row in rows])
            parts = [_facts(args, rows).text(), _advice(args, plans, burnin)]
            if duplicates:
                parts.insert(1, _on_duplicates(args, duplicates))
            print(*parts, sep="\n\n", file=output)


def _on_duplicates(args: Namespace, names: Sequence[str]) -> str:
    """Return the note on likely duplicates, with a command that drops them all."""
    text = wrapped(with_flags(text_of(Note("duplicate_tips", names=names))))
    if len(names) > _MOST_NAMED or any("," in name for name in names):
        return text
    index = [] if args.index is None else ["--index", str(args.index)]
    flags = [*index, f"--drop={','.join(names)}", "-o", "without_duplicates.nwk"]
    return f"{text}\n\n  {_command(args, flags, 'sample')}"


def _describe(record: Record, nodes: Nodes, file: TreeFile) -> dict[str, Any]:
    """Return one tree's row of --json or --tsv."""
    dated = math.isfinite(nodes.root_age)
    return inputs.source_fields(record) | {
        "format": file.format,
        "n_tips": len(nodes.tips),
        "root_age": nodes.root_age if dated else None,
        "root_edge": nodes.root_edge,
        "tip_gap": float(nodes.ages[nodes.tips].max()) if dated else None,
        "n_multifurcations": int((nodes.n_children > 2).sum()),
    }


def _facts(args: Namespace, rows: list[dict[str, Any]]) -> Report:
    """Return the description of the file, with the range of each value over its trees."""

    def values(key: str) -> list[Any]:
        return [row[key] for row in rows if row[key] is not None]

    stem, ultrametric = "none: a crown tree", "unknown"
    if edges := values("root_edge"):
        stem = f"a root edge of {spread(edges, '.6g')}"
        if len(edges) < len(rows):
            stem += f" in {counted(len(edges), 'tree')}"
    if values("tip_gap"):
        share = max(
            (row["tip_gap"] / row["root_age"] for row in rows if row["root_age"]), default=0
        )
        ultrametric = f"within {max(values('tip_gap')):.3g} ({100 * share:.2g}% of the root's age)"
        if share < 1e-12:
            ultrametric = "yes"
        elif share > BEYOND_ROUNDING:
            ultrametric = ultrametric.replace("within", "no: the tips' ages differ by up to")
    trees = (
        ("trees", f"{len(rows):,}") if args.index is None else ("showing", tree_number(args.index))
    )
    return Report(
        [
            ("format", rows[0]["format"]),
            trees,
            ("tips", spread(values("n_tips"))),
            ("root age", spread(values("root_age"), ".6g") or "none: lengths are missing"),
            ("stem", stem),
            ("ultrametric", ultrametric),
            ("multifurcations", spread(values("n_multifurcations"))),
        ]
    )


def _advice(args: Namespace, plans: dict[int, Plan], burnin: int) -> str:
    """Return what stands in the way of a fit, and a command that works if there is one.

    `plans` has each tree's by its index, and `burnin` is the percentage of trees to drop.
    """
    paragraphs, flags = [], [] if args.index is None else ["--index", str(args.index)]
    if burnin:
        paragraphs.append(
            "These trees are a Markov chain, whose first trees are not yet a sample of the "
            f"posterior. Unless that burn-in was removed, drop it: {burnin}% is a first guess, to "
            "be checked against the chain's traces."
        )
        flags = ["--burnin", f"{burnin}%"]
        plans = dict(list(plans.items())[len(plans) * burnin // 100 :])
    troubled = [index for index, plan in plans.items() if plan.problem]
    skyline = ""
    if not troubled:
        plan = combined(list(plans.values()))
    else:
        which = "This tree" if len(plans) == 1 else f"{len(troubled):,} of the trees"
        first = "" if len(plans) == 1 else f" The first is {tree_number(troubled[0])}."
        paragraphs.append(
            f"{which} cannot be fitted as written.{first} {plans[troubled[0]].problem}"
        )
        if plans[troubled[0]].short_tips == "drop":
            skyline = _command(args, ["--tip-dates", *flags], "skyline")
        index, plan = min(
            plans.items(), key=lambda item: (bool(item[1].problem), not item[1].works)
        )
        flags = ["--index", str(index)] if len(plans) > 1 else flags
    parts = [wrapped(with_flags(words)) for words in paragraphs]
    if skyline:
        parts += [
            "If it is tip-dated, this estimates population size through time:",
            f"  {skyline}",
        ]
    if plan.works:
        parts += [wrapped(plan.introduction), f"  {_command(args, plan.flags + flags)}"]
    return "\n\n".join(parts)


def _command(args: Namespace, flags: list[str], name: str = "fit") -> str:
    """Return a subcommand for the file, quoted so that it can be pasted into a shell."""
    path = args.files[0]
    like_a_flag = path.startswith("-") and path != "-"
    return " ".join(map(_quoted, ["linfrac", name, f"./{path}" if like_a_flag else path, *flags]))


def _quoted(word: str) -> str:
    """Quote for a shell, on one line and in UTF-8 whatever bytes the word holds."""
    if word.isprintable():
        return shlex.quote(word)
    escaped = os.fsencode(word).decode("latin-1").encode("unicode_escape").decode()
    return "$'" + escaped.replace("'", "\\'") + "'"
