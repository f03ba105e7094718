"""linfrac skyline"""

from argparse import Namespace
from collections.abc import Iterator

from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.cli.messages import for_command, say
from linfrac_phylo.core.errors import located
from linfrac_phylo.inference.reporting.report import report_of
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.posterior import checked_level
from linfrac_phylo.inference.skyline.result import Skyline


def run(args: Namespace) -> None:
    checked_level(args.level)
    with outputs.opened(args) as file, outputs.figure_file(args, args.plot) as save:
        sky = Skyline(_cells(args))
        if args.plot:
            from linfrac_phylo.plot.skyline import skyline_figure

            save(skyline_figure(sky, args.level, args.time_unit, args.present))
        if args.json or args.tsv:
            outputs.write_rows(args, outputs.rows_of(sky.table(args.level)), file)
            for note in sky.notes[1:]:  # all but the meaning of size, which never varies
                say(f"note: {note}")
        else:
            print(for_command(report_of(sky, args.level)), file=file)


def _cells(args: Namespace) -> Iterator[Cells]:
    binning = inputs.binning(args)
    for record in inputs.all_records(args):
        tree = record.tree(binning)
        with located(record.place):
            cells = Cells.of(tree)
        yield cells
