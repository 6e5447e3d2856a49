"""Sphinx's settings. `sh run docs` builds the manual."""

import intsq

project = "intsq"
release = intsq.__version__
html_theme = "furo"
html_title = f"intsq {release}"
html_show_copyright = False

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
# Dashes only: a curled quote would spoil an option's value, such as "serial".
smartquotes_action = "D"
# Backticks mean code in a docstring, as they do on a page.
default_role = "code"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_use_ivar = True
napoleon_preprocess_types = True
templates_path = ["templates"]
exclude_patterns = ["templates"]

# A name that links nowhere is an error, unless it is a plain type or another library's.
nitpicky = True
nitpick_ignore_regex = [
    ("py:class", r"[a-z_ 1D-]+"),
    ("py:.*", r"(scipy|matplotlib)\..*|None"),
]
