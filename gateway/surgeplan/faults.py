"""Faults in the input, which are collected so that the user sees them all at once."""

import difflib
import json
from collections.abc import Iterable, Sequence

from pydantic import Field

from surgeplan.schema.base import Record, optional

MOST_LISTED = 1000


class Fault(Record):
    """One thing wrong with the input."""

    code: str = Field(description="A stable name for the kind of fault.")
    message: str = Field(description="The cause, quoting the value, and the fix.")
    field: str | None = optional("The path in the scenario or request, such as `travel.speed`.")
    file: str | None = optional("The file or dataset at fault.")
    row: int | None = optional("The row as a spreadsheet numbers it; from 1 for listed rows.")
    column: str | None = optional("The column's heading.")
    value: str | None = optional("The value at fault, as text.")

    def __str__(self) -> str:
        place = [self.file or self.field, self.row and f"row {self.row}"]
        place.append(self.column and f"column {self.column}")
        where = ", ".join(str(part) for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class InputError(Exception):
    """The input is invalid. `faults` lists everything found."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__("\n".join(map(str, faults)))
        self.faults = list(faults)

    @classmethod
    def at(cls, field: str, code: str, message: str) -> "InputError":
        return cls([Fault(code=code, message=message, field=field or None)])


class Faults:
    def __init__(self) -> None:
        self._found: dict[str, Fault] = {}
        self._unlisted = 0

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, field: str, code: str, message: str) -> None:
        # A key that was refused is read as absent, which is no second fault.
        if code != "missing_key" or all(fault.field != field for fault in self._found.values()):
            self.extend([Fault(code=code, message=message, field=field or None)])

    def extend(self, faults: Iterable[Fault]) -> None:
        for fault in faults:
            if len(self._found) < MOST_LISTED:
                self._found.setdefault(str(fault), fault)
            else:
                self._unlisted += 1

    def raise_if_any(self) -> None:
        faults = list(self._found.values())
        if self._unlisted:
            message = f"{self._unlisted:,} more faults follow these. Fix these first."
            faults.append(Fault(code="more_faults", message=message))
        if faults:
            raise InputError(faults)


def quote(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str)
    text = text.encode(errors="backslashreplace").decode()
    return text if len(text) <= 80 else f"{text[:77]}..."


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or lists them."""
    words = list(known)
    if nearest := difflib.get_close_matches(word.lower(), words, n=1):
        return f"Did you mean {quote(nearest[0])}?"
    return f"Choose from {some_of(words, 20)}."


def some_of(names: Sequence[str], most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quote, names[:most])) + more
