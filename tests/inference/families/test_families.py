"""Every family, under every sampling, against `log_likelihood` and SciPy's optimisers."""

import json
import math
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import linfrac_phylo as lf
from tests.inference.problems import FAMILIES, SAMPLINGS, TEMPERATURE, read, slowing

TREE, DISCRETE = slowing(80, 1), slowing(80, 1, 1)
RATES = ["birth_rate", "death_rate", "growth_rate"]
each_family = pytest.mark.parametrize("rates", FAMILIES.values(), ids=FAMILIES)
each_sampling = pytest.mark.parametrize("sampling", SAMPLINGS.values(), ids=SAMPLINGS)


def score(trees, model, sampling):
    return sum(lf.log_likelihood(tree, model, sampling=sampling) for tree in trees)


def rates_of(model, generation):
    """Return every rate of a fitted model in one generation, from its p and r alone."""
    if isinstance(model, lf.Epochs):
        model = model.models[np.searchsorted(model.shifts, generation)]
    p, r = model.p, model.r
    birth, death = (math.log(r / p) * (1 - chance) / (r - p) for chance in (p, r))
    rates = {"birth_rate": birth, "death_rate": death, "growth_rate": birth - death}
    return {"p": p, "r": r, "m": r / p, "turnover": death / birth} | rates


@each_family
@each_sampling
def test_a_fit_scores_as_its_model_does_and_no_worse_than_constant_rates(rates, sampling):
    for trees in [TREE], [DISCRETE, slowing(30, 2, 1)]:
        options = {"sampling": sampling, "pool": True}
        fit = lf.fit(trees, rates=rates, **options)
        assert fit.converged
        assert isinstance(fit.model, lf.LinearFractional if rates == lf.Constant() else lf.Epochs)
        assert fit.log_likelihood == pytest.approx(score(trees, fit.model, sampling), abs=1e-6)
        assert fit.log_likelihood > lf.fit(trees, **options).log_likelihood - 1e-4


@each_family
def test_estimates_are_those_of_the_model_and_intervals_grow_with_the_level(rates):
    fit = lf.fit(DISCRETE, rates=rates, sampling=lf.Bernoulli(0.5))
    for name, expected in rates_of(fit.model, 20).items():
        assert fit.estimate(name, age=20) == pytest.approx(expected, abs=1e-9), name
        (low, high), (lower, higher) = (fit.interval(name, x, age=20) for x in (0.5, 0.95))
        assert lower <= low < high <= higher, name
        assert high - low < higher - lower, name


@pytest.mark.parametrize(
    ("rates", "further", "n_parameters", "cost"),
    [
        (lf.Constant(), [], 2, 4),
        (lf.Shifts(ages=[12, 5]), ["shift_1", "shift_2"], 6, 12),
        (lf.Shifts(1), ["shift_1"], 5, 14),
        (lf.Shifts(1, vary="death"), ["shift_1"], 4, 12),
        (lf.Bottlenecks(ages=[12]), ["bottleneck_1", "survival_1"], 3, 6),
        (lf.Bottlenecks(1), ["bottleneck_1", "survival_1"], 4, 12),
        (lf.Trend(), ["birth_slope"], 3, 6),
        (lf.Trend(vary="death"), ["death_slope"], 3, 6),
        (lf.Trend(vary="both"), ["birth_slope", "death_slope"], 4, 8),
    ],
    ids=str,
)
def test_names_parameters_and_aic(rates, further, n_parameters, cost):
    fit = lf.fit(DISCRETE, rates=rates)
    assert sorted(fit.names) == sorted([*"prm", *RATES, "turnover", *further])
    assert fit.n_parameters == n_parameters
    assert fit.aic == pytest.approx(cost - 2 * fit.log_likelihood)


def at_all_ages(fit, name):
    return [fit.estimate(name, age=age) for age in (0, 8, 16, 29)]


@pytest.mark.parametrize("family", [lf.Shifts, lf.Trend])
@pytest.mark.parametrize(("vary", "other"), [("birth", "death_rate"), ("death", "birth_rate")])
def test_the_rate_that_does_not_vary_is_the_same_at_all_ages(family, vary, other):
    options = {"ages": [12]} if family is lf.Shifts else {}
    one, both = (lf.fit(TREE, rates=family(vary=v, **options)) for v in (vary, "both"))
    assert at_all_ages(one, other) == pytest.approx([one.estimate(other)] * 4, abs=1e-9)
    assert one.interval(other, age=25) == pytest.approx(one.interval(other), rel=1e-3)
    assert one.log_likelihood < both.log_likelihood + 1e-4


