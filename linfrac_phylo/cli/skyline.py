"""linfrac skyline: estimate population size through time."""

from argparse import Namespace
from collections.abc import Iterator

from linfrac_phylo.cli import inputs, outputs
from linfrac_phylo.cli.messages import for_command, say
from linfrac_phylo.cli.progress import stage
from linfrac_phylo.core.errors import located
from linfrac_phylo.inference.reporting.report import report_of
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.posterior import checked_level
from linfrac_phylo.inference.skyline.result import Skyline
from linfrac_phylo.phylogeny.tip_dates import TipDating


def run(args: Namespace) -> None:
    checked_level(args.level)
    with outputs.opened(args) as file, outputs.figure_file(args, args.plot) as save:
        with stage("estimating"):
            sky = Skyline(_cells(args), present=args.present)
        if args.plot:
            from linfrac_phylo import plot

            save(plot.skyline(sky, level=args.level, time_unit=args.time_unit).figure)
        if args.json or args.tsv:
            outputs.write_rows(args, outputs.rows_of(sky.table(args.level)), file)
            for note in sky.notes[1:]:  # all but the meaning of size, which never varies
                say(f"note: {note}")
        else:
            print(for_command(report_of(sky, args.level)), file=file)


def _cells(args: Namespace) -> Iterator[Cells]:
    """Yield the cells of each tree, as `lf.skyline` does, but name its file in any error."""
    binning = inputs.binning(args)
    convert = TipDating(binning.tolerance) if args.tip_dates else binning
    for record in inputs.all_records(args):
        nodes = record.nodes()
        with located(record.place):
            cells = Cells.of(convert(nodes))
        yield cells
