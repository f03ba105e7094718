"""linfrac plot"""

from argparse import Namespace

from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.core.errors import LinfracError, located
from linfrac_phylo.core.tree import CONTINUOUS
from linfrac_phylo.phylogeny.phylogeny import Phylogeny

_TREE_OPTIONS = ("color_by", "age_bars", "layout")  # which only the kind "tree" takes


def run(args: Namespace) -> None:
    options = {name: vars(args)[name] for name in _TREE_OPTIONS if vars(args)[name] is not None}
    if options and args.kind != "tree":
        flag = "--" + next(iter(options)).replace("_", "-")
        raise LinfracError(f"{flag} is for --kind tree, not {args.kind}. Leave out one of them.")
    as_written = _is_drawn_as_written(args)
    with outputs.figure_file(args, args.output) as save:
        from linfrac_phylo import plot

        record, tips = inputs.tree_file(args, args.files[0]).only(args.index), inputs.tips(args)
        tree = Phylogeny(record.nodes()) if as_written else record.tree(inputs.binning(args))
        options |= {"time_unit": args.time_unit, "present": args.present}
        with located(record.place):
            if args.kind == "sample":
                save(plot.sample(tree, tips or [], **options))
            elif args.kind == "comb":
                save(plot.comb(tree, sample=tips, **options).figure)
            else:
                save(plot.tree(tree, sample=tips, **options).figure)


def _is_drawn_as_written(args: Namespace) -> bool:
    """Tell whether to draw the file's own tree, and not the model's, which has no annotations."""
    repaired = (args.tolerance, args.origin, args.short_tips) != (None, "auto", "error")
    if args.color_by is None and args.age_bars is None:
        return not repaired and args.generation_time is None
    if repaired or args.generation_time not in (None, CONTINUOUS):
        raise LinfracError(
            "--color-by and --age-bars draw the annotations of the tree as it was written. Leave "
            "out --generation-time, --origin, --short-tips and --tolerance, which would change it."
        )
    return True
