"""Unpacks zip and gzip files in memory, within the limits."""

import gzip
import io
import zipfile
from pathlib import PurePosixPath

from surgeplan.tables.limits import MEGABYTE, MOST_UNPACKED_BYTES, reading, refusal
from surgeplan.tables.sources import Content

MOST_MEMBERS = 10_000


class Archive:
    def __init__(self, content: Content) -> None:
        self.file = content.name
        with reading(self.file, "a zip file"):
            self._zip = zipfile.ZipFile(io.BytesIO(content.data))
        members = self._zip.infolist()
        if len(members) > MOST_MEMBERS:
            message = f"The archive holds over {MOST_MEMBERS:,} files. Zip only the one you need."
            raise refusal(self.file, "file_too_large", message)
        _check_unpacked(self.file, sum(member.file_size for member in members))
        if any(member.flag_bits & 1 for member in members):
            raise refusal(self.file, "unreadable_file", "The file has a password. Save it without.")
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            message = "The archive uses an unusual compression. Zip it again with the default."
            raise refusal(self.file, "unreadable_file", message)
        self.names = [
            member.filename
            for member in members
            if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
        ]

    def read(self, name: str) -> bytes:
        with reading(self.file, "a zip file"), self._zip.open(name) as member:
            # With no size, all would be inflated before a false header came to light.
            return member.read(self._zip.getinfo(name).file_size + 1)


def gunzip(content: Content) -> Content:
    with reading(content.name, "a gzip file"), gzip.open(io.BytesIO(content.data)) as file:
        size = 0
        while chunk := file.read(MEGABYTE):
            _check_unpacked(content.name, size := size + len(chunk))
        file.seek(0)
        return Content(content.name, file.read())


def _check_unpacked(file: str, size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        limit = MOST_UNPACKED_BYTES // MEGABYTE
        message = f"The file unpacks to more than the limit of {limit} MB. Cut it to your area."
        raise refusal(file, "file_too_large", message)
