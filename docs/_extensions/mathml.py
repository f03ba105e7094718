"""Typeset formulas as MathML while building, so that a page needs no script and no network."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging


def _write(translator, node, display):
    # The converter knows `aligned` by another name, and puts no space after a function's name.
    latex = node.astext().replace("{aligned}", "{align*}")
    latex = re.sub(r"(\\(?:log|exp|det|min|max)) +(?=[\w\\])", r"\1\\,", latex)
    markup = convert(latex, display=display)
    if "\\" in markup:  # the converter passes on a command that it does not know
        message = f"This formula has a command that cannot be typeset: {node.astext()}"
        logging.getLogger(__name__).warning(message, location=node)
    translator.body.append(markup)
    raise nodes.SkipNode


def _visit_inline(translator, node):
    _write(translator, node, "inline")


def _visit_block(translator, node):
    _write(translator, node, "block")


def setup(app):
    app.add_html_math_renderer("mathml", (_visit_inline, None), (_visit_block, None))
    return {"parallel_read_safe": True}
