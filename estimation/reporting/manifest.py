"""Which files of a result folder are ours, and which of them the user has changed."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from estimation.reporting.locking import LOCK_INSIDE

MANIFEST = ".manifest"  # The files that we wrote, a line each.
CHECKSUMS = ".checksums"  # The SHA-256 digests that each of them may have, as JSON.
PART = ".part"  # A file on its way into place.

_WRITING_NS = 100_000_000  # In a folder that was written in place, the manifest came up to this long before the files.
# What file browsers and office programs leave behind is no one's work.
_LITTER = re.compile(rf"(?i)\.DS_Store|Thumbs\.db|desktop\.ini|~\$.*|\._.*|\.~lock\..*#|{re.escape(LOCK_INSIDE)}")


def files_in(folder: Path) -> Iterator[str]:
    """Every file under a folder, by its path inside it."""
    for root, folders, names in os.walk(folder):
        links = [name for name in folders if Path(root, name).is_symlink()]
        kept = [name for name in (*names, *links) if not _LITTER.fullmatch(name)]
        yield from (Path(root, name).relative_to(folder).as_posix() for name in kept)


def ours(folder: Path) -> set[str]:
    """The files that the folder's manifest lists."""
    manifest = folder / MANIFEST
    if not manifest.is_file():
        return set()
    return {MANIFEST, CHECKSUMS, *manifest.read_text(encoding="utf-8", errors="replace").splitlines()}


def digest(content: bytes) -> str:
    """A file's checksum."""
    return hashlib.sha256(content).hexdigest()


def checksums(folder: Path) -> dict[str, list[str]]:
    """The digests that we recorded. There are none in a folder of the first release."""
    try:
        return {str(name): list(digests) for name, digests in json.loads((folder / CHECKSUMS).read_bytes()).items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def record(names: Iterable[str], digests: Mapping[str, list[str]]) -> dict[str, bytes]:
    """The two files that say what we wrote."""
    lines = "".join(f"{name}\n" for name in sorted({*names, CHECKSUMS} - {MANIFEST}))
    return {CHECKSUMS: json.dumps(digests, indent=0, sort_keys=True).encode(), MANIFEST: lines.encode()}


def changed(folder: Path, names: Iterable[str]) -> list[str]:
    """Those of these files that are there and are not as we wrote them. With no checksum, the dates must tell."""
    known, listed = checksums(folder), ours(folder)

    def is_changed(name: str) -> bool:
        path = folder / name
        if name in known:
            return digest(path.read_bytes()) not in known[name]
        slack = _WRITING_NS if PART in listed else 0
        return name not in listed or path.stat().st_mtime_ns > (folder / MANIFEST).stat().st_mtime_ns + slack

    return sorted(name for name in set(names) - {MANIFEST, CHECKSUMS} if (folder / name).is_file() and is_changed(name))
