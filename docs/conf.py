"""The site: sphinx-build -W -c docs . site

Its sources are the README and the manual as they stand, so that links work in both places.
"""

import re
import shutil
from importlib.metadata import version as version_of
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

CONTENTS = {
    "Tutorials": "plan-a-railway swap-algorithms test-an-operator",
    "Planning": "cases railway periods results timetables",
    "Research": "model search benchmarks findings",
    "Reference": "reference/*",
    "The project": "upgrading architecture",
}

project = "pymoo-lineplan"
release = version_of(project)
root_doc = "README"
include_patterns = ["README.md", "docs/**.md"]
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 4
smartquotes = False  # It would turn the two dashes of a flag into one.
html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
html_show_copyright = html_copy_source = False


def add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """In a plain file, these would show as code."""
    for caption, names in CONTENTS.items() if page == root_doc else ():
        pages = "\n".join(f"docs/{name}" for name in names.split())
        source[0] += f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{pages}\n```\n"


def name_the_files(app: Sphinx, page: str, source: list[str]) -> None:
    """A block's title becomes its caption."""
    caption = r"```{code-block} \1\n:caption: \2\n"
    source[0] = re.sub(r'^```(\w+) title="(.+)"$', caption, source[0], flags=re.MULTILINE)


def write_mathml(writer: HTML5Translator, formula: nodes.Element) -> None:
    """Browsers set this themselves, so the site needs no script from elsewhere."""
    writer.body.append(tex2mathml(formula.astext(), isinstance(formula, nodes.math_block)))
    raise nodes.SkipNode


def add_front_page(app: Sphinx, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("source-read", name_the_files)
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_front_page)
