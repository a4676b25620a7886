"""Where a scenario's files come from: the disk for a command, uploads for a server."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from surgeplan.faults import InputError, quote
from surgeplan.tables.limits import MOST_BYTES, check_size


@dataclass(frozen=True)
class Content:
    name: str
    data: bytes


class Sources(Protocol):
    """Both methods raise InputError at `field`."""

    def file(self, path: str, field: str) -> Content: ...

    def dataset(self, dataset_id: str, field: str) -> Content: ...


@dataclass(frozen=True)
class LocalFiles:
    folder: Path

    def file(self, path: str, field: str) -> Content:
        try:
            with self._find(path).open("rb") as file:
                check_size(path, os.fstat(file.fileno()).st_size)
                data = file.read(MOST_BYTES + 1)  # A pipe does not tell its size.
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            message = f"{quote(str(self.folder / path))} cannot be read: {cause}. Check the path."
            raise InputError.at(field, "unreadable_file", message) from None
        check_size(path, len(data))
        return Content(path, data)

    def _find(self, path: str) -> Path:
        """A scenario written on Windows may have backslashes."""
        exact = self.folder / path
        return exact if exact.exists() else self.folder / path.replace("\\", "/")

    def dataset(self, dataset_id: str, field: str) -> Content:
        message = f"The dataset {quote(dataset_id)} is on a server. Add --server, or give a file."
        raise InputError.at(field, "dataset_needs_server", message)


@dataclass(frozen=True)
class OneFile:
    """A file already in hand, whatever it is asked for by."""

    content: Content

    def file(self, path: str, field: str) -> Content:
        return self.content

    def dataset(self, dataset_id: str, field: str) -> Content:
        return self.content