@each_sampling
@pytest.mark.parametrize(
    ("rates", "name", "value"),
    [
        *((lf.Shifts(ages=[12]), name, 0.1) for name in [*RATES, "turnover"]),
        (lf.Shifts(ages=[12]), "p", 0.8),
        (lf.Shifts(ages=[12]), "m", 1.1),
        (lf.Shifts(1), "r", 0.9),
        (lf.Bottlenecks(ages=[12]), "growth_rate", 0.1),
        (lf.Bottlenecks(1), "death_rate", 0),
        (lf.Trend(), "death_rate", 0.05),
        (lf.Trend(vary="death"), "birth_rate", 0.3),
        (lf.Trend(TEMPERATURE, vary="both"), "turnover", 0.5),
    ],
    ids=str,
)
def test_a_fixed_quantity_holds_at_all_ages(rates, name, value, sampling):
    fit = lf.fit(DISCRETE, rates=rates, fixed={name: value}, sampling=sampling)
    in_the_model = [rates_of(fit.model, generation)[name] for generation in range(1, 31)]
    assert in_the_model == pytest.approx([value] * 30, rel=1e-6)
    assert fit.log_likelihood == pytest.approx(lf.log_likelihood(DISCRETE, fit), abs=1e-6)


def shifted(v):
    return lf.Epochs.from_birth_death(v[:2], v[2:], [12], generation_time=1)


def bottlenecked(v):
    return lf.Epochs.from_birth_death(v[:1], v[1:2], bottlenecks={12: v[2]}, generation_time=1)


def trending(v):
    births = v[0] * np.exp(v[2] * np.arange(30))
    return lf.Epochs.from_birth_death(births, [v[1]] * 30, range(1, 30), generation_time=1)


def steady(v):
    return lf.LinearFractional.from_birth_death(*v, generation_time=1)


BIRTH, DEATH = (1e-3, 3), (0, 3)
PROFILES = {
    "given shift": (
        shifted,
        [(name, age) for name in RATES[:2] for age in (0, 20)],
        [BIRTH, BIRTH, DEATH, DEATH],
    ),
    "given bottleneck": (
        bottlenecked,
        [("birth_rate", 0), ("death_rate", 0), ("survival_1", 0)],
        [BIRTH, DEATH, (1e-4, 1)],
    ),
    "trend": (
        trending,
        [("birth_rate", 0), ("death_rate", 0), ("birth_slope", 0)],
        [BIRTH, DEATH, (-0.15, 0.15)],
    ),
    "constant": (steady, [("birth_rate", 0), ("death_rate", 0)], [BIRTH, DEATH]),
}


@pytest.mark.parametrize(
    ("family", "sampling"),
    [*((family, "bernoulli") for family in PROFILES), ("given shift", "known size")],
)
def test_interval_ends_are_where_an_independent_profile_falls_by_the_cutoff(family, sampling):
    (model, quantities, bounds), sampling = PROFILES[family], SAMPLINGS[sampling]
    fit = lf.fit(DISCRETE, rates=FAMILIES[family], sampling=sampling)
    start = [fit.estimate(name, age=age) for name, age in quantities]

    def fall(v):
        return fit.log_likelihood - lf.log_likelihood(DISCRETE, model(v), sampling=sampling)

    def least_fall(bounds):
        return optimize.minimize(fall, np.clip(start, *np.transpose(bounds)), bounds=bounds).fun

    assert least_fall(bounds) == pytest.approx(0, abs=1e-5)
    cutoff = stats.chi2.ppf(0.9, 1) / 2
    for i, (name, age) in enumerate(quantities):
        for end in fit.interval(name, 0.9, age=age):
            found = least_fall([*bounds[:i], (end, end), *bounds[i + 1 :]])
            if end in bounds[i]:
                assert found < cutoff, (name, age, end)
            else:
                assert found == pytest.approx(cutoff, abs=0.01), (name, age, end)


