"""What shows only in a real process: imports, pipes and signals."""

import contextlib
import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

import linfrac_phylo as lf
from linfrac_phylo.cli.main import main
from tests import faults
from tests.examples import FIXTURES

LINFRAC = [sys.executable, "-m", "linfrac_phylo"]
HEAVY = ["dendropy", "ete3", "matplotlib", "joblib", "tqdm", "distributed"]
posix = pytest.mark.skipif(os.name != "posix", reason="sends signals")
DIE_ONCE = """
import os, signal, sys

def die_once(event, details):
    if event == "pickle.find_class" and details[0].startswith("linfrac_phylo"):
        try:
            os.close(os.open("died", os.O_CREAT | os.O_EXCL))
        except FileExistsError:
            return
        os.kill(os.getpid(), signal.SIGKILL)

if "--jobs" not in sys.orig_argv:
    sys.addaudithook(die_once)
"""


def run_without(modules, *words):
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({modules}));"
        "from linfrac_phylo.cli.main import main; sys.exit(main())"
    )
    return subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)


def test_help_and_a_plain_fit_load_only_what_they_need():
    assert run_without(["numpy", "scipy", *HEAVY], "--help").returncode == 0
    assert run_without(HEAVY, "fit", FIXTURES / "mammals.nwk", "-g", "1").returncode == 0


def test_a_missing_extra_is_named():
    done = run_without(["distributed"], "fit", FIXTURES / "mammals.nwk", "--scheduler", "unused")
    assert (done.returncode, "linfrac_phylo[cluster]" in done.stderr) == (1, True)


def test_a_closed_pipe_is_quiet():
    words = ["simulate", "-p", "0.5", "-r", "0.8", "--height", "12", "--replicates", "1e6"]
    with subprocess.Popen(
        [*LINFRAC, *words], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.read(10)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@contextlib.contextmanager
def fitting(folder, n_trees, *words, env=None):
    """Start to fit many trees into a file that holds an earlier result."""
    model = lf.LinearFractional(0.5, 0.8)
    trees = [lf.to_newick(lf.simulate(model, 9, n_tips=30, rng=seed)) for seed in range(10)]
    (folder / "trees").write_text("".join(trees) * (n_trees // 10))
    (folder / "fits.json").write_text("earlier")
    with subprocess.Popen(
        [*LINFRAC, "fit", "trees", "--json", "-o", "fits.json", *words],
        cwd=folder,
        env=env,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def await_rows(folder):
    faults.until(lambda: any(path.stat().st_size for path in folder.glob(".fits*")))


def await_workers(process):
    return faults.until(psutil.Process(process.pid).children)


@posix
@pytest.mark.parametrize("moment", ["workers start", "rows come"])
def test_ctrl_c_stops_the_workers_and_changes_no_file(tmp_path, moment):
    with fitting(tmp_path, 50_000, "--jobs", "2") as process:
        if moment == "rows come":
            await_rows(tmp_path)
        await_workers(process)
        os.killpg(process.pid, signal.SIGINT)
        # The workers share this pipe, so it closes only when all of them have ended.
        errors = process.communicate(timeout=faults.PATIENCE)[1]
    assert (process.returncode, errors) == (130, "linfrac: interrupted.\n")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fits.json", "trees"]
    assert (tmp_path / "fits.json").read_text() == "earlier"


@posix
def test_workers_end_when_the_command_is_killed(tmp_path):
    with fitting(tmp_path, 50_000, "--jobs", "2") as process:
        workers = await_workers(process)
        process.kill()
        assert process.communicate(timeout=faults.PATIENCE)[1] == ""
    faults.until(lambda: faults.ended(workers))


@posix
def test_a_killed_worker_changes_no_row(tmp_path, capsys):
    # Every worker runs this as it starts. The first to reach a tree dies with the tree in hand.
    (tmp_path / "sitecustomize.py").write_text(DIE_ONCE)
    paths = os.pathsep.join([str(tmp_path), *sys.path])
    with fitting(tmp_path, 20, "--jobs", "2", env=os.environ | {"PYTHONPATH": paths}) as process:
        errors = process.communicate(timeout=faults.PATIENCE)[1]
    assert (tmp_path / "died").exists()
    assert (process.returncode, errors.count("\n")) == (0, 1)
    with contextlib.chdir(tmp_path):
        assert main(["fit", "trees", "--json"]) == 0
    assert (tmp_path / "fits.json").read_text() == capsys.readouterr().out


@posix
def test_a_dead_scheduler_gives_one_error_and_keeps_the_finished_rows(tmp_path):
    pytest.importorskip("distributed")
    with (
        faults.cluster(tmp_path / "dask") as (address, scheduler),
        fitting(tmp_path, 50_000, "--scheduler", address) as process,
    ):
        await_rows(tmp_path)
        scheduler.kill()
        (error,) = process.communicate(timeout=faults.PATIENCE)[1].splitlines()
    kept = tmp_path / "fits.partial.json"
    assert (process.returncode, address in error, str(kept) in error) == (1, True, True)
    indices = [json.loads(line)["index"] for line in kept.read_text().splitlines()]
    assert indices == list(range(max(indices) + 1))
    assert (tmp_path / "fits.json").read_text() == "earlier"


@pytest.mark.skipif(os.name != "posix", reason="names the standard streams")
def test_redirected_files_are_not_overwritten(tmp_path):
    path, text = tmp_path / "tree", "(A:2,B:2);\n"
    path.write_text(text)
    with path.open() as file:
        assert subprocess.run([*LINFRAC, "convert", "-", "-o", path], stdin=file).returncode == 1
    with path.open("a") as file:
        words = [*LINFRAC, "convert", "-", "-o", "/dev/stdout"]
        subprocess.run(words, input=b"C:1;", stdout=file, check=True)
    assert path.read_text() == text + "C:1;\n"
