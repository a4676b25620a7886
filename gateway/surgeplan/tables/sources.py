"""Where a scenario's files come from: the disk for a command, uploads for a server."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from surgeplan.faults import InputError, quote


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
            return Content(path, (self.folder / path).read_bytes())
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            message = f"{quote(str(self.folder / path))} cannot be read: {cause}. Check the path."
            raise InputError.at(field, "unreadable_file", message) from None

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
