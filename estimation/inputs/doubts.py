"""Where two readings are reasonable and the answer differs, the reader stops and asks."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from estimation.errors import AmbiguousInput, Way
from estimation.notes import Remark
from estimation.wording import Option

_MOST_SHOWN = 3


@dataclass(frozen=True, eq=False)
class Doubt:
    """A question for the user. The reader goes on meanwhile, so that one message can ask them all."""

    code: str  # What `confirm` takes.
    cause: str  # The place, the doubt, and the options that settle it.
    reading: str  # What the reader went on with, as in "leave out column 4". Unlike the cause, it may be saved.
    ways: tuple[Way, ...] = ()  # Those that the values support.


Note = Remark | Doubt


def settled(notes: Iterable[Note], confirmed: Collection[str]) -> tuple[Remark, ...]:
    """The notes of a reading, once every doubt among them is confirmed."""
    distinct = {note.cause if isinstance(note, Doubt) else note: note for note in notes}.values()
    doubts = [note for note in distinct if isinstance(note, Doubt) and note.code not in confirmed]
    if doubts:
        asked = [f"{one.cause} To {one.reading}, give {Option('confirm', one.code)}." for one in doubts[:_MOST_SHOWN]]
        raise AmbiguousInput(" ".join(asked), *doubts[0].ways)
    return tuple(f"You confirmed: {note.reading}." if isinstance(note, Doubt) else note for note in distinct)
