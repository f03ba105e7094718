"""Notes on what `check_adequacy` and `compare` found, and on what to try next."""

from collections.abc import Callable

# How a tree can differ from a model, and what that may mean.
_MEANINGS = {
    "older": "Splits are older than the model expects: growth has slowed",
    "younger": "Splits are younger than the model expects: growth has sped up",
    "uneven": (
        "Splits bunch in some periods and are scarce in others: rates have changed in a way that "
        "the model lacks, or the dates are coarse"
    ),
    "more": (
        "There are more multifurcations than the model expects: some are unresolved nodes, the "
        "dates are rounded, or a few parents had very large broods"
    ),
    "fewer": (
        "There are fewer multifurcations than the model expects: the tree was resolved into pairs, "
        "individuals only ever split in two, or a few very large broods took the place of many"
    ),
    "unbalanced": (
        "Sister clades are more unequal than the model expects: rates differ among clades. A fast "
        "clade adds young splits, which this model reads as extinction. The birth and death rates "
        "then tend to be too high, and their intervals may be far from the truth"
    ),
    "unbalanced_even_for_clades": (
        "Sister clades are more unequal than even this model expects: a few clades are far outside "
        "its range of rates, or some were sampled much better than others"
    ),
    "balanced": (
        "Sister clades are more equal than the model expects: lineages divide in step, which no "
        "family of rates here can mend"
    ),
}
# What else could cause it, if the user has said nothing of the sampling.
_IF_SAMPLED = {
    "older": "the tree is an incomplete sample",
    "younger": "the tree is a sample that favours close relatives",
    "balanced": "the tree is a sample that was spread evenly on purpose",
}
# For each next step: its lead-in, and its line of Python, which takes the fit's other options.
_NEXT_STEPS = {
    "continuous": (
        "To fit the ages alone, whatever the multifurcations:",
        'lf.fit(lf.read_tree(path, generation_time="continuous"){options})',
    ),
    "annotate": (
        "To see which clades stand out:",
        "lf.annotate(tree, fit)",
    ),
    "clades": (
        "To let the rates differ among clades:",
        "lf.check_adequacy(lf.fit(tree, rates=lf.Clades({rates}){options}))",
    ),
    "clades_need_fraction": (
        "`rates=Clades()` lets them differ, but needs a sampling fraction, "
        '`sampling=Bernoulli(y)`, and `condition="survival"`. Failing that, to see which clades '
        "stand out:",
        "lf.annotate(tree, fit)",
    ),
    "clades_and_shifts": (
        "To let the rates change through time as well:",
        "lf.check_adequacy(lf.fit(tree, rates=lf.Clades(lf.Shifts()){options}))",
    ),
    "fit_apart": (
        "Parts of the tree may need models of their own. To see the rates of its clades:",
        "lf.annotate(tree, fit)",
    ),
    "pooled_shifts": (
        "To let the rates change through time:",
        "lf.fit(trees, pool=True, rates=lf.Shifts(){options})",
    ),
    "compare": (
        "To test rates that change through time:",
        "lf.compare([fit, lf.fit(tree, rates=lf.Shifts(1){options})])",
    ),
    "shifts": (
        "To let the tree choose how many times its rates changed:",
        "lf.check_adequacy(lf.fit(tree, rates=lf.Shifts(){options}))",
    ),
    "skyline": (
        "To follow the population through time with no family of rates:",
        "lf.skyline(tree)",
    ),
}


def python_call(step: str, options: str, rates: str) -> str:
    """Return the line of Python for a next step.

    `options` has a comma before each of a fit's options, and `rates` is its family unless constant.
    """
    return _NEXT_STEPS[step][1].format(options=options, rates=rates)


def _failed_test(finding: str, taken_as_complete: bool) -> str:
    if taken_as_complete and finding in _IF_SAMPLED:
        return f"{_MEANINGS[finding]}, or {_IF_SAMPLED[finding]}."
    return f"{_MEANINGS[finding]}."


def _next_step(step: str, tips_may_be_missing: bool) -> str:
    lead = _NEXT_STEPS[step][0]
    if tips_may_be_missing:
        return (
            "If tips are missing, first add `sampling=Bernoulli(y)` or `sampling=Uniform()`. "
            f"{lead}"
        )
    return lead


TEXTS: dict[str, str | Callable[..., str]] = {
    "failed_test": _failed_test,
    "no_test_rejects": "No test rejects the model at the {level:.0%} level.",
    "few_replicates": "With under {fewest} replicates, not every test can reject.",
    "not_refitted": (
        "With clades the replicates are not refitted, which makes these tests lenient. They can "
        "miss a change through time, so test for one with `compare`."
    ),
    "next_step": _next_step,
    "coarse_p_values": (
        "With {n} replicates the p-values are coarse, and another seed may turn the verdict. Use "
        "more before you report it."
    ),
    "one_not_converged": "The search did not converge for {name}.",
    "cost_of_age": (
        "In the AIC, an estimated age costs {age} and any other parameter {other}, since a search "
        "over ages gains more by chance."
    ),
    "shares_are_no_test": (
        "The trees are estimates from the same data, so a share shows only whether the choice of "
        "model depends on the tree. It is not a test. For p-values, compare on a summary tree, or "
        "pick one tree with `index`."
    ),
    "fractions_not_compared": (
        "No tree can tell one sampling fraction from another, since the birth rate makes up for "
        "it. Fits with another fraction than the first are not tested, and their AIC is no "
        "evidence for that fraction."
    ),
}
