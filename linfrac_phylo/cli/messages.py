"""Messages for standard error, with the library's keywords rewritten as flags."""

import re
import sys
from dataclasses import replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from linfrac_phylo.inference.reporting.report import Report

_KEYWORDS = (
    "backbone burnin condition cutoff generation_time height index level n_tips origin "
    "population_size present root_age scheduler short_tips time_unit tolerance units vary"
)
_FLAGS = {keyword: "--" + keyword.replace("_", "-") for keyword in _KEYWORDS.split()} | {
    "age_bars": "--age-bars",
    "color_by": "--color-by",
    "pool=True": "--pool",
    "Fit.to_dict": "linfrac fit --json",
    "clade_rates": "--contrast",
    "tip_rates": "--tip-rates",
    "rates=Clades()": "--clades",
    "compare": "linfrac compare",
    "drop": "linfrac sample --drop",
    "factor": "--scale",
    "fixed": "--fix",
    "format": "--to",
    "max_tips": "the limit",
    "n_jobs": "--jobs",
    "rng": "--seed",
    "skyline(tree, tip_dates=True)": "linfrac skyline --tip-dates",
    "sampling": "sampling (--bernoulli or --uniform)",
    "sampling=Bernoulli(y)": "--bernoulli Y",
    "sampling=Diversified(cutoff)": "--diversified --cutoff AGE",
    "sampling=Diversified()": "--diversified",
    "sampling=Groups(sizes)": "--groups TABLE",
    "sampling=Uniform()": "--uniform",
    "sampling=Uniform(50)": "-k 50",
}


# A user's label stands in quotes, and is left as it is whatever it holds. The quotes are double
# only if the label has an apostrophe.
_LABEL_OR_KEYWORD = re.compile(r"""(?<!\S)(?:'(?:[^'\\]|\\.)*'|"[^"']*'[^"]*")(?!\w)|`([^`]+)`""")


def with_flags(message: str) -> str:
    """Rewrite each Python option that a message has in backticks as the command's flag."""

    def flag(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        keyword, _, value = match[1].partition("=")
        if match[1] in _FLAGS:
            return _FLAGS[match[1]]
        return _FLAGS[keyword] + " " + value.strip('"') if keyword in _FLAGS else match[0]

    return _LABEL_OR_KEYWORD.sub(flag, message)


def for_command(report: "Report") -> str:
    """Return the text of a report, with flags in the place of Python's names."""
    notes = [with_flags(note) for note in report.notes]
    return replace(report, notes=notes, ending=with_flags(report.ending)).text()


def say(message: str) -> None:
    """Print a message to standard error."""
    print(f"linfrac: {with_flags(message)}", file=sys.stderr)
