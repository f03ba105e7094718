"""Every example in the docstrings, the README and the docs runs, and prints what it shows."""

import doctest
import importlib
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

import linfrac_phylo as lf

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = ["linfrac_phylo", *(m.name for m in pkgutil.walk_packages(lf.__path__, "linfrac_phylo."))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_doctest(test):
    report = []
    doctest.DocTestRunner(optionflags=FLAGS).run(test, out=report.append, clear_globs=False)
    pyplot.close("all")
    assert not report, "".join(report)


def shell_output(command, status=0):
    """Return what a command prints, once it and every part of its pipe has the right status."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    words = ["bash", "-o", "pipefail", "-c", command]
    done = subprocess.run(words, env=os.environ | {"PATH": path}, **options)
    assert done.returncode == status, (command, done.stdout)
    return done.stdout


def test_a_command_that_fails_in_silence_is_noticed():
    with pytest.raises(AssertionError):
        shell_output("false | cat")


@pytest.mark.usefixtures("workspace")
def test_docstrings():
    n_examples = 0
    for module in map(importlib.import_module, MODULES):
        for test in doctest.DocTestFinder().find(module, globs={"lf": lf}):
            run_doctest(test)
            n_examples += len(test.examples)
    assert n_examples > len(lf.__all__)


@pytest.mark.usefixtures("workspace")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, capsys):
    """A page's blocks share their names and files. A `text` block is what a script printed."""
    names, printed = {"lf": lf}, None
    for kind, block in re.findall(r"```(\S*).*?\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            run_doctest(test)
            names = test.globs
        elif kind == "python":
            exec(block, names)
            printed = capsys.readouterr().out
        elif kind == "text":
            assert printed == block
        elif kind == "diagram":
            continue
        elif kind == "console":
            for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
                command, _, shown = example.partition("\n")
                printed = shell_output(command, status=1 if "linfrac: error:" in shown else 0)
                assert doctest.OutputChecker().check_output(shown, printed, FLAGS), printed
                for trouble in ("error:", "warning:", "Traceback"):  # which "..." could hide
                    assert trouble in shown or trouble not in printed, printed
        elif kind.startswith("{"):  # a directive, which building the site runs
            continue
        else:  # only the commands that install the project cannot be run from inside it
            assert block.startswith("python3 -m venv")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_doctest_marker_shows(page):
    assert not re.search(r"<BLANKLINE>|# *doctest", page.read_text("utf-8"))


def test_the_readme_links_to_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / (path or page.name)
        assert target.exists()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in target.read_text("utf-8").lower()
