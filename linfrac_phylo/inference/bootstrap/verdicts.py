"""What a failed check may mean, and the command to try next."""

from collections.abc import Sequence

from linfrac_phylo.core.sampling import Complete
from linfrac_phylo.inference.families import Shifts
from linfrac_phylo.inference.findings import Findings

# Each finding, and what else could cause it if the user has said nothing of the sampling.
_MEANINGS = {
    "older": (
        "Splits are older than the model expects: growth has slowed",
        "the tree is an incomplete sample",
    ),
    "younger": (
        "Splits are younger than the model expects: growth has sped up",
        "the tree is a sample that favours close relatives",
    ),
    "uneven": (
        "Splits bunch in some periods and are scarce in others: rates have changed in a way that "
        "the model lacks, or the dates are coarse",
        "",
    ),
    "more": (
        "There are more multifurcations than the model expects: some are unresolved nodes, the "
        "dates are rounded, or a few parents had very large broods",
        "",
    ),
    "fewer": (
        "There are fewer multifurcations than the model expects: the tree was resolved into pairs, "
        "individuals only ever split in two, or a few very large broods took the place of many",
        "",
    ),
    "unbalanced": (
        "Sister clades are more unequal than the model expects: rates differ among clades. A "
        "fast clade adds young splits, which this model reads as extinction. The birth and death "
        "rates are then too high, and their intervals seldom hold the truth",
        "",
    ),
    "balanced": (
        "Sister clades are more equal than the model expects: lineages divide in step, which no "
        "family of rates here can mend",
        "the tree is a sample that was spread evenly on purpose",
    ),
}


def meaning(finding: str, findings: Findings) -> str:
    words, otherwise = _MEANINGS[finding]
    undeclared = otherwise and findings.request.sampling == Complete()
    return f"{words}, or {otherwise}." if undeclared else f"{words}."


def next_step(failed: Sequence[str], findings: Findings, source: str) -> tuple[str, str]:
    """Return a lead-in and a command. `source` is the file, with any flags needed to read it."""
    # Once the tree has chosen its own shifts, a difference among clades is the likelier cause.
    finding = failed[-1] if findings.request.rates == Shifts() else failed[0]
    fitted = findings.fitted
    step = fitted.generation_time if fitted.history.continuous else f"{fitted.generation_time:.12g}"
    origin = f"--origin {fitted.founder_age:.12g}" if fitted.founder_age else ""
    sampling = findings.objective.scheme.flags
    given_tips = findings.objective.condition == "tips" and findings.objective.fraction is not None
    condition = "--condition tips" * given_tips
    if finding in ("more", "fewer"):
        lead = "To fit the ages alone, whatever the multifurcations:"
        words = ["fit", source, "-g continuous", origin, sampling, condition, "--check"]
    elif finding in ("balanced", "unbalanced"):
        lead = "To see which clades stand out, so as to fit them apart:"
        words = ["annotate", source, f"-g {step}", origin, sampling, "-o clades.nex"]
    elif len(findings.objective.trees) > 1 and findings.request.rates != Shifts():
        lead = "To let the rates change through time:"
        words = ["fit", source, f"-g {step}", origin, sampling, condition, "--pool --shifts auto"]
    elif findings.is_constant:
        lead = "To test rates that change through time:"
        words = ["compare", source, f"-g {step}", origin, sampling, condition]
    elif findings.request.rates != Shifts():
        lead = "To let the tree choose how many times its rates changed:"
        words = ["fit", source, f"-g {step}", origin, sampling, condition, "--shifts auto --check"]
    else:
        lead = "To follow the population through time with no family of rates:"
        words = ["skyline", source, f"-g {step}", origin]
    if finding == "older" and findings.request.sampling == Complete():
        lead = f"If tips are missing, first add --bernoulli Y or --uniform. {lead}"
    return lead, " ".join(["linfrac", *filter(None, words)])
