"""A fit, and its check if one was run, as the command writes them: text, JSON or a row."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from linfrac_phylo.cli import contrast
from linfrac_phylo.cli.messages import for_command, with_flags
from linfrac_phylo.cli.next_steps import command_for
from linfrac_phylo.inference.bootstrap.adequacy import Adequacy, verdict_of
from linfrac_phylo.inference.reporting.report import Report, report_of
from linfrac_phylo.inference.result import Fit, profile_of


class FitOutput(NamedTuple):
    """How results are to be written. It is small, so that it can go to a worker."""

    json: bool
    tsv: bool
    level: float
    typed: dict[str, str]  # see `next_steps.typed_flags`
    contrast: list[str] | None  # the tips of a clade to set against the rest

    @property
    def is_tabular(self) -> bool:
        return self.json or self.tsv

    def text(self, fit: Fit, check: Adequacy | None) -> str:
        """Return the report for a terminal."""
        report = report_of(fit, self.level)
        if self.contrast is not None:
            table = contrast.as_table(fit.clade_rates(self.contrast, self.level))
            report = replace(report, more_tables=[*report.more_tables, table])
        reports = [report]
        if check:
            reports.append(self._check_report(fit, check))
        return "\n\n".join(map(for_command, reports))

    def row(self, fit: Fit, check: Adequacy | None) -> dict[str, Any]:
        """Return a line of JSON, or a row of TSV."""
        row = self._json(fit, check) if self.json else self._tsv(fit, check)
        if self.contrast is not None:
            rates = fit.clade_rates(self.contrast, self.level)
            row |= {"clade_rates": rates} if self.json else contrast.as_columns(rates)
        return row

    def _check_report(self, fit: Fit, check: Adequacy) -> Report:
        report, step = report_of(check), verdict_of(check).next_step
        if step is None:
            return report
        return replace(report, command=command_for(step.facts["step"], fit, self.typed))

    def _json(self, fit: Fit, check: Adequacy | None) -> dict[str, Any]:
        fields = fit.to_dict(self.level)
        fields["notes"] = [with_flags(note) for note in fields["notes"]]
        if check:
            report = self._check_report(fit, check)
            verdicts = [with_flags(note) for note in report.notes]
            if report.command:
                verdicts.append(f"{with_flags(report.ending)} {report.command}")
            fields["adequacy"] = {
                "replicates": verdict_of(check).n_replicates,
                "p_values": _p_values(check),
                "verdicts": verdicts,
            }
        return fields

    def _tsv(self, fit: Fit, check: Adequacy | None) -> dict[str, Any]:
        row = {}
        for column, value in fit.to_row(self.level).items():
            row[column] = with_flags(value) if column == "notes" else value
            if column == "notes" and has_older_rates(fit):
                row[column] = (
                    f"{row[column]} The rates in this row are those at the present.".strip()
                )
            if column == "level" and check:  # where these columns were first released
                row |= {f"adequacy_{test}": p for test, p in _p_values(check).items()}
        return row


def has_older_rates(fit: Fit) -> bool:
    """Tell whether a fit has rates that a row of TSV leaves out."""
    return len(profile_of(fit).periods()) > 1


def _p_values(check: Adequacy) -> dict[str, float | None]:
    return {test: None if math.isnan(p) else p for test, p in check.p_values.items()}
