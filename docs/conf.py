"""Settings of the manual's site, which `make docs` builds with Sphinx."""

from typing import Any

import latex2mathml.converter
from docutils import nodes

import dmg_dist

project = "dmg-dist"
release = dmg_dist.__version__
html_title = f"{project} {release}"
html_theme = "furo"
html_show_copyright = False
html_static_path = ["static"]
html_css_files = ["manual.css"]

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_use_keyword = False
# The fields of a named tuple would otherwise be described twice.
napoleon_use_ivar = True

# Building the site runs the notebooks, each in an empty folder, and fails if a cell does.
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 300

html_math_renderer = "mathml"


def _typeset(translator: Any, node: nodes.Element) -> None:
    """Write a formula as MathML, which browsers typeset without a script or a network."""
    is_block = isinstance(node, nodes.math_block)
    mathml = latex2mathml.converter.convert(
        node.astext(), display="block" if is_block else "inline"
    )
    translator.body.append(f'<div class="formula">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
