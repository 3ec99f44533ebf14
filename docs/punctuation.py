"""A Sphinx extension that keeps a comma, a full stop or a ∎ on the line of the formula before it."""

import re

from docutils import nodes
from sphinx.application import Sphinx

CLOSING = re.compile(r"[.,;:)]+( ∎)?")


def bind_to_formulas(app: Sphinx, page: nodes.document, name: str) -> None:
    """Put each inline formula and its punctuation into one span, which the style sheet keeps whole."""
    for formula in list(page.findall(nodes.math)):
        siblings = formula.parent
        position = siblings.index(formula)
        following = siblings[position + 1] if position + 1 < len(siblings) else None
        closing = CLOSING.match(following) if isinstance(following, nodes.Text) else None
        if closing:
            bound = nodes.inline("", "", formula, nodes.Text(closing[0]), classes=["unbroken"])
            siblings[position : position + 2] = [bound, nodes.Text(closing.string[closing.end() :])]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", bind_to_formulas)
    return {"parallel_read_safe": True}
