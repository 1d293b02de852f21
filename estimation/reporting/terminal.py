"""A result on the terminal."""

import io
import re
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text as Styled

from estimation.errors import printable
from estimation.reporting.contents import heading, sections_of
from estimation.reporting.document import Block, Bullets, Grid, Text
from estimation.result import Findings

_WIDEST = 100
_IN_ASCII = str.maketrans("─–−×", "---x")
_STYLES = {
    "ok": "bold green",
    "caution": "bold yellow",
    "unreliable": "bold red",
    "note": "dim",
    "small": "dim",
    "heading": "bold",
    "p0": "red",
    "p4": "green",
}


def _styled(text: str, style: str = "") -> Styled:
    """Text that Rich will not read as markup."""
    return Styled(
        "\n".join(map(printable, text.split("\n"))) if style == "code" else printable(text), _STYLES.get(style, "")
    )


def _grid(grid: Grid, width: int) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    longest = [max((len(row[i]) for row in grid.rows), default=0) for i in range(len(grid.headers))]
    roomy = sum(size + 2 for size, side in zip(longest, grid.align, strict=True) if side == "r") < 0.75 * width
    for header, side, size in zip(grid.headers, grid.align, longest, strict=True):
        whole = roomy and (side == "r" or size < 22)  # Words wrap before numbers do, and nothing is ever cut off.
        fitted = max(size, *map(len, header.split() or [""]), min(len(header), 12))
        table.add_column(
            _styled(header),
            justify="right" if side == "r" else "left",
            overflow="fold",
            width=fitted if whole else None,
        )
    for i, row in enumerate(grid.rows):
        table.add_row(*(_styled(cell, grid.tones[i][j] if grid.tones else "") for j, cell in enumerate(row)))
    return table


def _said_once(messages: Iterable[str]) -> list[str]:
    """Warnings without the closing advice that an earlier one has already given."""
    said: set[str] = set()
    shortened = []
    for message in messages:
        sentences = re.split(r"(?<=\.) ", message)
        while len(sentences) > 1 and sentences[-1] in said:
            sentences.pop()
        said.update(sentences)
        shortened.append(" ".join(sentences))
    return shortened


def _print(console: Console, block: Block) -> None:
    """Charts cannot be shown here, and tiles would repeat the table of estimates."""
    if isinstance(block, Text):
        console.print(_styled(block.text, block.style))
    elif isinstance(block, Bullets):
        table = Table.grid(padding=(0, 1))
        table.add_column(no_wrap=True)
        table.add_column(overflow="fold")
        items = _said_once(block.items) if block.marks else block.items
        for item, mark in zip(items, block.marks or [""] * len(block.items), strict=True):
            table.add_row(_styled(f"{mark}:" if mark else "-", mark), _styled(item))
        console.print(Padding(table, (0, 0, 0, 2), expand=False))
    elif isinstance(block, Grid):
        console.print(Padding(_grid(block, console.width), (0, 0, 0, 2), expand=False))
        if block.caption:
            console.print(Padding(_styled(block.caption, "small"), (0, 0, 0, 2), expand=False))


def _write(console: Console, result: Findings) -> None:
    title, subtitle = heading(result)
    console.print(_styled(title, "heading"))
    if subtitle:
        console.print(_styled(subtitle))
    for section in sections_of(result, brief=True):
        console.print()
        if section.title:
            console.print(_styled(section.title, "heading"))
        for i, block in enumerate(section.blocks):
            if i and isinstance(section.blocks[i - 1], Grid):
                console.print()
            _print(console, block)


def show(result: Findings) -> None:
    """Print a result, in colour on a terminal."""
    console = Console(highlight=False)
    if console.is_terminal:
        console.width = min(console.width, _WIDEST)
        _write(console, result)
    else:
        text = as_text(result)
        print(text if console.encoding.startswith("utf") else text.translate(_IN_ASCII))


def as_text(result: Findings) -> str:
    """What `show` prints, without colour."""
    buffer = io.StringIO()
    _write(Console(file=buffer, width=_WIDEST, highlight=False, force_jupyter=False, color_system=None), result)
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())
