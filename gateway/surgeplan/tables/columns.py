"""Decides which of a file's columns is which of surgeplan's."""

import difflib
from collections import defaultdict
from typing import Any

from surgeplan.faults import InputError, quote, some_of
from surgeplan.schema.tables import TableOptions
from surgeplan.tables.grid import Grid
from surgeplan.tables.headings import LIKELY_IDS, key_of, matches, usual_columns
from surgeplan.tables.ids import loose, text_of, texts_of
from surgeplan.tables.layout import Body

# The parts of a Census code, and their digits.
CENSUS_PARTS = {
    r"state(?:fp\d*)?": 2,
    r"county(?:fp\d*)?": 3,
    r"tract(?:ce\d*)?": 6,
    r"blkgrpce\d*|blockgroup": 1,
}


class Columns:
    """Every column under its own heading, and under surgeplan's name for it once that is known."""

    def __init__(self, grid: Grid, body: Body) -> None:
        self.grid, self.body = grid, body
        self.labels = [heading or str(at) for at, heading in enumerate(body.headings, 1)]
        self.cells: dict[str, list[Any]] = {}
        self.headings: dict[str, str] = {}
        self.ambiguous: dict[str, list[str]] = {}
        self.settled: set[str] = set()  # By the user.
        self.taken: set[int] = set()
        by_key = defaultdict(list)
        for at, heading in enumerate(body.headings):
            if heading:
                by_key[key_of(heading) or heading].append(at)
        for key, places in by_key.items():
            self._offer(key, places)
            spellings = [body.headings[at] for at in places]
            if len(places) > 1 and len(set(spellings)) == len(places):  # Such as A+ and A-.
                for at in places:
                    self._offer(body.headings[at], [at])

    def put(self, name: str, cells: list[Any], heading: str) -> None:
        self.cells[name], self.headings[name] = cells, heading
        self.ambiguous.pop(name, None)

    def take(self, name: str, at: int) -> None:
        self.put(name, self.body.columns[at], self.labels[at])
        self.taken.add(at)

    def drop(self, *names: str) -> None:
        for name in names:
            self.cells.pop(name, None)
            self.ambiguous.pop(name, None)

    def find(self, choice: str | int, setting: str) -> int:
        """Return the place of the column that a setting names."""
        headings = self.body.headings
        if isinstance(choice, str):
            same = [at for at, h in enumerate(headings) if h and key_of(h) == key_of(choice)]
            same = [at for at in same if headings[at] == choice] or same
            if len(same) == 1:
                return same[0]
            if same:
                places = " or ".join(str(at + 1) for at in same)
                message = (
                    f"Several columns are headed {quote(choice)}. Give the position, {places}."
                )
                raise self.grid.refusal("ambiguous_column", message)
        if str(choice).isdecimal() and len(str(choice)) < 9 and 1 <= int(choice) <= len(headings):
            return int(choice) - 1
        hint = (
            self._suggestion(choice)
            if isinstance(choice, str) and any(headings)
            else f"Give a position from 1 to {len(headings)}."
        )
        message = f"{setting} names the column {quote(choice)}, which is not there. {hint}"
        raise self.grid.refusal("missing_column", message)

    def _suggestion(self, choice: str) -> str:
        by_key = {label.lower(): label for label in self.labels}
        near = difflib.get_close_matches(choice.lower(), by_key, 1)
        offer = f"Did you mean {quote(by_key[near[0]])}? " if near else ""
        return f"{offer}The columns are {some_of(self.labels, 20)}."

    def apply(self, options: TableOptions) -> None:
        faults = []
        for name, choice in options.columns.items():
            self.settled.add(key := key_of(name))
            parts = choice if isinstance(choice, list) else [] if choice is None else [choice]
            if isinstance(choice, str) and choice not in self.labels and "+" in choice[1:-1]:
                parts = [part.strip() for part in choice.split("+")]
            try:
                places = [self.find(part, f"columns.{name}") for part in parts]
            except InputError as error:
                faults += error.faults
                continue
            if len(places) == 1:
                self.take(key, places[0])
            elif places:
                self._join(key, dict.fromkeys(places, 0))
            else:
                self.drop(key)
        if faults:
            raise InputError(faults)

    def recognise(self, role: str) -> None:
        for name, tiers in usual_columns(role).items():
            if name in self.settled:
                continue
            for tier in tiers:
                if places := self.headed(tier, reuse=name == "name"):
                    self._offer(name, places)
                    self.taken.update(places)
                    break
        if role in ("zones", "sites"):
            self._find_id()
            self._find_name()

    def headed(self, pattern: str, reuse: bool = False) -> list[int]:
        headings = self.body.headings
        places = [at for at, heading in enumerate(headings) if matches(pattern, heading)]
        # A column that the user has given another part is no longer what its heading says.
        return [at for at in places if at not in self.taken or reuse]

    def _offer(self, name: str, places: list[int]) -> None:
        columns = self.body.columns
        if len(places) > 1:
            places = [at for at in places if any(c is not None for c in columns[at])] or places
        if all(columns[at] == columns[places[0]] for at in places[1:]):
            self.put(name, columns[places[0]], self.labels[places[0]])
        else:
            self.drop(name)
            self.ambiguous[name] = [self.labels[at] for at in places]

    def _find_id(self) -> None:
        if "id" in self.cells or "id" in self.settled or "id" in self.ambiguous:
            return
        parts = {}
        for pattern, digits in CENSUS_PARTS.items():
            places = self.headed(pattern)
            if not places or not all(map(str.isdecimal, texts_of(self.body.columns[places[0]]))):
                break
            parts[places[0]] = digits
        if len(parts) >= 2:
            self._join("id", parts)
            if _distinct(self.cells["id"]):
                return
            self.drop("id")
        ending_in_id = [at for at, h in enumerate(self.body.headings) if key_of(h).endswith("_id")]
        for at in (*(at for tier in LIKELY_IDS for at in self.headed(tier)), *ending_in_id):
            if _distinct(self.body.columns[at]):
                self.take("id", at)
                return

    def _find_name(self) -> None:
        if rivals := self.ambiguous.get("name"):  # A name changes no figure, so any will do.
            self.take("name", self.labels.index(rivals[0]))
        elif "name" not in self.cells and "name" not in self.settled:
            for at in self.headed(r"\w*name\w*|facility|school|station|clinic|site"):
                if 2 * len(set(map(text_of, self.body.columns[at]))) > len(self.body.numbers):
                    self.take("name", at)
                    return

    def _join(self, name: str, digits: dict[int, int]) -> None:
        glue = " " if name == "name" else ", " if name in ("lat_lon", "lon_lat") else ""
        parts = [[t.zfill(n) for t in texts_of(self.body.columns[at])] for at, n in digits.items()]
        cells = [glue.join(texts).strip() or None for texts in zip(*parts, strict=True)]
        self.put(name, cells, " + ".join(self.labels[at] for at in digits))

    def rows_where(self, options: TableOptions) -> list[int] | None:
        """Return the rows that pass the filter, or None if there is none."""
        rows = None
        for column, wanted in options.where.items():
            own = self.cells.get(key_of(column)) if column not in self.labels else None
            cells = own or self.body.columns[self.find(column, "where")]
            values = {loose(text_of(v)) for v in (wanted if isinstance(wanted, list) else [wanted])}
            texts = list(map(text_of, cells))
            passing = {text for text in set(texts) if loose(text) in values}
            before = range(len(cells)) if rows is None else rows
            if not (rows := [row for row in before if texts[row] in passing]):
                held = some_of(list(dict.fromkeys(texts[row] for row in before)), 10)
                message = f"No row has {quote(wanted)} in {quote(column)}, which holds {held}."
                raise self.grid.refusal("empty_table", f'{message} Correct "where".')
        return rows


def _distinct(cells: list[Any]) -> bool:
    return None not in cells and len(set(texts_of(cells))) == len(cells)
