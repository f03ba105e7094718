import tracemalloc

import numpy as np
import pytest
from scipy import integrate, optimize, special

import linfrac_phylo as lf
from linfrac_phylo.inference.skyline import posterior
from linfrac_phylo.inference.skyline.cells import Cells
from linfrac_phylo.inference.skyline.laplace import climb
from linfrac_phylo.inference.skyline.prior import Shapes

STEP = 1e-6


def coalescent(size, n_tips, seed, until=3000):
    """Draw the splits of Kingman's coalescent by inverting its clock."""
    grid = np.linspace(0, until, 30_001)
    clock = integrate.cumulative_trapezoid(1 / size(grid), grid, initial=0)
    pairs = special.comb(np.arange(n_tips, 1, -1), 2)
    ages = np.interp(np.cumsum(np.random.default_rng(seed).exponential(1 / pairs)), clock, grid)
    return lf.CPPTree(np.ceil(ages / STEP), generation_time=STEP)


def constant(ages):
    return np.full(np.shape(ages), 100.0)


def growing(ages):
    return 1e4 * np.exp(-0.03 * ages)


def dip(ages):
    return np.where((ages > 20) & (ages < 30), 200.0, 2000.0)


def arrays(sky, **options):
    return {name: np.array(column) for name, column in sky.table(**options).items()}


def ladder(ages):
    """Return the Newick text of a tree with splits at these increasing ages."""
    text, below = "t0", 0.0
    for number, age in enumerate(map(float, ages), start=1):
        text, below = f"({text}:{age - below!r},t{number}:{age!r})", age
    return text + ";"


@pytest.fixture(scope="module")
def tree():
    return coalescent(growing, 200, 1)


@pytest.fixture(scope="module")
def sky(tree):
    return lf.skyline(tree)


@pytest.mark.parametrize(("size", "most"), [(constant, 0.12), (growing, 0.14), (dip, 0.35)])
def test_sizes_are_near_the_truth_and_within_the_bands(size, most):
    errors, covered = [], []
    for seed in range(12):
        tree = coalescent(size, 200, seed)
        ages = np.quantile(tree.depths * STEP, np.linspace(0.05, 0.95, 30))
        table = arrays(lf.skyline(tree), ages=ages)
        errors.append(np.log(table["size"] / size(ages)))
        covered.append((table["size_low"] < size(ages)) & (size(ages) < table["size_high"]))
    assert np.sqrt(np.mean(np.square(errors))) < most
    assert np.mean(covered) > 0.9


def test_a_constant_size_is_known_about_as_well_as_if_it_were_known_to_be_constant():
    tree = coalescent(constant, 400, 3)
    ages = np.sort(tree.depths) * STEP
    estimate = special.comb(np.arange(400, 1, -1), 2) @ np.diff(ages, prepend=0) / 399
    table = arrays(lf.skyline(tree), ages=[np.median(ages)])
    assert table["size"] == pytest.approx(estimate, rel=0.02)
    width = np.log(table["size_high"] / table["size_low"])[0]
    assert table["growth_rate"] == 0
    assert 1 < width / (2 * 1.96 / 399**0.5) < 1.3


@pytest.mark.parametrize("step", [1e-6, 0.5])
@pytest.mark.parametrize("y", [1, 0.01])
def test_size_in_a_birth_death_process_is_the_population_over_twice_the_birth_rate(step, y):
    model = lf.LinearFractional.from_birth_death(2, 1, generation_time=step)
    height = round(np.log(2500 / y) / step)
    options = {"sampling": lf.Bernoulli(y), "n_tips": 5000, "generation_time": step}
    tree = lf.simulate(model, height, rng=1, **options)
    ages = np.array([1, 2]) - np.log(y)
    table = lf.skyline(tree).table(ages=ages)
    assert table["size"] == pytest.approx(5000 / y * np.exp(-ages) / 4, rel=0.15)
    assert table["growth_rate"] == pytest.approx([1, 1], abs=0.1)


def test_a_long_plateau_after_a_burst_stays_level():
    def size(ages):
        return 1e5 * np.exp(-5 * np.maximum(ages - 25, 0))

    for seed in range(4):
        table = arrays(lf.skyline(coalescent(size, 1000, seed, until=30)), ages=[12, 18, 23])
        assert table["size"] == pytest.approx(1e5, rel=0.3)  # from about 110 splits


