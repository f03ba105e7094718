import functools
import io
import itertools
import json

import joblib
import numpy as np
import pytest

import linfrac_phylo as lf
from linfrac_phylo.cli.main import main

TREES = [lf.simulate(lf.LinearFractional(0.6, 0.75), 20, n_tips=40, rng=seed) for seed in range(12)]


def one_clade_is_fast():
    """Return two small trees, each with a clade that split ten times as fast as the rest."""
    yule = lf.LinearFractional.from_birth_death(0.2, 0, generation_time="continuous")
    options = {"origin": "crown", "generation_time": "continuous"}
    trees = []
    for seed in 1, 2:
        slow, fast = (lf.simulate(yule, 10, n_tips=n, rng=seed, **options) for n in (10, 15))
        depths = np.append(slow.depths, 1 + fast.depths // 10)
        trees.append(lf.CPPTree(np.ceil(depths / slow.height * 40).astype(int)))
    return trees


@functools.cache
def clade_results(n_jobs):
    fits = list(lf.fit_each(one_clade_is_fast(), rates=lf.Clades(), n_jobs=n_jobs))
    simplest = lf.fit(one_clade_is_fast()[0])
    comparison = lf.compare([simplest, fits[0]], 2, n_jobs=n_jobs, rng=1)
    return [fit.log_likelihood for fit in fits], fits[0].estimate("spread"), comparison.table()


def results(n_jobs):
    fits = list(lf.fit_each(TREES, n_jobs=n_jobs, fixed={"r": 0.8}))
    return [fit.model for fit in fits], lf.check_adequacy(
        fits[0], 19, n_jobs=n_jobs, rng=1
    ).p_values


def test_any_number_of_jobs_gives_the_same_results():
    assert results(2) == results(1)


def test_clade_fits_are_the_same_on_any_number_of_workers():
    assert clade_results(2) == clade_results(1)


def test_so_does_a_dask_cluster(tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        cluster.get_client() as client,
    ):
        with joblib.parallel_config(backend="dask"), distributed.get_task_stream(client) as tasks:
            assert results(-1) == results(1)
            assert clade_results(-1) == clade_results(1)
        assert tasks.data
        lf.write_trees(TREES, tmp_path / "trees.nwk")
        words = [
            "fit",
            str(tmp_path / "trees.nwk"),
            "--json",
            "--scheduler",
            cluster.scheduler_address,
        ]
        assert main(words) == 0
    rows = map(json.loads, capsys.readouterr().out.splitlines())
    assert [row["estimates"]["p"] for row in rows] == [lf.fit(tree).estimate("p") for tree in TREES]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_trees_are_streamed(n_jobs):
    fits = lf.fit_each(itertools.cycle(TREES), n_jobs=n_jobs)
    assert next(fits).model == lf.fit(TREES[0]).model


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_failure_is_kept_or_raised_with_its_number(n_jobs):
    good = lf.to_newick(TREES[0])
    text = f"{good}(A:1,B:1,C:1);(A:1,B:x);{good}"
    kept = list(lf.fit_each(lf.read_trees(io.StringIO(text)), errors="keep", n_jobs=n_jobs))
    assert [type(x) for x in kept] == [lf.Fit, lf.LinfracError, lf.TreeFormatError, lf.Fit]
    with pytest.raises(lf.LinfracError, match=r"tree 2 of those given: No estimate"):
        list(lf.fit_each(lf.read_trees(io.StringIO(text)), n_jobs=n_jobs))


def test_bad_options_fail_at_the_call():
    with pytest.raises(lf.LinfracError, match="above 0"):
        lf.fit_each(TREES, errors="keep", fixed={"m": -1})


def test_progress_goes_to_stderr(capsys):
    assert len(list(lf.fit_each(TREES, progress=True))) == 12
    assert "/12" in capsys.readouterr().err
