"""Every call and flag that a release offered is still accepted.

Each file released/interface_VERSION.txt is the interface.txt of that release.
"""

import ast
import re
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent
_LINE = re.compile(r"(linfrac \w+ \S+(?: -\S+)*|[\w.]+(?:\(\)\.\w+)?)(.*)")


def entries(path):
    """Return what follows each name or flag: a signature, a base class, choices, or nothing."""
    return dict(_LINE.fullmatch(line).groups() for line in path.read_text().splitlines())


def parameters(signature):
    """Return the names that can be given by position, all the names, and those that are needed."""
    arguments = ast.parse(f"def f{signature}: pass").body[0].args
    positional = [each.arg for each in arguments.posonlyargs + arguments.args]
    keywords = dict(zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True))
    required = positional[: len(positional) - len(arguments.defaults)]
    required += [each.arg for each, default in keywords.items() if default is None]
    others = ["**"] if arguments.kwarg else []
    return positional, {*positional, *(each.arg for each in keywords), *others}, set(required)


def accepts(new, old):
    if not old.startswith("("):
        return set(old.strip().split("|")) <= set(new.strip().split("|"))
    old_order, old_names, old_required = parameters(old)
    order, names, required = parameters(new)
    return order[: len(old_order)] == old_order and old_names <= names and required <= old_required


@pytest.mark.parametrize(
    "path", sorted((FOLDER / "released").glob("interface_*.txt")), ids=lambda path: path.stem
)
def test_nothing_is_taken_back(path):
    now, then = entries(FOLDER / "interface.txt"), entries(path)
    assert len(then) > 100
    assert [name for name in then if name not in now or not accepts(now[name], then[name])] == []


@pytest.mark.parametrize("new", ["(b, a)", "(a, *, b=1)", "(a, b=1, *, c)", "(a, b)", "(a)"])
def test_a_break_would_be_seen(new):
    assert not accepts(new, "(a, b=1)")
