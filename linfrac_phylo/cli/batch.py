"""The report on many fits: combined if they are a posterior sample, and otherwise a line each."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from linfrac_phylo.cli.outputs import rows_of
from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.combine import Combination
from linfrac_phylo.inference.intervals.periods import AgeOrEpoch
from linfrac_phylo.inference.intervals.sample import Sample
from linfrac_phylo.inference.likelihood.quantities import RATES
from linfrac_phylo.inference.reporting.fit_report import cells, facts_for_any_tree, label
from linfrac_phylo.inference.reporting.report import Report
from linfrac_phylo.inference.reporting.sample_report import sample_report
from linfrac_phylo.inference.result import Fit, profile_of


class Batch:
    """The fits of a run so far.

    While each tree has had a file to itself, they are separate results. Once a file has held
    several, all are taken as one posterior sample.
    """

    def __init__(self) -> None:
        self.n_fits, self.sample = 0, Sample()
        self._separate: list[tuple[str, Fit]] = []
        self._verdicts = Counter[str]()

    def add(self, fit: Fit, own_file: str | None, verdicts: Sequence[str]) -> None:
        """Take in a fit, the name of its file if it had one to itself, and its check's notes."""
        if own_file is not None and not self.sample.n_fits:
            self._separate.append((own_file, fit))
        else:
            for each in [*(earlier for _, earlier in self._separate), fit]:
                self.sample.add(profile_of(each))
            self._separate.clear()
        self.n_fits += 1
        self._verdicts.update(verdicts)

    def report(self, level: float) -> Report:
        """Return the report, with intervals at some confidence level."""
        report = self._line_each(level) if self._separate else sample_report(self.sample, level)
        return replace(report, notes=[*report.notes, *self._with_counts(self._verdicts)])

    def through_time(self, level: float) -> Iterator[dict[str, Any]]:
        """Yield the rows of the combined rates, or those of each file's after its name."""
        if not self._separate:
            yield from rows_of(Combination(self.sample).through_time(level))
        for source, fit in self._separate:
            for row in rows_of(fit.through_time(level)):
                yield {"source": source} | row

    def _with_counts(self, notes: Counter[str]) -> list[str]:
        return [
            note if n == self.n_fits else f"In {counted(n, 'tree')}: {note}"
            for note, n in notes.items()
        ]

    def _line_each(self, level: float) -> Report:
        table = [["file", "tips", *map(label, RATES)]]
        profiles = [profile_of(fit) for _, fit in self._separate]
        for (source, _), profile in zip(self._separate, profiles, strict=True):
            pairs = [cells(profile, name, AgeOrEpoch(), level, digits=3) for name in RATES]
            rates = [f"{estimate} ({interval})" for estimate, interval in pairs]
            name = source if source.isprintable() else ascii(source)[1:-1]
            table.append([name, f"{profile.objective.n_given_tips:,}", *rates])
        meaning = f"per unit of time, with {100 * level:.10g}% intervals"
        if not all(profile.solution.is_constant for profile in profiles):
            meaning = f"at the present, {meaning}"
        facts = facts_for_any_tree(profiles[-1].objective)
        notes = Counter(note for _, fit in self._separate for note in fit.notes)
        return Report([*facts, ("rates", meaning)], table, self._with_counts(notes))
