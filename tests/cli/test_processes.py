"""What shows only in a real process: imports, pipes and signals."""

import os
import signal
import subprocess
import sys
import time

import pytest

import linfrac_phylo as lf
from tests.examples import FIXTURES

LINFRAC = [sys.executable, "-m", "linfrac_phylo"]
HEAVY = ["dendropy", "ete3", "matplotlib", "joblib", "tqdm", "distributed"]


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


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
def test_ctrl_c_stops_the_workers_and_leaves_no_file(tmp_path):
    tree = lf.to_newick(lf.simulate(lf.LinearFractional(0.5, 0.8), 9, n_tips=30, rng=1))
    (tmp_path / "trees").write_text(tree * 50_000)
    words = ["fit", "trees", "--json", "--jobs", "2", "-o", "fits"]
    with subprocess.Popen(
        [*LINFRAC, *words], cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        while process.poll() is None and not any(p.stat().st_size for p in tmp_path.glob(".fits*")):
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        # The workers share this pipe, so it closes only when all of them have ended.
        errors = process.communicate(timeout=120)[1]
    assert (process.returncode, errors) == (130, "linfrac: interrupted.\n")
    assert [path.name for path in tmp_path.iterdir()] == ["trees"]


@pytest.mark.skipif(os.name != "posix", reason="names the standard streams")
def test_redirected_files_are_not_overwritten(tmp_path):
    path, text = tmp_path / "tree", "(A:2,B:2);\n"
    path.write_text(text)
    with path.open() as file:
        assert subprocess.run([*LINFRAC, "convert", "-", "-o", path], stdin=file).returncode == 1
    with path.open("a") as file:
        subprocess.run([*LINFRAC, "convert", "-", "-o", "/dev/stdout"], input=b"C:1;", stdout=file)
    assert path.read_text() == text + "C:1;\n"
