"""The report's blocks in Word's own styles, captions and tables."""

import io
import itertools
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import jinja2
from docx.document import Document
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.oxml.shape import CT_Inline
from docx.shared import Emu, Mm
from lxml.etree import tostring
from markupsafe import Markup

from estimation.errors import printable
from estimation.options.commands import ASSESSMENTS
from estimation.reporting.contents import heading, sections_of
from estimation.reporting.document import Block, Chart, Grid, Section, Text, Tiles
from estimation.reporting.sections.advice_sheet import advice_sheet
from estimation.reporting.typeset import equation, subscripted
from estimation.reporting.word.columns import layout_of
from estimation.reporting.word.styles import blank, style_ids
from estimation.result import Findings

_STYLES = {
    "": "normal",
    "lead": "lead",
    "small": "note",
    "heading": "heading 2",
    "code": "code",
    "equations": "equation",
    "reference": "bibliography",
    "ok": "verdict ok",
    "caution": "verdict caution",
    "unreliable": "verdict unreliable",
}
_FILLS = {"p0": "F4BFA4", "p1": "FBE2D2", "p2": "F4F4F2", "p3": "D9EAF5", "p4": "B3D6EC"}  # As on the page.
_TAGS = re.compile(r"<(/?)(var|sub|sup)>")
_TWIP = 635  # In Word's other unit, the EMU.


def _pieces(html: Markup) -> Iterator[tuple[str, str]]:
    """The stretches of some typeset text, each with its tag: var, sub, sup or none."""
    text, *rest = _TAGS.split(html)
    tags: list[str] = []
    yield Markup(text), ""
    for closes, tag, text in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        tags = tags[:-1] if closes else [*tags, tag]
        yield Markup(text), next((one for one in tags if one != "var"), "var" if tags else "")


def _titled(section: Section) -> Iterator[tuple[Block, str]]:
    """Each block with the heading above it. Tiles become a table."""
    title = section.title or "Summary"
    for block, following in itertools.zip_longest(section.blocks, section.blocks[1:]):
        if isinstance(block, Text) and block.style == "heading":
            title = block.text
            if isinstance(following, Grid) and not following.title:  # Its caption says the same.
                continue
        if isinstance(block, Tiles):
            rows = [[name, value, detail] for value, name, detail in block.items]
            yield Grid(["Quantity", "Value", "Detail"], rows, "lrl"), title
        else:
            yield block, title


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["words"] = lambda text: [one for one in _pieces(subscripted(printable(text))) if one[0]]
    environment.filters["equation"] = lambda text: [one for one in _pieces(equation(printable(text))) if one[0]]
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["titled"] = _titled
    environment.globals |= {"styles": _STYLES, "fills": _FILLS}
    return environment.get_template("body.xml")


class _Page:
    """The room on a document's page, and its pictures."""

    def __init__(self, document: Document, images: Mapping[str, bytes]) -> None:
        page = document.sections[0]
        self.width = (page.page_width or Mm(210)) - (page.left_margin or 0) - (page.right_margin or 0)
        self._height = (page.page_height or Mm(297)) - abs(page.top_margin or 0) - abs(page.bottom_margin or 0)
        self._document = document
        self._images = images
        self._numbers = itertools.count(1001)  # A header's pictures have numbers too.

    def picture(self, chart: Chart) -> Markup:
        """At its own size if that fits, and with its caption for those who cannot see it."""
        key, image = self._document.part.get_or_add_image(io.BytesIO(self._images[chart.name]))
        scale = min(1.0, self.width / image.width, 0.85 * self._height / image.height)
        size = Emu(int(scale * image.width)), Emu(int(scale * image.height))
        inline = CT_Inline.new_pic_inline(next(self._numbers), key, f"{chart.name}.png", *size)
        inline.docPr.set("descr", printable(chart.caption))
        return Markup(tostring(inline, encoding="unicode"))


def _for_paper(sections: Sequence[Section], sheet: Sequence[Sequence[Section]]) -> list[Section]:
    """What was read goes after the findings, and no figure of the advice sheet comes twice."""
    shown = {block.name for page in sheet for one in page for block in one.blocks if isinstance(block, Chart)}
    read = [replace(one, title="What was read") for one in sections if one.place == "top"]
    *findings, last = (
        replace(one, blocks=[block for block in one.blocks if not (isinstance(block, Chart) and block.name in shown)])
        for one in sections
        if one.place != "top"
    )
    return [*findings, *read, last]


def _number_pages(document: Document) -> None:
    footer = document.sections[0].footer.paragraphs[0]
    footer.style = "Footer"
    field = f'<w:fldSimple {nsdecls("w")} w:instr=" PAGE "><w:r><w:t>1</w:t></w:r></w:fldSimple>'
    footer.add_run().element.addnext(parse_xml(field))


def _undated(package: bytes) -> bytes:
    """The same archive with no clock time in it, so that equal runs give equal bytes."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(package)) as dated, zipfile.ZipFile(stream, "w") as archive:
        for name in dated.namelist():
            packing = zipfile.ZIP_STORED if name.endswith(".png") else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(name), dated.read(name), packing)
    return stream.getvalue()


def word_document(result: Findings, images: Mapping[str, bytes], template: bytes | None = None) -> bytes:
    """report.docx, with each figure's PNG. An assessment's opens with its advice sheet."""
    document = blank(template)
    page = _Page(document, images)
    title, subtitle = heading(result)
    sheet = advice_sheet(result) if result.command in ASSESSMENTS else []
    counters: dict[str, Iterator[int]] = defaultdict(partial(itertools.count, 1))
    body = _template().render(
        title=title,
        subtitle=subtitle,
        sheet=sheet,
        sections=_for_paper(sections_of(result), sheet),
        ids=style_ids(document),
        number=lambda kind: next(counters[kind]),
        picture=page.picture,
        layout_of=partial(layout_of, page=page.width // _TWIP),
    )
    document.element.body[:0] = list(parse_xml(body.strip()))
    if template is None:
        _number_pages(document)
    document.core_properties.title = printable(title)[:255]
    stream = io.BytesIO()
    document.save(stream)
    return _undated(stream.getvalue())