def test_doubt_about_an_age_widens_the_rates():
    free = lf.fit(TREE, rates=lf.Shifts(1))
    given = lf.fit(TREE, rates=lf.Shifts(ages=[free.estimate("shift_1")]))
    assert given.log_likelihood == pytest.approx(free.log_likelihood, abs=1e-6)
    for age in 0, 10, 25:
        (low, high), (lower, higher) = (f.interval("birth_rate", age=age) for f in (given, free))
        assert lower <= low + 1e-4
        assert high <= higher + 1e-4


def test_the_number_of_shifts_is_chosen():
    chosen = lf.fit(slowing(600, 1), rates=lf.Shifts())
    assert chosen.estimate("shift_1") == pytest.approx(12, abs=1)
    assert "shift_2" not in chosen.names
    mammals = read("mammals")
    for family in lf.Shifts, lf.Bottlenecks:
        assert lf.fit(mammals, rates=family()).aic == pytest.approx(lf.fit(mammals).aic)


def test_a_split_at_the_age_of_a_shift_is_in_the_younger_epoch():
    with pytest.warns(lf.LinfracWarning, match="11.2, was rounded up"):
        fit = lf.fit(DISCRETE, rates=lf.Shifts(ages=[11.2]))
    assert fit.model.shifts == (12,)
    young, at, old = (fit.estimate("m", age=age) for age in (0, 12, 12.01))
    assert [young, at, old] == pytest.approx([fit.model.models[i].m for i in (0, 0, 1)])


def test_a_covariate_that_is_the_age_gives_the_trend_in_age():
    by_age, by_table = (
        lf.fit(TREE, rates=lf.Trend(covariate)) for covariate in (None, ([40, 0], [-75, 5]))
    )
    assert by_table.log_likelihood == pytest.approx(by_age.log_likelihood, abs=1e-6)
    expected = sorted(-end / 2 for end in by_age.interval("birth_slope"))
    assert by_table.interval("birth_slope") == pytest.approx(expected, rel=1e-3)


@each_family
def test_tables_agree_with_the_methods(rates):
    fit = lf.fit(DISCRETE, rates=rates)
    table, row, nested = fit.through_time(0.9), fit.to_row(0.9), fit.to_dict(0.9)
    assert [0, *table["to_age"]] == [*table["from_age"], 30]
    age = (table["from_age"][-1] + 30) / 2
    for name in [*"prm", *RATES]:
        cells = [table[name + end][-1] for end in ("", "_low", "_high")]
        expected = [fit.estimate(name, age=age), *fit.interval(name, 0.9, age=age)]
        assert cells == pytest.approx(expected, rel=1e-3, abs=1e-6), name
    assert nested["estimates"] == {name: fit.estimate(name) for name in fit.names}
    assert nested["estimates"].items() <= row.items()
    assert ("through_time" in nested) == (rates != lf.Constant())
    assert json.loads(json.dumps(nested, allow_nan=False)) == nested
    assert not any(isinstance(value, list | dict) for value in row.values())
    assert " ".join(str(fit).split()).count("under the chosen family") == (rates != lf.Constant())


@each_family
def test_a_pickled_fit_answers_alike(rates):
    fit = lf.fit(TREE, rates=rates)
    twin, same_rates = pickle.loads(pickle.dumps((fit, rates)))
    assert (twin.model, twin.aic) == (fit.model, fit.aic)
    assert twin.interval("birth_rate") == fit.interval("birth_rate")
    assert {same_rates} == {rates}


def test_an_interval_does_not_depend_on_what_was_asked_before():
    fresh, used = (lf.fit(TREE, rates=lf.Shifts(1)) for _ in range(2))
    used.to_dict(0.99)
    for name in "death_rate", "shift_1":
        assert fresh.interval(name) == pytest.approx(used.interval(name), rel=1e-4)


