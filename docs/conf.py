"""The manual as a site. From the top of the repository: sphinx-build -W -c docs . site

The README is its front page, and the README's list of pages is its contents.
"""

import re
import shutil
from importlib.metadata import files
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

from estimation import __version__ as release

project = "estimation"
html_title = f"estimation {release}"
root_doc = "README"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
    "docs/*.md",
    "data/README.md",
    "reports/*/README.md",
]
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
smartquotes = False
nitpicky = True

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = html_use_index = False
html_show_search_summary = False  # It would fetch pages, which a browser forbids from a folder.


def _add_contents(app, page, source):
    """Each row of the README's last table is a group of pages."""
    if page == root_doc:
        for group, links in re.findall(r"(?m)^\| (\w[^|]*) \| (\[.*) \|$", source[0]):
            entries = "\n".join(f"{title} <{path}>" for title, path in re.findall(r"\[(.*?)\]\((.*?)\.md\)", links))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {group}\n\n{entries}\n```\n"
    source[0] = re.sub(r"(?m)^```(csv|grid|output)$", "```text", source[0])


def _label_cells(app, doctree, page):
    """Repeat each column's heading in its cells, for a phone, which shows a wide table row by row."""
    for group in doctree.findall(nodes.tgroup):
        if group["cols"] > 2:
            headings, *rows = group.findall(nodes.row)
            for row in rows:
                for heading, cell in zip(headings[1:], row[1:], strict=True):
                    if cell.astext():
                        cell.insert(0, nodes.inline(text=heading.astext(), classes=["heading", "no-search"]))


def _typeset(display):
    """Equations become MathML, which browsers set with no script or font from outside."""

    def visit(translator, node):
        # The converter takes these for variables, which get no space around them.
        mathml = convert(node.astext(), display=display).replace("<mi>&#x0007E;</mi>", "<mo>&#x0223C;</mo>")
        mathml = re.sub("<mi>(ln|exp)</mi>", r'<mo lspace="0.1em" rspace="0.15em">\1</mo>', mathml)
        translator.body.append(mathml if display == "inline" else f'<div class="equation">{mathml}</div>')
        raise nodes.SkipNode

    return visit, None


def _finish(app, error):
    """Give the site an index page, and the licences of the scripts and styles that it carries."""
    if error is None:
        for name in ("sphinx", "furo", "pygments"):
            texts = [file.read_text("utf-8") for file in files(name) if file.name.upper().startswith("LICENSE")]
            Path(app.outdir, "_static", f"LICENSE-{name}.txt").write_text("\n\n".join(texts), encoding="utf-8")
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.add_html_math_renderer("mathml", _typeset("inline"), _typeset("block"))
    app.connect("source-read", _add_contents)
    app.connect("doctree-resolved", _label_cells)
    app.connect("build-finished", _finish)
