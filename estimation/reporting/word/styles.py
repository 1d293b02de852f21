"""An empty document with the styles that a report needs: ours, or a user's with ours for any that it lacks."""

import io
import os
import zipfile
import zlib
from datetime import datetime
from pathlib import Path
from typing import Any

import docx
from docx.document import Document
from docx.opc.constants import RELATIONSHIP_TYPE as RELATED
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from docx.shared import Mm
from lxml.etree import XMLSyntaxError

from estimation.errors import OptionError, quoted
from estimation.inputs import limits
from estimation.inputs.files import read_bytes
from estimation.options.values import at_home
from estimation.wording import Option

_OURS = Path(__file__).with_name("styles.xml")
_LOOKS = (RELATED.STYLES, RELATED.NUMBERING, RELATED.THEME, RELATED.FONT_TABLE)
_UNDATED = datetime(2000, 1, 1)  # Equal runs give equal bytes.
_NOT_A_DOCUMENT = (
    zipfile.BadZipFile,
    zlib.error,
    XMLSyntaxError,
    KeyError,
    ValueError,
    AttributeError,
    IndexError,
    NotImplementedError,
    RuntimeError,
)


def read_template(path: str | os.PathLike[str] | None) -> bytes | None:
    """A user's document, once it is known that its styles can be taken."""
    if path is None:
        return None
    content = read_bytes(at_home(path))
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= limits.UNPACKED_BYTES:
            blank(content)
    except _NOT_A_DOCUMENT:
        raise OptionError(
            f"{Option('template')}: {quoted(at_home(path).name)} is not a Word document. Save it from Word as .docx."
        ) from None
    limits.check(at_home(path).name, size, limits.UNPACKED_BYTES, "bytes unpacked")
    return content


def _emptied(document: Document) -> None:
    """Leave its styles, its page, and that page's header and footer. Its text, pictures and comments must not leak."""
    body = document.element.body
    page = body.get_or_add_sectPr()
    for element in list(body):
        if element is not page:
            body.remove(element)
    shown = set(page.xpath("w:headerReference/@r:id | w:footerReference/@r:id"))
    for element in page.xpath("w:printerSettings | w:cols | w:sectPrChange"):
        page.remove(element)
    for key, related in list(document.part.rels.items()):
        if related.reltype not in _LOOKS and key not in shown:
            del document.part.rels[key]
    package = document.part.package
    for key, related in list(package.rels.items()):
        if related.reltype != RELATED.OFFICE_DOCUMENT:
            del package.rels[key]


def _with_bullets(document: Document) -> str:
    """Add a list of bullets to its numberings, and return that list's number."""
    if not any(related.reltype == RELATED.NUMBERING for related in document.part.rels.values()):
        document.part.relate_to(docx.Document().part.numbering_part, RELATED.NUMBERING)
    numbering = document.part.numbering_part.element
    number = max(map(int, numbering.xpath("w:abstractNum/@w:abstractNumId")), default=0) + 1
    bullets = _ours().find(qn("w:abstractNum"))
    bullets.set(qn("w:abstractNumId"), str(number))
    numbering.insert_element_before(bullets, "w:num", "w:numIdMacAtCleanup")
    return str(numbering.add_num(number).numId)


def _ours() -> Any:
    return parse_xml(_OURS.read_bytes())


def style_ids(document: Document) -> dict[str, str]:
    """By name, in lower case. Word in another language has other ids for the same styles."""
    return {style.name_val.lower(): style.styleId for style in document.styles.element.style_lst if style.name_val}


def _add_missing_styles(document: Document) -> None:
    known = style_ids(document)
    ours = _ours().findall(qn("w:style"))
    ids = {}
    for style in ours:
        free = style.styleId if style.styleId not in known.values() else f"{style.styleId}Report"
        ids[style.styleId] = known.get(style.name_val.lower(), free)
    for style in ours:
        if style.name_val.lower() in known:
            continue
        style.styleId = ids[style.styleId]
        for link in style.xpath("w:basedOn | w:next"):
            link.set(qn("w:val"), ids[link.get(qn("w:val"))])
        for bullets in style.xpath(".//w:numId"):
            bullets.set(qn("w:val"), _with_bullets(document))
        document.styles.element.append(style)


def blank(template: bytes | None) -> Document:
    """The document to fill."""
    document = docx.Document(None if template is None else io.BytesIO(template))
    _emptied(document)
    if template is None:
        document.styles.element[:] = [_ours().find(qn("w:docDefaults"))]
        page = document.sections[0]
        page.page_width = Mm(210)
        page.page_height = Mm(297)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
    _add_missing_styles(document)
    settings = document.settings.element
    settings[:] = [_ours().find(qn("w:compat"))]
    properties = document.core_properties
    properties.last_modified_by = "estimation"
    properties.created = properties.modified = _UNDATED
    return document
