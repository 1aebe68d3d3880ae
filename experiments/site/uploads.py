"""All of a request's files share one temporary file. Django's own handler keeps one open for each."""

import io
import os
import tempfile
import threading
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler


class _Spool:
    def __init__(self) -> None:
        self.file = tempfile.TemporaryFile()  # noqa: SIM115 (it is closed with the last of its parts)
        self.turn = threading.Lock()
        self.parts = 0


class _Part(io.RawIOBase):
    """One upload's bytes in the spool, as a file of its own."""

    def __init__(self, spool: _Spool, start: int, size: int) -> None:
        self._spool, self._start, self._size, self._at = spool, start, size, 0
        spool.parts += 1

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        at = offset + (0, self._at, self._size)[whence]
        if at < 0:
            raise OSError("before the start of the file")
        self._at = at
        return at

    def readinto(self, buffer: Any) -> int:
        with self._spool.turn:
            self._spool.file.seek(self._start + self._at)
            data = self._spool.file.read(max(0, min(len(buffer), self._size - self._at)))
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)

    def readall(self) -> bytes:
        return self.read(max(0, self._size - self._at))

    def close(self) -> None:
        if not self.closed:
            self._spool.parts -= 1
            if not self._spool.parts:
                self._spool.file.close()
        super().close()


class OneSpoolHandler(FileUploadHandler):
    _spool: _Spool | None = None

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        self._spool = self._spool or _Spool()
        self._spool.file.write(raw_data)

    def file_complete(self, file_size: int) -> UploadedFile:
        self._spool = self._spool or _Spool()
        part: Any = _Part(self._spool, self._spool.file.tell() - file_size, file_size)
        return UploadedFile(part, self.file_name, self.content_type, file_size, self.charset, self.content_type_extra)
