"""Sphinx's settings. The sources are at the repository's root, so that links work as in git."""

import pkgutil
import shutil
import sys
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

import streamfilter

sys.path.insert(0, str(Path(__file__).parent))
from public_names import listed_names, public_members

#: The sidebar. A page in docs/ that is not listed here fails the build.
NAVIGATION = {
    "Start": ["tutorial", "choosing", "too-much-or-too-little"],
    "Recipes": [
        "dataframes",
        "smoother",
        "command-line",
        "live-feeds",
        "home-assistant",
        "mqtt",
        "river",
        "spark",
        "paper-filter",
        "densities",
    ],
    "Background": ["method", "benchmarks"],
    "Reference": [
        "api",
        "file-formats",
        "saved-state",
        "../streamfilter/recordings/data/README",
        "../CHANGELOG",
        "contributing",
    ],
}

project = "streamfilter"
release = streamfilter.__version__
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "docs/reference/*", "streamfilter/**/README.md"]
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
templates_path = [str(Path(__file__).with_name("templates"))]
default_role = "py:obj"

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3

autodoc_typehints = "none"  # The docstrings give each type in words.
autodoc_preserve_defaults = True
autosummary_context = {
    "public_members": {
        name: list(public_members(thing))
        for name in listed_names()
        if isinstance(thing := pkgutil.resolve_name(name), type)
    }
}
toc_object_entries_show_parents = "hide"
numpydoc_show_class_members = False
numpydoc_class_members_toctree = False

html_theme = "furo"
html_title = f"streamfilter {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["static"]
html_css_files = ["math.css"]
html_math_renderer = "mathml"


def _add_navigation(app, docname, source):
    """Give the README its tables of contents, which would be clutter in the file itself."""
    if docname == root_doc:
        for caption, pages in NAVIGATION.items():
            entries = "\n".join(f"docs/{page}" for page in pages)
            source[0] += f"\n```{{toctree}}\n:caption: {caption}\n:hidden:\n\n{entries}\n```\n"


def _write_mathml(translator, node):
    """Browsers typeset MathML themselves, so the site loads nothing from the network."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    translator.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def _write_index(app, error):
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
    app.connect("source-read", _add_navigation)
    app.connect("build-finished", _write_index)
