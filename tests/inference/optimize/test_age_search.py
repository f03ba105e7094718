"""The search over ages, under pure birth, whose profile likelihood has a closed form.

With no deaths, an epoch with k splits and a total branch length L has the best birth rate k / L,
and adds k log(k / L) - k to the log-likelihood. So every allowed set of ages can be tried.
"""

import itertools

import numpy as np
import pytest
from scipy.special import xlogy

import linfrac_phylo as lf
from linfrac_phylo.inference.families.family import family_of
from linfrac_phylo.inference.likelihood.objective import Objective
from linfrac_phylo.inference.likelihood.piecewise_rates import PiecewiseRates
from linfrac_phylo.inference.likelihood.quantities import NO_DEATHS
from linfrac_phylo.inference.optimize.age_profile import AgeProfile, thin_out
from linfrac_phylo.inference.optimize.age_search import plausible_ages
from linfrac_phylo.inference.optimize.search import maximize, maximize_near
from linfrac_phylo.inference.optimize.windows import unusual_windows

STEP = 1e-7  # so short that the formula for continuous time holds


def simulated(births, shifts, n_tips, seed):
    model = lf.Epochs.from_birth_death(births, [0] * len(births), shifts, generation_time=STEP)
    return lf.simulate(model, round(20 / STEP), n_tips=n_tips, origin="crown", rng=seed)


def space_of(tree, n_shifts):
    objective = Objective([tree], lf.Complete(), "survival")
    return family_of(lf.Shifts(n_shifts)).spaces(objective, NO_DEATHS)[-1]


def exact_profile(tree, ages):
    """Return the greatest log-likelihood at each row of ages, in generations."""
    edges = np.column_stack([np.zeros(len(ages)), ages, np.full(len(ages), tree.height)])
    splits = np.sort(tree.depths)[:-1]  # the root is given
    lineage_ages = np.append(splits, [tree.height] * 2)
    lengths = np.diff(np.minimum(edges[..., None], lineage_ages).sum(axis=-1))
    counts = np.diff(np.searchsorted(splits, edges, side="right"))
    return (xlogy(counts, counts / lengths) - counts).sum(axis=1)


def allowed_ages(space):
    """Between splits the profile is convex, so its maxima are on either side of one."""
    depths = space.minimum_epoch.depths
    ages = np.array(list(itertools.combinations(np.union1d(depths, depths - 1), space.n_ages)))
    return ages[space.minimum_epoch.allows(ages)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("n_tips", [40, 900])
def test_a_profile_is_exact_where_solved_and_a_lower_bound_elsewhere(n_tips, seed):
    tree = simulated([0.2, 0.3], [6], n_tips, seed)
    space = space_of(tree, 1)
    profile = AgeProfile(space, np.empty(0), [maximize([space.simpler]).rates])
    highest = profile.find_maximum()
    errors = profile.values - exact_profile(tree, profile.ages[:, None])
    assert np.abs(errors[profile.solved]).max() < 0.01
    assert errors.max() < 0.01
    assert highest == pytest.approx(exact_profile(tree, allowed_ages(space)).max(), abs=0.01)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("n_shifts", "n_tips"), [(2, 70), (3, 30)])
def test_several_ages_are_the_best_of_all_combinations(n_shifts, n_tips, seed):
    tree = simulated([0.1, 0.5, 0.1], [5, 8], n_tips, seed)
    space = space_of(tree, n_shifts)
    best = maximize([space]).maxima[0]
    assert best.value == pytest.approx(exact_profile(tree, best.ages[None])[0], abs=1e-4)
    assert best.value > exact_profile(tree, allowed_ages(space)).max() - 0.01


@pytest.mark.parametrize("seed", range(3))
def test_plausible_ages_reach_both_ends_of_the_exact_range(seed):
    tree = simulated([0.1, 0.3], [6], 150, seed)
    space = space_of(tree, 1)
    solution = maximize([space])
    found = [maximum.ages[0] for maximum in plausible_ages(space, solution.maxima, 3.0)]
    grid = np.union1d(allowed_ages(space), np.rint(np.linspace(0, tree.height, 4000)))[:, None]
    grid = grid[space.minimum_epoch.allows(grid)]
    within = grid[exact_profile(tree, grid) > solution.maxima[0].value - 3]
    ends = [within.min(), within.max()]
    assert [min(found), max(found)] == pytest.approx(ends, abs=1e-3 * tree.height)


def test_a_brief_burst_is_the_most_unusual_window():
    tree = simulated([0.2, 3, 0.2], [5, 5.1], 600, 1)
    space = space_of(tree, 2)
    constant = maximize([space.nested_spaces()[0]]).rates
    assert unusual_windows(space, constant, 3)[0] * STEP == pytest.approx([5, 5.1], abs=0.02)


def test_thinning_keeps_both_ends_and_is_finest_there():
    ages = np.arange(1000.0)
    kept = thin_out(ages, 20)
    assert (len(kept), kept[0], kept[-1]) == (20, 0, 999)
    gaps = np.diff(kept)
    assert max(gaps[0], gaps[-1]) < gaps[9] / 10


@pytest.mark.parametrize("seed", range(3))
def test_a_local_search_from_the_true_model_reaches_the_best_ages(seed):
    space = space_of(tree := simulated([0.1, 0.9, 0.1], [5, 8], 120, seed), 2)
    births = np.array([[0.1, 0.9, 0.1]]) * STEP
    truth = PiecewiseRates(births, births, np.rint(np.array([5, 8]) / STEP))
    best = maximize_near(space, truth).maxima[0]
    assert best.value == pytest.approx(exact_profile(tree, allowed_ages(space)).max(), abs=0.01)


def test_ages_are_moved_only_if_they_are_not_allowed():
    minimum = space_of(simulated([0.2], [], 30, 1), 3).minimum_epoch
    depths = minimum.depths
    assert minimum.nearest_allowed(depths[[6, 13, 20]]).tolist() == depths[[6, 13, 20]].tolist()
    assert minimum.nearest_allowed(depths[[1, 13, 14]]).tolist() == depths[[4, 13, 18]].tolist()
    for ages in np.sort(np.random.default_rng(1).choice(depths, (50, 3))):
        assert minimum.allows(minimum.nearest_allowed(ages)[None])
