"""Sphinx's settings. Build the site with `sphinx-build -W docs OUT`."""

import sys
from pathlib import Path

from pygments.lexers import TextLexer

import linfrac_phylo

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))

project = "linfrac_phylo"
release = linfrac_phylo.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_argparse_cli",
    "mathml",
    "public_names",
]

# The pages keep to what GitHub also shows: $formulas$, and links to a heading as page.md#heading.
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "literal"  # docstrings put code in single backticks
add_module_names = False
autodoc_typehints = "none"  # the annotations name private types
autodoc_member_order = "bysource"
autosummary_generate = False
napoleon_attr_annotations = False
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_show_copyright = False


def setup(app):
    app.add_lexer("diagram", TextLexer)  # plain text that the tests do not take for output
