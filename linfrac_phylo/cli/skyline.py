"""linfrac skyline"""

from argparse import Namespace
from collections.abc import Iterator

from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.cli.messages import say
from linfrac_phylo.core.errors import located
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.posterior import Posterior, checked_level
from linfrac_phylo.inference.skyline.result import Skyline


def run(args: Namespace) -> None:
    checked_level(args.level)
    with outputs.opened(args) as file, outputs.figure_file(args, args.plot) as save:
        posterior = Posterior(_cells(args))
        if args.plot:
            from linfrac_phylo.plot.skyline import skyline_figure

            save(skyline_figure(Skyline(posterior), args.level, args.time_unit, args.present))
        if args.json or args.tsv:
            table = posterior.table(args.level)
            rows = (dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True))
            outputs.write_rows(args, rows, file)
            for note in posterior.notes[1:]:  # all but the meaning of size, which never varies
                say(f"note: {note}")
        else:
            print(posterior.report(args.level).text(), file=file)


def _cells(args: Namespace) -> Iterator[Cells]:
    binning = inputs.binning(args)
    for record in inputs.all_records(args):
        tree = record.tree(binning)
        with located(record.place):
            cells = Cells.of(tree)
        yield cells
