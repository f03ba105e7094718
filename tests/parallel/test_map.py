"""Work on other processes behaves as `map` does, whatever happens to them."""

import os
import subprocess
import sys
import threading
import time
import warnings
from functools import partial

import joblib
import psutil
import pytest

import linfrac_phylo as lf
from linfrac_phylo.parallel.map import ClusterLostError, ordered_map, workers
from tests import faults

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals")


def mapped(function, items, n_jobs=2, **options):
    return ordered_map(function, items, n_jobs, progress=False, **options)


def fatal_at_37(number):
    return faults.die() if number == 37 else -number


def fatal_once(flag, number):
    if number == 37 and not flag.exists():
        flag.touch()
        faults.die()
    return -number


def noisy(number):
    print("Printing does no harm.")
    warnings.warn(f"About {number}.", lf.LinfracWarning if number % 2 else FutureWarning, 1)
    time.sleep(0.005)
    return 1 / (20 - number)


def assert_warns_and_raises_in_order():
    results = []
    recording = warnings.catch_warnings(record=True, action="always")
    with recording as caught, pytest.raises(ZeroDivisionError):
        results.extend(mapped(noisy, range(30)))
    assert results == [1 / (20 - number) for number in range(20)]
    assert [(str(w.message), w.category) for w in caught if "About" in str(w.message)][:20] == [
        (f"About {n}.", lf.LinfracWarning if n % 2 else FutureWarning) for n in range(20)
    ]


def assert_only_37_is_lost():
    results = mapped(fatal_at_37, range(30, 90), lost=lambda index, item: (index, item))
    assert list(results) == [(7, 37) if n == 37 else -n for n in range(30, 90)]


def test_a_killed_worker_costs_only_a_retry(tmp_path):
    assert list(mapped(partial(fatal_once, tmp_path / "died"), range(99))) == [*range(0, -99, -1)]
    assert (tmp_path / "died").exists()


def test_an_item_that_always_kills_is_set_aside():
    assert_only_37_is_lost()


def test_or_else_it_is_named_after_the_results_before_it():
    results = []
    with pytest.raises(lf.LinfracError, match="Item 38 of this run killed its worker"):
        results.extend(mapped(fatal_at_37, range(99)))
    assert len(results) == 37


def test_warnings_and_errors_come_in_order():
    assert_warns_and_raises_in_order()


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_an_error_in_reading_follows_the_results_before_it(n_jobs):
    results = []
    with pytest.raises(ZeroDivisionError):
        results.extend(mapped(lambda x: 2 * x, (1 / (50 - n) for n in range(99)), n_jobs))
    assert results == [2 / (50 - n) for n in range(50)]


def test_a_slow_item_does_not_hold_up_the_other_worker(tmp_path):
    def meet(number):
        (tmp_path / str(number)).touch()
        return number or faults.until((tmp_path / "20").exists)

    assert all(mapped(meet, range(30)))


def test_a_stopped_run_ends_its_workers_even_in_the_middle_of_an_item(tmp_path):
    def work(number):
        (tmp_path / str(os.getpid())).touch()
        faults.until(lambda: len(list(tmp_path.iterdir())) == 2)
        time.sleep(10 * faults.PATIENCE * number)

    results = mapped(work, range(9))
    next(results)
    processes = [psutil.Process(int(path.name)) for path in tmp_path.iterdir()]
    assert len(processes) == 2
    results.close()
    faults.until(lambda: faults.ended(processes))


def test_no_pipe_is_left_open_by_a_finished_run_or_a_stopped_one():
    script = (
        "from linfrac_phylo.parallel.map import ordered_map\n"
        "next(ordered_map(abs, range(99), 2, False))\n"
        "list(ordered_map(abs, range(9), 2, False))"
    )
    words = [sys.executable, "-W", "always::ResourceWarning", "-c", script]
    assert subprocess.run(words, capture_output=True, text=True, check=True).stderr == ""


def test_another_backend_of_joblib_is_used():
    with joblib.parallel_config(backend="threading"):
        places = set(mapped(lambda _: (os.getpid(), threading.get_ident()), range(50)))
    assert {pid for pid, _ in places} == {os.getpid()}
    assert threading.get_ident() not in {thread for _, thread in places}


def test_the_number_of_jobs_is_checked():
    with workers(None, None) as n_jobs:
        assert n_jobs == 1
    with pytest.raises(lf.LinfracError, match="number of workers"), workers(0, None):
        pass


def test_a_cluster_outlives_its_workers_and_its_loss_is_one_error(tmp_path):
    distributed = pytest.importorskip("distributed")
    tree = lf.simulate(lf.LinearFractional(0.5, 0.8), 9, n_tips=30, rng=1)
    with (
        faults.cluster(tmp_path / "dask") as (address, scheduler),
        distributed.Client(address),
        joblib.parallel_config(backend="dask"),
    ):
        assert_warns_and_raises_in_order()
        assert_only_37_is_lost()
        fits = lf.fit_each([tree] * 9999, n_jobs=-1, errors="keep")
        assert next(fits).model == lf.fit(tree).model
        scheduler.kill()
        with pytest.raises(ClusterLostError, match=address):
            list(fits)


def test_a_scheduler_that_falls_silent_is_lost_too(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    with faults.cluster(tmp_path / "dask") as (address, scheduler), workers(None, address) as jobs:
        results = mapped(time.sleep, [0.01] * 9999, jobs)
        next(results)
        monkeypatch.setattr("linfrac_phylo.parallel.cluster._PATIENCE", 1)
        psutil.Process(scheduler.pid).suspend()
        with pytest.raises(ClusterLostError, match="stopped answering"):
            list(results)
        scheduler.kill()
