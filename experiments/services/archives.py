"""Reading uploaded ZIP archives. Members are read in memory: their names never reach the file system."""

import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any

from metrics.errors import LimitError, MidgreyError
from metrics.images.files import MAX_BYTES

MAX_FILES = 5_000
MAX_UNPACKED = 4_000_000_000
_MAX_DIRECTORY = 8_000_000  # bytes: far more than the list of 5,000 files takes
_TOO_MANY = f"the archive holds more than the limit of {MAX_FILES:,} files"
_CLUTTER = {"__macosx", "thumbs.db", "desktop.ini"}


class _GuardedFile:
    """`zipfile` reads the whole list of members in one call. This refuses a huge one before it is in memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.listing = True

    def read(self, size: int = -1) -> bytes:
        if self.listing and size > _MAX_DIRECTORY:
            raise LimitError(_TOO_MANY)
        return self._file.read(size)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)


def is_archive(file: IO[bytes]) -> bool:
    file.seek(0)
    magic = file.read(4)
    file.seek(0)
    return magic in (b"PK\x03\x04", b"PK\x05\x06")


def members(file: IO[bytes]) -> Iterator[tuple[str, Callable[[], bytes]]]:
    """Each file's path in the archive and a way to read it, without what operating systems add by themselves."""
    guarded = _GuardedFile(file)
    try:
        archive = zipfile.ZipFile(guarded)
    except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError) as error:
        raise MidgreyError(f"the archive is truncated or damaged ({error})") from None
    guarded.listing = False
    entries = {path: entry for entry in archive.infolist() if (path := _path_of(entry))}
    if len(entries) > MAX_FILES:
        raise LimitError(_TOO_MANY)
    if sum(entry.file_size for entry in entries.values()) > MAX_UNPACKED:
        raise LimitError(f"the archive unpacks to more than the limit of {MAX_UNPACKED // 10**9} GB")
    if not entries:
        raise MidgreyError("the archive holds no files")
    for path, entry in sorted(entries.items()):
        yield path, partial(_read, archive, entry, path)


def _path_of(entry: zipfile.ZipInfo) -> str:
    name = entry.filename.replace("\\", "/")
    if not entry.flag_bits & 0x800:  # macOS writes UTF-8 without saying so
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    parts = [part for part in PurePosixPath(name).parts if part not in ("/", "..")]
    clutter = name.endswith("/") or any(part.startswith(".") or part.lower() in _CLUTTER for part in parts)
    return "" if clutter else "/".join(parts)


def _read(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, path: str) -> bytes:
    if entry.file_size > MAX_BYTES:
        raise LimitError(f"{path}: the file is larger than the limit of {MAX_BYTES // 10**6} MB")
    if entry.flag_bits & 1:
        raise MidgreyError(f"{path}: the archive has a password; pack it without one")
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others cannot be unpacked in steps
        raise MidgreyError(f"{path}: packed by an unusual method; use ordinary ZIP (deflate)")
    try:
        with archive.open(entry) as member:
            return member.read(entry.file_size + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise MidgreyError(f"{path}: damaged in the archive ({error})") from None
