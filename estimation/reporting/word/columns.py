"""How wide each column of a table is to be. Word and LibreOffice would each choose differently."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from estimation.reporting.document import Grid

# In twentieths of a point, as Word has them.
_LETTER = 88  # Of the tables' 9-point type, with a little to spare.
_PADDING = 170
_SMALLEST_TYPE = 6.5 / 9
_LONGEST_UNBROKEN = 24  # Letters of a cell that holds a number, or of a word.
_PHRASE = 16  # Letters of text that are better kept on one line.
_SHORT = 22  # Rows, up to which a table is kept on one page.


class Layout(NamedTuple):
    """A table's widths, and its type if that must be smaller than the style's."""

    widths: list[int]
    look: Markup
    is_short: bool


def _letters(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(one) in "WF") for one in text)


def _needs(header: str, cells: Sequence[str], side: str) -> tuple[float, float]:
    """The letters across which a column would break no word or number, and across which it would break nothing."""
    unbroken = [word for cell in cells for word in ([cell] if side == "r" or len(cell) <= _PHRASE else cell.split())]
    least = max(
        [1.15 * _letters(word) for word in header.split()]
        + [min(_letters(one), _LONGEST_UNBROKEN) for one in unbroken]
        + [1]
    )
    return min(least, _LONGEST_UNBROKEN), max(
        [least, 1.1 * min(_letters(header), 16), *(min(_letters(one), 110) for one in cells)]
    )


def layout_of(grid: Grid, page: int) -> Layout:
    """On a page whose text is so wide."""
    columns = zip(grid.headers, *grid.rows, strict=True)
    needs = [_needs(header, cells, side) for (header, *cells), side in zip(columns, grid.align, strict=True)]
    room = (page - _PADDING * len(needs)) / _LETTER
    least, most = map(sum, zip(*needs, strict=True))
    # Text that would be squeezed to a word a line is better off in smaller type.
    comfortable = sum(min(high, max(low, _PHRASE)) for low, high in needs)
    scale = max(min(room / comfortable, 1.0), _SMALLEST_TYPE)
    spare = min(max((room / scale - least) / (most - least or 1), 0.0), 1.0)
    widths = [_PADDING + _LETTER * scale * (low + spare * (high - low)) for low, high in needs]
    stretch = min(page / sum(widths), 1.3)
    look = Markup('<w:sz w:val="{}"/>').format(int(18 * scale)) if scale < 1 else Markup()
    return Layout([int(stretch * width) for width in widths], look, len(grid.rows) <= _SHORT)
