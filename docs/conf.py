"""Sphinx settings. `python -m docs.build` stages the pages and runs Sphinx with this file."""

from pathlib import Path

from resched import __version__

project = html_title = "resched"
release = __version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "docs.punctuation",
]

nb_execution_mode = "off"  # the notebooks carry their outputs
nb_render_markdown_format = "myst"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
myst_dmath_allow_labels = False
smartquotes = False  # it would turn --flags into dashes

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints_format = "short"
autodoc_preserve_defaults = True
python_maximum_signature_line_length = 90

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "home_page_in_toc": True,
    "navbar_persistent": [],
    "secondary_sidebar_items": [],  # the code needs the width
}
html_context = {"default_mode": "light"}  # the figures have white backgrounds
html_static_path = ["static"]
html_css_files = ["site.css", "eps_figure.css"]
html_js_files = ["eps_figure.js"]
html_search_scorer = str(Path(__file__).with_name("search_scorer.js"))
html_show_copyright = html_copy_source = html_use_index = False
author = ""
