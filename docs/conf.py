"""Sphinx settings."""

import sys
from pathlib import Path

from statsmodels_tsboot import __version__

sys.path.insert(0, str(Path(__file__).parent))

project, release = "statsmodels_tsboot", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "snippets"]
exclude_patterns = ["_build", "studies"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
napoleon_use_ivar = True
html_theme = "furo"
html_title = project
