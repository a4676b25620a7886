"""Ids as text, and what spreadsheets do to them."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from typing import Any

from surgeplan.faults import quote

NUMERIC = re.compile(r"0*([0-9]+?)(?:[.,]([0-9]*?)0*)?")


def text_of(cell: Any) -> str:
    return "" if cell is None else str(cell)


def texts_of(cells: Iterable[Any]) -> list[str]:
    return [cell if type(cell) is str else text_of(cell) for cell in cells]


def loose(text: str) -> str:
    """Return what is left of an id once zeros, spaces and letter case may have changed."""
    text = " ".join(unicodedata.normalize("NFC", text).casefold().split())
    if len(text) < 50 and (number := NUMERIC.fullmatch(text)):
        return f"{number[1]}.{number[2]}" if number[2] else number[1]
    return text


def restorable(strays: Iterable[str], ids: Collection[str]) -> dict[str, str]:
    """Map each stray id to the known one that it must have been, where only one fits."""
    if not (strays := list(strays)):
        return {}
    known: dict[str, str | None] = {}
    for place in ids:
        known[loose(place)] = None if loose(place) in known else place
    return {stray: found for stray in strays if (found := known.get(loose(stray)))}


def restored_text(restored: dict[str, str]) -> str:
    stray, place = next(iter(restored.items()))
    numeric = NUMERIC.fullmatch(stray)
    cause = "leading zeros or decimals" if numeric else "spacing or letter case"
    count = "1 id differs" if len(restored) == 1 else f"{len(restored):,} ids differ"
    return (
        f"{count} from the scenario's only in {cause}: {quote(stray)} was taken for "
        f"{quote(place)}. Spreadsheets drop zeros unless the column is formatted as text."
    )
