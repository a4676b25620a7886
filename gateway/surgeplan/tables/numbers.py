"""Reads numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from surgeplan_common.arrays import Flags, Floats

NOTHING = {"na", "n/a", "nan", "null", "none", "-", "--", "\u2013", "\u2014", "\\n"}
GROUPING = " '\u00a0\u202f\u2009\u2019"
TO_ASCII = {0x2212: "-", 0x2013: "-"} | {wide: chr(wide - 0xFEE0) for wide in range(0xFF0B, 0xFF1A)}
_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
SPELLINGS = {
    mark: re.compile(
        rf"(?:[1-9][0-9]{{0,2}}(?:[{other}{GROUPING}][0-9]{{3}})+"
        rf"|[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}}"  # Lakhs and crores.
        rf"|[0-9]+|(?=[{mark}][0-9]))(?:[{mark}][0-9]*)?{_EXPONENT}"
    )
    for mark, other in (".,", ",.")
}
DRESSED = re.compile(r"(\()?([+-])?\s*[$€£¥]?\s*([+-])?([^$€£¥%()]{1,400}?)\s*[$€£¥]?(%)?(?(1)\))")
UNCLEAR = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_ANGLE = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
DEGREES = re.compile(
    rf"([NSEW])?\s*([+-])?{_ANGLE}(?:[°ºd:\s]\s*(?:{_ANGLE}(?:['\u2032\u2019m:\s]\s*"
    rf"(?:{_ANGLE}(?:[\"\u2033\u201d]|'')?)?)?)?)?\s*([NSEW])?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Marks:
    """What is known of a file's decimal mark. It matters only for the likes of 1,234."""

    stated: str | None = None
    seen: frozenset[str] = frozenset()
    separator: str | None = None


@dataclass(frozen=True)
class Parsed:
    values: Floats  # NaN if the cell is empty, unclear or not a number.
    empty: Flags
    unclear: list[int] = field(default_factory=list)
    guessed: int | None = None  # A row that was read by convention, and might be meant otherwise.


def readings(cell: Any) -> tuple[float, float]:
    """Return the cell's value if the decimal mark is a point, and if it is a comma."""
    if type(cell) is not str:
        usable = isinstance(cell, int | float) and not isinstance(cell, bool)
        return (float(min(max(cell, -1e308), 1e308)) if usable else math.nan,) * 2
    text = cell.strip().translate(TO_ASCII).removeprefix("'")
    if len(text) > 400 or not (dressed := DRESSED.fullmatch(text)):
        return math.nan, math.nan
    brackets, sign, inner_sign, digits, percent = dressed.groups()
    if sum(map(bool, (brackets, sign, inner_sign))) > 1:
        return math.nan, math.nan
    scale = (-1 if brackets or "-" in (sign, inner_sign) else 1) * (100 if percent else 1)
    point, comma = (
        float(re.sub(f"[{other}{GROUPING}]", "", digits).replace(",", ".")) / scale
        if SPELLINGS[mark].fullmatch(digits)
        else math.nan
        for mark, other in (".,", ",.")
    )
    return point, comma


def is_number(cell: Any) -> bool:
    return not all(map(math.isnan, readings(cell)))


def is_nothing(cell: Any) -> bool:
    return cell is None or cell != cell or (type(cell) is str and cell.strip().lower() in NOTHING)


def is_word(cell: Any) -> bool:
    return not (is_nothing(cell) or is_number(cell) or str(cell).lower() in ("inf", "infinity"))


def marks_seen(columns: Iterable[Sequence[Any]]) -> frozenset[str]:
    """Return the decimal marks that the first cells of the columns of numbers show."""
    seen = set()
    for cells in columns:
        texts = [cell for cell in cells[:100] if type(cell) is str and not is_nothing(cell)]
        if all(map(is_number, texts)):
            for point, comma in map(readings, texts):
                seen |= {"."} if math.isnan(comma) else {","} if math.isnan(point) else set()
    return frozenset(seen)


def parse_numbers(cells: Sequence[Any], marks: Marks, *, degrees: bool = False) -> Parsed:
    if (plain := _plain(cells, marks, degrees)) is not None:
        return Parsed(plain, np.isnan(plain))
    empty = np.array(list(map(is_nothing, cells)), np.bool_)
    if degrees:
        return Parsed(np.array([parse_degrees(cell) for cell in cells], np.float64), empty)
    by_text = {text: readings(text) for text in {cell for cell in cells if type(cell) is str}}
    both = [by_text[cell] if type(cell) is str else readings(cell) for cell in cells]
    point, comma = np.array(both, np.float64).reshape(-1, 2).T
    values = np.where(np.isnan(point), comma, point)
    unclear = np.flatnonzero(np.isfinite(point) & np.isfinite(comma) & (point != comma))
    if not len(unclear):
        return Parsed(values, empty)
    shown = {".": np.isnan(comma) & ~np.isnan(point), ",": np.isnan(point) & ~np.isnan(comma)}
    own = {mark for mark, rows in shown.items() if rows.any()}
    written = {"," if "," in cells[row] else "." for row in unclear.tolist()}
    seen = own | marks.seen
    if len(own) == 1 and shown[min(own)].sum() >= len(unclear):
        seen = own
    if not seen and marks.separator != ";" and (written == {"."} or marks.separator != "\t"):
        seen = {"."}
    if (mark := marks.stated or (min(seen) if len(seen) == 1 else None)) is None:
        values[unclear] = np.nan
        return Parsed(values, empty, unclear.tolist())
    values[unclear] = (point if mark == "." else comma)[unclear]
    # 950 beside 1.234 looks like thousands, whatever the other columns do.
    others = np.delete(values, unclear)
    like_counts = (others >= 10).any() and not (others >= 1000).any() and mark in written
    doubtful = not (marks.stated or own) and (like_counts or ("," in written and not marks.seen))
    return Parsed(values, empty, guessed=int(unclear[0]) if doubtful else None)


def _plain(cells: Sequence[Any], marks: Marks, degrees: bool) -> Floats | None:
    """Read a column at once, if it has only plain numbers and leaves no doubt."""
    if not (kinds := set(map(type, cells))) <= {str, int, float, type(None)}:
        return None
    texts = cells if kinds == {str} else [cell for cell in cells if type(cell) is str]
    joined = "".join(texts)
    if re.search(r"[^0-9eE.,+-]", joined) or ("." in joined and "," in joined):
        return None
    if mark := "," if "," in joined else "." if "." in joined else None:
        clear = sum(mark in text and not UNCLEAR.fullmatch(text) for text in texts[:2000])
        proven = clear and (marks.seen <= {mark} or 2 * clear >= len(texts[:2000]))
        if not (degrees or marks.stated == mark or (proven and not marks.stated)):
            return None
    if mark == ",":
        cells = [cell.replace(",", ".") if type(cell) is str else cell for cell in cells]
    try:
        return np.array([math.nan if cell is None else float(cell) for cell in cells], np.float64)
    except (ValueError, OverflowError):
        return None


def parse_degrees(cell: Any) -> float:
    """Read -112.07, -112,07, 112.07 W or 112°04'12"W."""
    text = str(cell).strip().translate(TO_ASCII)
    if len(text) > 60 or not (angle := DEGREES.fullmatch(text)):
        point, comma = readings(cell)
        return comma if math.isnan(point) else point
    before, sign, *parts, after = angle.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    side = (before or after or "").upper()
    if minutes >= 60 or seconds >= 60 or (sign == "-" and side in ("N", "E")):
        return math.nan
    return (degrees + minutes / 60 + seconds / 3600) * (
        -1 if sign == "-" or side in ("S", "W") else 1
    )
