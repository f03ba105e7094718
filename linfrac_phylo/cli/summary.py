"""The report on many fits, and on the trees that failed."""

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from linfrac_phylo.cli.messages import say
from linfrac_phylo.core.errors import LinfracError
from linfrac_phylo.core.sampling import Sampling
from linfrac_phylo.core.wording import counted, spread
from linfrac_phylo.formats.tree_file import READING_STOPPED
from linfrac_phylo.inference import report
from linfrac_phylo.inference.quantities import QUANTITIES

_IN_FULL = 3  # later failures are named but not explained


class Failures:
    def __init__(self) -> None:
        self._messages: list[str] = []
        self._n_fitted = 0

    def set_aside(
        self, results: Iterable[dict[str, Any] | LinfracError]
    ) -> Iterator[dict[str, Any]]:
        """Yield the fits. If there turn out to be none, the first failure is the error."""
        for result in results:
            if isinstance(result, LinfracError):
                self._messages.append(str(result))
            else:
                self._n_fitted += 1
                yield result
        if not self._n_fitted:
            raise LinfracError(f"No tree could be fitted. The first: {self._messages[0]}")

    def raise_any(self) -> None:
        for number, message in enumerate(self._messages):
            say(f"failed: {message if number < _IN_FULL else _brief(message)}")
        if self._messages:
            raise LinfracError(
                f"{len(self._messages):,} failed. The results for "
                f"{counted(self._n_fitted, 'other tree')} are kept."
            )


def _brief(message: str) -> str:
    return message if message.endswith(READING_STOPPED) else message.split(". ")[0]


def summary(rows: Iterable[dict[str, Any]], sampling: Sampling, level: float) -> report.Report:
    estimates = {name: array("d") for name in QUANTITIES}
    seen: dict[str, set[Any]] = {
        key: set() for key in ("n_tips", "height", "origin", "generation_time", "condition")
    }
    notes, n_trees, n_identified = Counter[str](), 0, 0
    for row in rows:
        for name, values in estimates.items():
            values.append(row["estimates"][name])
        for key, distinct in seen.items():
            distinct.add(row[key])
        notes.update([*row["notes"], *row.get("adequacy", {}).get("verdicts", [])])
        n_trees, n_identified = n_trees + 1, n_identified + row["identified"]

    table = [["", "median", f"central {100 * level:.10g}% of trees", ""]]
    for name, values in estimates.items():
        quantiles = np.quantile(values, [0.5, (1 - level) / 2, (1 + level) / 2])
        median, low, high = (report.value_text(name, value) for value in quantiles)
        known = 2 * n_identified > n_trees or QUANTITIES[name].rate == "growth"
        cells = [median, f"{low} to {high}"] if known else ["not identified", ""]
        table.append([name.replace("_", " "), *cells, report.unit_text(name)])
    facts = [
        ("trees", f"{n_trees:,}, each fitted by itself"),
        ("tips", spread(seen["n_tips"])),
        *report.assumptions(
            seen["generation_time"], seen["height"], seen["origin"], sampling, *seen["condition"]
        ),
    ]
    return report.Report(
        facts,
        table,
        [
            "The spread is that of the estimates across trees. It leaves out the uncertainty of "
            "each one: --tsv or --json gives every fit with its intervals.",
            *(
                note if n == n_trees else f"In {counted(n, 'tree')}: {note}"
                for note, n in notes.items()
            ),
        ],
    )
