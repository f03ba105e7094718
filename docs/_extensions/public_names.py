"""Directives that make the reference from the package's list of public names.

A new function or class thus reaches the reference without being listed. The build warns if one
is on no page.
"""

import inspect

from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

import linfrac_phylo as lf

PUBLIC = {name: getattr(lf, name) for name in lf.__all__ if name != "plot"} | {
    f"plot.{name}": getattr(lf.plot, name) for name in lf.plot.__all__
}
NEVER_BUILT_BY_HAND = (lf.Fit, lf.Phylogeny)
OPAQUE = (lf.read_model,)  # what these return is only passed on, and has no public members


MEMBERS = ["   :members:", "   :inherited-members:", "   :undoc-members:", ""]


def _home(value):
    """Return the module of a public value within the package, or "errors" for an exception."""
    if inspect.isclass(value) and issubclass(value, Exception):
        return "errors"
    return value.__module__.removeprefix("linfrac_phylo.")


def _entry(name, value):
    """Return the lines of reStructuredText that document one public name."""
    if not inspect.isclass(value):
        return [f".. autofunction:: linfrac_phylo::{name}", ""]
    if issubclass(value, Exception):
        return [f".. autoexception:: {name}", "   :show-inheritance:", ""]
    return [f".. autoclass:: {name}{'()' if value in NEVER_BUILT_BY_HAND else ''}", *MEMBERS]


def _returned_classes():
    """Return the classes that public calls are annotated to return, but that are not public."""
    functions = [value for value in PUBLIC.values() if inspect.isfunction(value)]
    for owner in filter(inspect.isclass, PUBLIC.values()):
        members = [member for name, member in inspect.getmembers(owner) if name[0] != "_"]
        functions += filter(inspect.isfunction, (getattr(m, "fget", m) for m in members))
    returned = (
        function.__annotations__.get("return") for function in functions if function not in OPAQUE
    )
    return [
        kind
        for kind in dict.fromkeys(filter(inspect.isclass, returned))
        if kind.__module__.startswith("linfrac_phylo.") and kind not in PUBLIC.values()
    ]


class PublicNames(SphinxDirective):
    """Takes the names of packages or modules within linfrac_phylo, separated by spaces.

    A name that is already on the page is skipped, so narrower packages go first.
    """

    required_arguments = 1
    final_argument_whitespace = True

    def run(self):
        homes = tuple(f"{home}." for home in self.arguments[0].split())
        documented = self.env.get_domain("py").objects
        chosen = {
            name: value
            for name, value in PUBLIC.items()
            if f"{_home(value)}.".startswith(homes) and f"linfrac_phylo.{name}" not in documented
        }
        lines = [
            ".. currentmodule:: linfrac_phylo",
            "",
            ".. autosummary::",
            "   :nosignatures:",
            "",
        ]
        lines += [*(f"   {name}" for name in chosen), ""]
        for name, value in chosen.items():
            lines += _entry(name, value)
        return self.parse_text_to_nodes("\n".join(lines))


class ReturnedClasses(SphinxDirective):
    """Documents the results and laws that a user is given and never builds."""

    def run(self):
        lines = []
        for kind in _returned_classes():
            lines += [f".. currentmodule:: {kind.__module__}", ""]
            lines += [f".. autoclass:: {kind.__name__}()", *MEMBERS]
        return self.parse_text_to_nodes("\n".join(lines))


def _check_all_are_documented(app, env):
    for name in PUBLIC:
        if f"linfrac_phylo.{name}" not in env.get_domain("py").objects:
            logging.getLogger(__name__).warning(f"{name} is public, but not in the reference.")


def setup(app):
    app.add_directive("public-names", PublicNames)
    app.add_directive("returned-classes", ReturnedClasses)
    app.connect("env-check-consistency", _check_all_are_documented)
    return {"parallel_read_safe": True}
