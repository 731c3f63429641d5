"""Sphinx's settings for the site: sphinx-build -W docs build/site"""

from fastdecon import __version__

project, release = "fastdecon", __version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
html_theme, html_show_copyright = "furo", False
default_role = "py:obj"
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_default_options = {"members": True, "special-members": "__call__"}
numpydoc_show_class_members = False
