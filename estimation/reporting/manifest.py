"""Which files of a result folder are ours, and which of them the user has changed."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from estimation.reporting.locking import LOCK_INSIDE
from estimation.upgrade import unedited_by_old_manifest

CHECKSUMS = ".checksums"  # The files that we wrote, with the SHA-256 digests that each may have, as JSON.
PART = ".part"  # A file on its way into place.

# What file browsers and office programs leave behind is no one's work.
_LITTER = re.compile(rf"(?i)\.DS_Store|Thumbs\.db|desktop\.ini|~\$.*|\._.*|\.~lock\..*#|{re.escape(LOCK_INSIDE)}")


def files_in(folder: Path) -> Iterator[str]:
    """Every file under a folder, by its path inside it."""
    for root, folders, names in os.walk(folder):
        links = [name for name in folders if Path(root, name).is_symlink()]
        kept = [name for name in (*names, *links) if not _LITTER.fullmatch(name)]
        yield from (Path(root, name).relative_to(folder).as_posix() for name in kept)


def digest(content: bytes) -> str:
    """A file's checksum."""
    return hashlib.sha256(content).hexdigest()


def checksums(folder: Path) -> dict[str, list[str]]:
    """The files that we wrote in a folder, with the digests that each has unless the user has changed it."""
    try:
        known = {str(name): list(digests) for name, digests in json.loads((folder / CHECKSUMS).read_bytes()).items()}
    except (OSError, ValueError, TypeError, AttributeError):
        known = {}
    for name, is_unedited in unedited_by_old_manifest(folder).items():
        if name not in known and name != CHECKSUMS:
            known[name] = [digest((folder / name).read_bytes())] if is_unedited else []
    return known


def ours(folder: Path) -> set[str]:
    """Their names, and those of the files that saving itself makes."""
    known = checksums(folder)
    return {*known, CHECKSUMS, PART} if known else set()


def record(digests: Mapping[str, list[str]]) -> dict[str, bytes]:
    """The file that says what we wrote."""
    return {CHECKSUMS: json.dumps(digests, indent=0, sort_keys=True).encode()}


def changed(folder: Path, names: Iterable[str]) -> list[str]:
    """Those of these files that are there and are not as we wrote them."""
    known = checksums(folder)
    present = [name for name in set(names) - {CHECKSUMS, PART} if (folder / name).is_file()]
    return sorted(name for name in present if digest((folder / name).read_bytes()) not in known.get(name, ()))