def test_a_peak_is_found_though_neither_of_its_slopes_fits_alone():
    def size(ages):
        return 2e4 * np.exp(-0.03 * np.abs(ages - 100))

    table = arrays(lf.skyline(coalescent(size, 5000, 1, until=600)), ages=[60, 100, 140])
    assert table["size"][1] > 1.7 * table["size"][[0, 2]].max()  # 3.3 times, in truth


def test_evidence_and_moments_agree_with_quadrature(tree):
    cells = Cells.of(tree)
    shape = 3 * cells.ages - 1.5
    shapes = shape[None, None]
    peaks = climb(cells, Shapes(shapes, shapes, np.zeros(1)), np.zeros((1, 1)))

    def log_density(weight):
        expected = cells.mean_rate * cells.exposure @ np.exp(weight * shape)
        return weight * shape @ cells.splits - expected - (weight**2 + np.log(2 * np.pi)) / 2

    grid = optimize.minimize_scalar(lambda w: -log_density(w)).x + np.linspace(-1, 1, 2001)
    logs = np.array([log_density(weight) for weight in grid])
    shares = special.softmax(logs)
    assert peaks.log_mass[0] == pytest.approx(special.logsumexp(logs) + np.log(1e-3), abs=0.03)
    means, variances = peaks.moments(np.array([0]))[:, 0, 0]
    assert means == pytest.approx(shares @ grid * shape, abs=0.002)
    assert variances == pytest.approx(np.cov(grid, aweights=shares) * shape**2, rel=0.03)


def test_the_table_spans_the_splits_and_no_more(tree, sky):
    table, ends = arrays(sky), np.array([tree.depths.min(), tree.depths.max()]) * STEP
    names = [name + end for name in ("size", "growth_rate") for end in ("", "_low", "_high")]
    assert list(table) == ["age", *names]
    assert np.shape(list(table.values())) == (7, 100)
    assert np.isfinite(list(table.values())).all()
    assert np.all(np.diff(table["age"]) > 0)
    assert table["age"][[0, -1]] == pytest.approx(ends)
    edges = arrays(sky, ages=[0, 0.999 * ends[0], *ends, 1.001 * ends[1]])
    assert [np.isnan(edges[name]).tolist() for name in names] == [[1, 1, 0, 0, 1]] * 6
    assert sky.table(ages=table["age"]) == sky.table()
    assert sky.table(ages=100) == sky.table(ages=[100])


@pytest.mark.parametrize("name", ["size", "growth_rate"])
def test_bands_nest(sky, name):
    tables = [arrays(sky, level=level) for level in (0.01, 0.5, 0.999)]
    lows, highs = ([table[name + end] for table in tables] for end in ("_low", "_high"))
    assert np.all(np.diff([*lows[::-1], tables[0][name], *highs], axis=0) >= 0)


@pytest.mark.parametrize("factor", [3.7, 1e-9, 1e12])
def test_neither_the_unit_nor_the_hidden_generation_matters(tree, factor):
    ages = np.sort(tree.depths) * STEP
    plain, scaled = (
        arrays(lf.skyline(lf.from_newick(ladder(ages * x), generation_time="continuous")))
        for x in (1, factor)
    )
    assert scaled["size"] / factor == pytest.approx(plain["size"], rel=1e-3)
    assert scaled["growth_rate"] * factor == pytest.approx(plain["growth_rate"], rel=0.01)


def test_a_stem_changes_nothing(tree, sky):
    stem = lf.CPPTree(tree.depths, 3 * tree.height, generation_time=STEP)
    assert lf.skyline(stem).table() == sky.table()


def test_trees_of_a_sample_add_their_spread_and_not_their_evidence(tree, sky):
    alone = arrays(sky, ages=[100])
    copies = arrays(lf.skyline([tree] * 5), ages=[100])
    for name, column in alone.items():
        assert copies[name] == pytest.approx(column, rel=0.04)
    steps = STEP * np.geomspace(0.8, 1.25, 5)
    mixed = lf.skyline(lf.CPPTree(tree.depths, generation_time=step) for step in steps)
    assert mixed.table(ages=[100])["size_low"] < 0.8 * alone["size_low"]
    assert mixed.table(ages=[100])["size_high"] > 1.25 * alone["size_high"]
    assert "posterior sample" in mixed.notes[1]


