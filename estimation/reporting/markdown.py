"""The report as Markdown, with its figures beside it."""

import re

from estimation.errors import printable
from estimation.reporting.contents import heading, sections_of
from estimation.reporting.document import Block, Bullets, Chart, Grid, Text
from estimation.result import Findings


def _escaped(text: str) -> str:
    """Text that Markdown will leave alone. An underscore within a word is safe already."""
    text = printable(text).replace("&", "&amp;").replace("<", "&lt;")
    return re.sub(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])|^[#>+]", lambda found: "\\" + found[0], text)


def _block(block: Block) -> str:
    if isinstance(block, Text):
        if block.style in ("code", "equations"):
            return "\n".join(f"    {printable(line)}" for line in block.text.split("\n"))
        form = {"heading": "### {}", "ok": "**{}**", "caution": "**{}**", "unreliable": "**{}**"}.get(block.style, "{}")
        return form.format(_escaped(block.text))
    if isinstance(block, Bullets):
        marks = [f"**{mark}:** " for mark in block.marks] or [""] * len(block.items)
        return "\n".join(f"- {mark}{_escaped(item)}" for mark, item in zip(marks, block.items, strict=True))
    if isinstance(block, Grid):
        header, *rows = (f"| {' | '.join(map(_escaped, row))} |" for row in (block.headers, *block.rows))
        rule = "|" + "".join("--:|" if side == "r" else "---|" for side in block.align)
        return "\n".join([header, rule, *rows]) + (f"\n\n{_escaped(block.caption)}" if block.caption else "")
    if isinstance(block, Chart):
        image = f'<img src="figures/{block.name}.png" alt="{block.name}" width="560">'
        return f"{image}\n\n{_escaped(block.caption)} ([numbers](figures/{block.name}.csv))"
    return "\n".join(
        f"- **{_escaped(value)}** {_escaped(name)}; {_escaped(detail)}" for value, name, detail in block.items
    )


def markdown(result: Findings) -> str:
    """The whole report."""
    title, subtitle = heading(result)
    parts = [f"# {_escaped(title)}", _escaped(subtitle)]
    for section in sections_of(result):
        parts += [f"## {_escaped(section.title)}" if section.title else "", *map(_block, section.blocks)]
    return "\n\n".join(part for part in parts if part) + "\n"
