import math
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import linfrac_phylo as lf
from tests.examples import FIXTURES
from tests.inference.problems import FAMILIES, read, slowing

MAMMALS, DATED = read("mammals"), lf.read_phylogeny(FIXTURES / "mammals.nwk")
# A posterior sample that is unsure only of its clock.
SAMPLE = [lf.rescale(DATED, factor=x).to_cpp(generation_time="continuous") for x in (0.6, 1, 1.9)]


@pytest.mark.parametrize("rates", FAMILIES.values(), ids=FAMILIES)
def test_one_tree_keeps_its_own_doubt(rates):
    fit = lf.fit(slowing(150, 1), rates=rates)
    together = lf.combine([fit])
    for name in fit.names:
        found = [together.estimate(name, age=20), *together.interval(name, age=20)]
        expected = [fit.estimate(name, age=20), *fit.interval(name, age=20)]
        assert found == pytest.approx(expected, rel=0.02, abs=2e-3), name


@pytest.mark.parametrize("level", [0.5, 0.95])
def test_it_gives_the_quantiles_of_the_mixture_of_the_profiles(level):
    fits = list(lf.fit_each(SAMPLE))

    def confidence(tree, fit, birth):
        fall = fit.log_likelihood - lf.fit(tree, fixed={"birth_rate": birth}).log_likelihood
        side = np.sign(birth - fit.estimate("birth_rate"))
        return stats.norm.cdf(side * math.sqrt(2 * max(fall, 0)))

    def quantile(share):
        def excess(birth):
            return (
                np.mean([confidence(*pair, birth) for pair in zip(SAMPLE, fits, strict=True)])
                - share
            )

        return optimize.brentq(excess, 0.01, 0.4, rtol=1e-3)

    together = lf.combine(fits)
    found = [together.estimate("birth_rate"), *together.interval("birth_rate", level)]
    expected = [quantile(share) for share in (0.5, (1 - level) / 2, (1 + level) / 2)]
    assert found == pytest.approx(expected, rel=0.01)


def test_a_death_rate_of_zero_keeps_an_upper_end():
    together = lf.combine(lf.fit_each([read("bird_families")] * 2))
    low, high = together.interval("death_rate")
    assert together.estimate("death_rate") == low == 0 < high


def test_what_no_tree_determines_is_not_printed():
    together = lf.combine(lf.fit_each([read("hiv")] * 2, sampling=lf.Uniform()))
    assert together.interval("birth_rate")[1] == math.inf
    assert "not identified" in str(together)


def test_a_long_stream_is_thinned_evenly():
    first, last = lf.fit(SAMPLE[0]), lf.fit(SAMPLE[2])
    long = lf.combine(fit for fit in (first, last) for _ in range(260))
    expected = lf.combine([first, last]).interval("birth_rate")
    assert long.interval("birth_rate") == pytest.approx(expected, rel=0.01)


def test_the_answer_depends_on_neither_jobs_nor_pickling():
    rates = lf.Shifts(ages=[12])
    one, two = (lf.combine(lf.fit_each(SAMPLE, rates=rates, n_jobs=jobs)) for jobs in (1, 2))
    assert str(one) == str(pickle.loads(pickle.dumps(two)))


@pytest.mark.parametrize(
    ("tree", "options", "reason"),
    [
        (MAMMALS, {"rates": lf.Trend()}, "families"),
        (MAMMALS, {"sampling": lf.Bernoulli(0.5)}, "samplings"),
        (MAMMALS, {"condition": "tips"}, "conditions"),
        (MAMMALS, {"fixed": {"death_rate": 0}}, "fixed"),
        (read("mammals", 1), {}, "generation times"),
    ],
)
def test_unlike_fits_are_refused(tree, options, reason):
    with pytest.raises(lf.LinfracError, match=f"Fits 1 and 2 have different {reason}"):
        lf.combine([lf.fit(MAMMALS), lf.fit(tree, **options)])


def test_no_fits_and_failed_fits_are_explained():
    with pytest.raises(lf.LinfracError, match="no fits"):
        lf.combine([])
    with pytest.raises(lf.LinfracError, match="No estimate exists"):
        lf.combine(lf.fit_each([MAMMALS, MAMMALS.subtree(MAMMALS.labels[:2])], errors="keep"))