def test_a_long_sample_is_thinned_evenly_and_not_held(monkeypatch):
    monkeypatch.setattr(posterior, "_MOST_TREES", 3)
    depths = np.random.default_rng(1).geometric(1e-2, 50_000)

    def run(n_trees):
        tracemalloc.start()
        sky = lf.skyline(lf.CPPTree(depths, generation_time=1 + i) for i in range(n_trees))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return sky, peak

    (_, short), (sky, long) = run(3), run(96)
    assert long < short + 10 * depths.nbytes
    assert "3 of them" in sky.notes[1]
    assert sky.table()["age"][-1] == pytest.approx(33 * depths.max())  # of trees 1, 33 and 65


def test_notes_warn_of_a_heap_of_splits_but_not_of_whole_generations(tree, sky):
    heaped = lf.CPPTree([*tree.depths, *(120_000_000 + np.arange(30))], generation_time=STEP)
    assert "30 splits share one date, at age 120" in lf.skyline(heaped).notes[1]
    binned = lf.CPPTree(np.ceil(tree.depths * STEP / 20), generation_time=20)
    assert lf.skyline(binned).notes == sky.notes
    assert len(sky.notes) == 1


def test_tips_at_no_distance_count_as_one(tree):
    ages = np.sort(tree.depths) * STEP
    plain, doubled = (
        lf.skyline(lf.from_newick(ladder(splits), generation_time="continuous"))
        for splits in (ages, [0, 0, *ages])
    )
    assert doubled.table()["size"] == pytest.approx(plain.table()["size"])
    assert "leaves out 2 tips" in doubled.notes[1]


@pytest.mark.parametrize(
    "depths",
    [[1, 2, 3], [1] * 500 + [2, 3], [1, 4, 7, 10**10], [2, 3, 5, 7, 10**14], [990, 995, 1000] * 40],
)
def test_awkward_trees_give_finite_tables(depths):
    table = arrays(lf.skyline(lf.CPPTree(depths)))
    assert np.isfinite(list(table.values())).all()
    assert np.all(table["size_low"] > 0)


def test_it_prints_times_and_offers_only_its_table_and_notes():
    sky = lf.skyline(lf.from_newick(ladder([1, 2, 4, 7]), generation_time="continuous"))
    assert repr(sky) == "<Skyline: 1 tree of 5 tips, ages 1 to 7>"
    assert "ages of the splits   1 to 7" in str(sky)
    assert "under 20 tips" in sky._repr_html_()
    assert [name for name in dir(sky) if not name.startswith("_")] == ["notes", "table"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (lf.CPPTree([], 5), "1 tip has them at 0"),
        (lf.CPPTree([1, 2, 2, 1]), "shorter `generation_time`"),
        (lf.CPPTree(10**9 + np.arange(50)), "clearly different ages"),
        ([lf.CPPTree([1, 2, 3]), lf.CPPTree([5])], r"tree 2 \(index 1\): A skyline needs"),
        ([lf.CPPTree([1, 2, 3]), lf.CPPTree([100, 200, 300])], "do not overlap"),
        ([], "no trees"),
    ],
)
def test_trees_that_cannot_give_a_skyline(given, message):
    with pytest.raises(lf.LinfracError, match=message):
        lf.skyline(given)


def test_other_bad_input(sky):
    with pytest.raises(TypeError, match="read_tree"):
        lf.skyline("tree.nwk")
    for ages in ([-1], [np.nan], ["1"], [[1, 2]], "old"):
        with pytest.raises(lf.LinfracError, match="`ages`"):
            sky.table(ages=ages)
    for level in (0, 95, 0.99999):
        with pytest.raises(lf.LinfracError, match="`level`"):
            sky.table(level)


@pytest.mark.parametrize(
    ("n_tips", "blind_spot"), [(19, "very large change"), (50, "quick swings")]
)
def test_a_small_tree_says_what_it_cannot_show(n_tips, blind_spot):
    _, note = lf.skyline(lf.CPPTree(np.arange(1, n_tips) ** 2)).notes
    assert blind_spot in note
