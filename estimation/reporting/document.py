"""The parts of a report. The page, Word, Markdown and the terminal all render these, and their text is plain text."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

Numbers = Any  # A sequence or an array.

COLOURS = 6  # That a figure has, by number.


@dataclass(frozen=True)
class Text:
    """A paragraph. Its style is '', lead, small, heading, code, equations, reference, or a verdict."""

    text: str
    style: str = ""


@dataclass(frozen=True)
class Bullets:
    """A list, each item perhaps marked with a severity."""

    items: Sequence[str]
    marks: Sequence[str] = ()


@dataclass(frozen=True)
class Tiles:
    """Headline figures: a value, what it is, and a detail."""

    items: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Grid:
    """A table of formatted cells. `align` has an l or r for each column, and `tones` a style for each cell."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    caption: str = ""
    tones: Sequence[Sequence[str]] = ()
    title: str = ""  # For a numbered caption, where the heading above it will not do.


@dataclass(frozen=True)
class Layer:
    """Something drawn on a panel.

    `kind` is line, dashed, faint, yearly (a line that breaks at missing years), points, cloud, bars, stacked (bars that
    stand on `z`), stems, hline, vline, ranges (level bars about x, named `z`), spans (thick level bars), labels
    (text `z` at x and y), bubbles (of areas `z`, up to 1), or heat and contours (of `z` over x and y). `lower` and
    `upper` add a band or bars.
    """

    kind: str
    x: Numbers = ()
    y: Numbers = ()
    label: str = ""
    colour: int | str = 0
    lower: Numbers = ()
    upper: Numbers = ()
    z: Numbers = ()


@dataclass(frozen=True)
class Panel:
    """One set of axes. `traits` may hold log_x, log_y, from_zero, whole_x, kobe, named_y and no_y."""

    x_label: str
    y_label: str
    layers: Sequence[Layer]
    title: str = ""
    traits: Sequence[str] = ()
    x_range: Numbers = ()
    y_range: Numbers = ()


@dataclass(frozen=True)
class Chart:
    """A figure. Its name is ours, never a user's, and becomes a file name."""

    name: str
    caption: str
    panels: Sequence[Panel]
    columns: int = 1
    height: float = 0.0  # Of a panel, in inches; 0 leaves it to the layout.


Block = Text | Bullets | Tiles | Grid | Chart


@dataclass(frozen=True)
class Section:
    """A titled run of blocks. Its place on the page is '' (full width), top, left, right or folded."""

    title: str
    blocks: Sequence[Block]
    place: str = ""


def as_narrative(sections: Sequence[Section]) -> list[dict[str, Any]]:
    """Sections as plain values, for a result that carries its own text."""
    return [
        {
            "title": one.title,
            "place": one.place,
            "blocks": [{"type": type(block).__name__, **asdict(block)} for block in one.blocks],
        }
        for one in sections
    ]


def from_narrative(narrative: Sequence[Mapping[str, Any]]) -> list[Section]:
    """The inverse of `as_narrative`."""

    def block(given: Mapping[str, Any]) -> Block:
        values = {key: value for key, value in given.items() if key != "type"}
        if given["type"] == "Chart":
            panels = [
                Panel(**{**one, "layers": [Layer(**layer) for layer in one["layers"]]}) for one in values["panels"]
            ]
            return Chart(values["name"], values["caption"], panels, values["columns"], values["height"])
        kinds: dict[str, type[Block]] = {"Text": Text, "Bullets": Bullets, "Tiles": Tiles, "Grid": Grid}
        return kinds[given["type"]](**values)

    return [Section(one["title"], [block(given) for given in one["blocks"]], one["place"]) for one in narrative]
