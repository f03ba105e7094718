"""The report on many fits: combined if they are a posterior sample, and otherwise a line each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from linfrac_phylo.core.wording import counted
from linfrac_phylo.inference.combine import Sample
from linfrac_phylo.inference.intervals.profile import AgeOrEpoch
from linfrac_phylo.inference.likelihood.quantities import RATES
from linfrac_phylo.inference.reporting.fit_report import cells, facts_of
from linfrac_phylo.inference.reporting.report import Report
from linfrac_phylo.inference.result import Fit, findings_of


class Batch:
    def __init__(self) -> None:
        self.n_fits, self.sample = 0, Sample()
        self.separate: list[tuple[str, Fit]] = []  # while each tree has had a file to itself
        self._verdicts = Counter[str]()

    def add(self, fit: Fit, own_file: str | None, verdicts: Sequence[str]) -> None:
        if own_file is not None and not self.sample.n_fits:
            self.separate.append((own_file, fit))
        else:
            for earlier in [*(each for _, each in self.separate), fit]:
                self.sample.add(earlier)
            self.separate.clear()
        self.n_fits += 1
        self._verdicts.update(verdicts)

    def report(self, level: float) -> Report:
        report = self._lines(level) if self.separate else self.sample.report(level)
        return replace(report, notes=[*report.notes, *self._counted(self._verdicts)])

    def _counted(self, notes: Counter[str]) -> list[str]:
        return [
            note if n == self.n_fits else f"In {counted(n, 'tree')}: {note}"
            for note, n in notes.items()
        ]

    def _lines(self, level: float) -> Report:
        intervals = f"{100 * level:.10g}% intervals"
        table = [["file", "tips", *(name.replace("_", " ") for name in RATES)]]
        for source, fit in self.separate:
            findings = findings_of(fit)
            rates = [
                "{} ({})".format(*cells(findings, name, AgeOrEpoch(), level, 3)) for name in RATES
            ]
            table.append(
                [
                    ascii(source)[1:-1] if not source.isprintable() else source,
                    f"{findings.objective.n_tips:,}",
                    *rates,
                ]
            )
        varying = any(not findings_of(fit).is_constant for _, fit in self.separate)
        facts = [
            *(fact for fact in facts_of(findings) if fact[0] in ("sampling", "conditioned on")),
            (
                "rates",
                f"{'at the present, ' * varying}per unit of time, with {intervals}",
            ),
        ]
        notes = Counter(note for _, fit in self.separate for note in fit.notes)
        return Report(facts, table, self._counted(notes))
