"""Writing so that an interruption loses nothing, and nobody's files are overwritten."""

import hashlib
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from estimation.errors import InputError, listed, quoted

MANIFEST = ".manifest"  # The files that we wrote in a folder, a line each.
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")  # What file browsers leave behind.


def _beside(folder: Path, suffix: str) -> Path:
    folder = folder.resolve()
    return folder.with_name(f".{folder.name[:100]}-{hashlib.sha256(os.fsencode(folder.name)).hexdigest()[:6]}.{suffix}")


def _files(folder: Path) -> Iterator[str]:
    for root, folders, names in os.walk(folder):
        links = [name for name in folders if Path(root, name).is_symlink()]
        yield from (Path(root, name).relative_to(folder).as_posix() for name in (*names, *links) if name not in _LITTER)


def _ours(folder: Path) -> set[str]:
    manifest = folder / MANIFEST
    return (
        {MANIFEST, *manifest.read_text(encoding="utf-8", errors="replace").splitlines()}
        if manifest.is_file()
        else set()
    )


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    """Turn a failure of the file system into a plain message."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{quoted(folder)} cannot be written: {error.strerror or error}. Any earlier result is intact."
        ) from None


def recovered(folder: Path) -> Path:
    """The folder, put back first if a process was killed between moving it aside and moving its successor in."""
    if not folder.exists() and _beside(folder, "old").is_dir():
        _beside(folder, "old").rename(folder.resolve())
    return folder


def check_destination(folder: Path) -> None:
    """Refuse a place that holds anything but an earlier result, or that cannot be written."""
    with explained(folder):
        existing = next(path for path in (recovered(folder).resolve(), *folder.resolve().parents) if path.exists())
        if not existing.is_dir():
            raise InputError(f"{quoted(existing)} is a file, and --out needs a folder.")
        if not os.access(existing, os.W_OK):
            raise InputError(f"{quoted(existing)} cannot be written: permission denied.")
        if not folder.exists():
            return
        ours = _ours(folder)
        strangers = [
            name for name, _ in zip((name for name in _files(folder) if name not in ours), range(4), strict=False)
        ]
        if strangers:
            raise InputError(
                f"{quoted(folder)} holds files that are not part of a saved result, such as "
                f"{listed(map(quoted, strangers[:3]))}, so it is left alone. Give --out a new or empty folder."
            )
        if Path.cwd().is_relative_to(folder.resolve()):
            raise InputError(
                f"{quoted(folder)} is the working folder, which cannot be replaced. Give --out a folder inside or "
                "beside it."
            )


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """An empty folder to fill, which takes the place of `folder` only once it is whole.

    No system can rename onto a full folder, so the old one is first moved aside.
    """
    check_destination(folder)
    target, new, old = folder.resolve(), _beside(folder, "new"), _beside(folder, "old")
    with explained(folder):
        for leftover in (new, old):
            shutil.rmtree(leftover, ignore_errors=True)
        new.mkdir(parents=True)
        try:
            yield new
            (new / MANIFEST).write_text("".join(f"{name}\n" for name in sorted(_files(new))), encoding="utf-8")
            check_destination(folder)
            if target.exists():
                target.rename(old)
            new.rename(target)
        finally:
            recovered(folder)
            for leftover in (new, old):
                shutil.rmtree(leftover, ignore_errors=True)


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write into a folder that stays in place, each file whole or not at all."""
    with explained(folder):
        names = sorted((_ours(folder) | set(files) | {".part"}) - {MANIFEST})
        for name, content in {MANIFEST: "".join(f"{name}\n" for name in names).encode(), **files}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / ".part").write_bytes(content)
            (folder / ".part").replace(folder / name)
