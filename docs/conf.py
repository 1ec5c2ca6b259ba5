"""Sphinx's settings. Its source folder is the whole checkout, so that links work in both."""

from pygments.lexers.shell import BashLexer
from sphinx.highlighting import lexers

import parstream

project, release, author = "parstream", parstream.__version__, "the parstream project"
html_show_copyright = False
root_doc = "docs/index"
include_patterns = [
    "docs/**.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
    "*/README.md",
    "tools/*/README.md",
]
exclude_patterns = [".*", "build", "dist", "src", "tests"]

extensions = ["myst_parser"]
myst_heading_anchors = 4
lexers["lammps"] = BashLexer()  # Pygments has none, and comments and variables look alike

html_theme = "furo"
html_title = f"parstream {release}"
html_extra_path = ["site"]
html_static_path, html_css_files = ["static"], ["tables.css"]
html_copy_source = False
