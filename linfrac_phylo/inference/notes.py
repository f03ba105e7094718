"""What to keep in mind when reading a fit, in plain words."""

import math
from collections.abc import Iterator, Sequence

from linfrac_phylo.core.wording import near_one
from linfrac_phylo.inference.surface import Peak, Surface

_SMALL_TREE = 50
_SPARSE = 10  # individuals for each one sampled


def notes_on(
    surface: Surface, maxima: Sequence[Peak], fixed_rate: str, identified: bool, at_boundary: bool
) -> Iterator[str]:
    """`maxima` are the estimate and, if it may be a mirror, the best growing model."""
    peak, *growing = maxima
    if not peak.converged:
        yield "The search did not converge, so the estimates may be short of the maximum."
    if not identified:
        yield (
            "p and r are not identified, nor are the birth and death rates: a sample of a "
            "population of unknown size says little beyond its growth. Use m and the growth rate. "
            "For the rest, give the population's size."
        )
    elif at_boundary:
        yield (
            "The maximum is on the edge r = 1: the tree is best explained with no deaths. That is "
            "a result, and a common one. The interval shows how much death the tree allows."
        )
    if growing:
        yield (
            "A declining population that was sampled almost whole fits best. But a growing one "
            f"with m = {near_one(growing[0].model.m)} leaves much the same tree, so the intervals "
            "span both. Give the population's size to narrow them."
        )
    elif surface.mirrored and fixed_rate not in ("", "growth"):
        yield (
            "Given the number of tips, the estimates and intervals are kept to m >= 1. A declining "
            "population with the same fixed value may fit better."
        )
    elif surface.mirrored and peak.log_m >= 0:
        yield (
            "Given the number of tips, each declining population has a growing mirror that fits "
            "just as well. The estimates and intervals are kept to m >= 1."
        )
    elif surface.mirrored:
        yield (
            "Given the number of tips, this declining population has a growing mirror, with 1/m "
            "in place of m, that fits just as well."
        )
    yield from surface.sampling._cautions(surface.trees)
    yield from _on_coverage(surface, peak)
    yield (
        "Compare likelihoods or AIC only between fits with the same tree, generation time, "
        "origin, kind of sampling and condition."
    )


def _on_coverage(surface: Surface, peak: Peak) -> Iterator[str]:
    """Name the cases in which simulated intervals cover less often than they should."""
    if surface.n_tips < _SMALL_TREE:
        yield (
            f"With fewer than {_SMALL_TREE} tips the intervals are approximate, and may cover the "
            "truth less often than their level says."
        )
    if len(surface.trees) > 1:
        return
    (tree,) = surface.trees
    if surface.fraction is None:
        if peak.log_m * tree.height < math.log(_SPARSE * tree.n_tips):
            yield (
                "The sample may be a large share of its population, and then the interval for "
                "growth can be too narrow. Give the population's size, even a rough one."
            )
    elif surface.condition == "survival" and tree.origin == "stem":
        yield (
            "The interval for growth leans on the tree's size, a single observation, so it is "
            "slightly too narrow. Conditioning on the number of tips avoids that."
        )
