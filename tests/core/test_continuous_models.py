"""Models in continuous time keep their ages, and no other age is rounded in silence."""

import math
import pickle

import pytest

import linfrac_phylo as lf

TREE = lf.from_newick("(((A:4,B:4):6.5,C:10.5):9.5,(D:10,E:10):10);", generation_time="continuous")
DISCRETE = lf.CPPTree([4, 11, 20, 10, 2, 3, 1])


def shifted(age, step="continuous", unit=1.0):
    births = [0.05 / unit, 0.2 / unit]
    return lf.Epochs.from_birth_death(births, [0, 0], [age * unit], generation_time=step)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e9])
@pytest.mark.parametrize("age", [9.9, 10.1, 10.6])
def test_a_pure_birth_likelihood_has_its_shift_where_it_was_put(age, unit):
    def exposure(t):
        return 0.05 * min(t, age) + 0.2 * max(t - age, 0)

    splits = sum(math.log((0.05 if t <= age else 0.2) / unit) - exposure(t) for t in (4, 10, 10.5))
    tree = lf.rescale(TREE, factor=unit)
    score = lf.log_likelihood(tree, shifted(age, unit=unit))
    assert score == pytest.approx(splits - 2 * exposure(20), abs=1e-7)


@pytest.mark.parametrize("tree", [TREE, DISCRETE])
def test_a_continuous_model_keeps_its_rates_on_any_tree(tree):
    expected = lf.log_likelihood(
        tree, lf.LinearFractional.from_birth_death(0.3, 0.1, generation_time=1)
    )
    for model in (
        lf.LinearFractional.from_birth_death(0.3, 0.1, generation_time="continuous"),
        lf.Epochs.from_birth_death([0.3], [0.1], generation_time="continuous"),
    ):
        assert lf.log_likelihood(tree, pickle.loads(pickle.dumps(model))) == pytest.approx(expected)


@pytest.mark.parametrize(
    "rounding",
    [
        lambda age: shifted(age, 1),
        lambda age: lf.Epochs.from_birth_death([1], [0], bottlenecks={age: 0.5}, generation_time=1),
        lambda age: lf.log_likelihood(DISCRETE, shifted(age)),
        lambda age: lf.simulate(shifted(age), 15, generation_time=1, rng=1),
        lambda age: lf.simulate(lf.fit(TREE), age, generation_time=1, rng=1),
        lambda age: lf.fit(DISCRETE, rates=lf.Shifts(ages=[age])),
        lambda age: lf.fit(DISCRETE, rates=lf.Bottlenecks(ages=[age])),
    ],
)
def test_only_a_move_of_over_one_percent_warns(rounding):
    rounding(10.9)  # a warning would be an error here
    with pytest.warns(lf.LinfracWarning, match="10.88, was rounded up to 11,"):
        rounding(10.88)


def test_simulating_a_continuous_model_in_generations_by_default_warns():
    with pytest.warns(lf.LinfracWarning, match="generations of 1"):
        lf.simulate(shifted(10), 15, rng=1)


def test_ages_are_not_taken_for_the_steps_of_a_continuous_model():
    model = lf.LinearFractional.from_birth_death(0.3, 0.1, generation_time="continuous")
    with pytest.raises(lf.LinfracError, match="from_birth_death"):
        lf.Epochs([model, model], [10])