def test_what_a_sample_of_unknown_size_cannot_tell_is_not_printed():
    fit = lf.fit(read("hiv"), sampling=lf.Uniform(), rates=lf.Shifts(ages=[0.12]))
    assert (fit.identified, fit.to_row()["identified"]) == (False, False)
    assert fit.interval("birth_rate")[1] == math.inf
    assert str(fit).count("not identified") >= 4
    assert "no deaths" not in str(fit)


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        (lambda: lf.Shifts(ages=[-1]), "above 0"),
        (lambda: lf.Bottlenecks(ages=[math.nan]), "finite"),
        (lambda: lf.Shifts(ages=[3, 5, 3]), "3 is given twice"),
        (lambda: lf.Shifts(ages=[3.1, 3.2]), "3.1 and 3.2 are too close"),
        (lambda: lf.Shifts(ages=[30]), "not younger than the tree"),
        (lambda: lf.Bottlenecks(ages=[99]), "not younger than the tree"),
        (lambda: lf.Shifts(40), "Ask for fewer"),
        (lambda: lf.Bottlenecks(40), "Ask for fewer"),
        (lambda: lf.Shifts(1.5), "whole number"),
        (lambda: lf.Shifts([3]), "`ages`"),
        (lambda: lf.Shifts(2, ages=[3]), "ages alone"),
        (lambda: lf.Shifts(vary="growth"), "birth, death, both"),
        (lambda: lf.Trend(([0, 99], [1, 1])), "constant"),
        (lambda: lf.Trend(([0, 40, 99], [1, 1, 2])), "constant over the tree"),
        (lambda: lf.Trend(([0, 5, 10], [1, 2, 1])), "does not cover"),
        (lambda: lf.Trend(([20, 25, 30], [1, 2, 1])), "does not cover"),
        (lambda: lf.Trend(([0, 99], [1])), "equal length"),
        (lambda: lf.Trend(([0, 99], [1, math.nan])), "Point 2"),
        (lambda: lf.Trend(([-1, 99], [1, 2])), "negative age"),
    ],
)
def test_bad_families_are_explained(rates, message):
    with pytest.raises(lf.LinfracError, match=message):
        lf.fit(DISCRETE, rates=rates())


def test_bad_questions_are_explained():
    with pytest.raises(TypeError, match=r"Shifts\(\)"):
        lf.fit(DISCRETE, rates="shifts")
    with pytest.raises(lf.LinfracError, match="fix the other rate"):
        lf.fit(DISCRETE, rates=lf.Trend(vary="death"), fixed={"death_rate": 0})
    fit = lf.fit(DISCRETE, rates=lf.Shifts(ages=[12]))
    questions = ("m", -1, "0 or more"), ("m", 31, "age 31"), ("shift_2", 0, "shift_1")
    for name, age, message in questions:
        for method in fit.estimate, fit.interval:
            with pytest.raises(lf.LinfracError, match=message):
                method(name, age=age)


def test_births_and_deaths_of_an_unknown_population_are_unbounded_together():
    fit = lf.fit(read("hiv"), sampling=lf.Uniform(), rates=lf.Trend())
    assert np.isfinite(fit.interval("growth_rate")).all()
    assert fit.interval("birth_rate")[1] == fit.interval("death_rate")[1] == math.inf
    assert fit.interval("birth_slope")[1] == 0


def test_an_event_that_could_be_anywhere_leaves_no_age_to_print():
    steady = lf.simulate(lf.LinearFractional(0.8, 0.9), 30, n_tips=100, rng=1)
    fit = lf.fit(steady, rates=lf.Bottlenecks(2))
    assert fit.log_likelihood < lf.fit(steady).log_likelihood + 3
    assert "Not identified: bottleneck 1, bottleneck 2" in " ".join(fit.notes)


def test_an_event_younger_than_the_search_allows_draws_a_note():
    for age, noted in (1, True), (6, False):
        model = lf.Epochs([lf.LinearFractional(0.4, 0.7)], bottlenecks={age: 0.2})
        fit = lf.fit(lf.simulate(model, 15, n_tips=2000, rng=1), rates=lf.Bottlenecks(1))
        assert ("as the search allows" in " ".join(fit.notes)) == noted


def test_an_age_at_the_edge_draws_a_note_even_if_not_identified():
    model = lf.Epochs([lf.LinearFractional(0.4, 0.7)], bottlenecks={1: 0.2})
    fit = lf.fit(lf.simulate(model, 15, n_tips=200, rng=1), rates=lf.Bottlenecks(1))
    notes = " ".join(fit.notes)
    assert "Not identified: bottleneck 1" in notes
    assert "as the search allows" in notes


def test_a_covariate_can_drive_booms_and_busts():
    # The maximum was found from 30 random starts. Another, with no deaths, is 1.7 lower.
    fit = lf.fit(DISCRETE, rates=lf.Trend(TEMPERATURE), sampling=lf.Bernoulli(0.5))
    assert fit.log_likelihood == pytest.approx(-255.884, abs=2e-3)
