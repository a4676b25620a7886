"""Reads travel matrices, long or wide, and lists of edges."""

from collections.abc import Sequence

from surgeplan.faults import quote
from surgeplan.schema.tables import TableOptions
from surgeplan.tables.columns import Columns
from surgeplan.tables.grid import Grid, cleaned, filled
from surgeplan.tables.headings import DEMAND, LINK_COLUMNS, matches, measure_of
from surgeplan.tables.ids import text_of
from surgeplan.tables.layout import find_body, first_full_row
from surgeplan.tables.numbers import is_number, is_word
from surgeplan.tables.wide import SAMPLE_ROWS, Known, backwards, unfolded

TIME_UNITS = {"minutes": (1.0, 1.0), "seconds": (1.0, 60.0), "hours": (60.0, 1.0)}


def matrix_columns(grid: Grid, options: TableOptions, known: Known | None) -> tuple[Columns, bool]:
    """Return a row for each pair, and whether the file was wide."""
    if not _is_long(grid, options, known):
        return Columns(grid, unfolded(grid, options, known)), True
    columns = Columns(grid, find_body(grid, options, "matrix"))
    columns.apply(options)
    columns.recognise("matrix")
    _find_ends(columns, known)
    return columns, False


def choose_measure(
    columns: Columns, options: TableOptions, ends: Sequence[str]
) -> dict[str, str | None]:
    """Name the columns of values `distance` or `minutes`, and return the units of those found."""
    units, grid = dict[str, str | None](), columns.grid
    told = {name for name in columns.settled if name in ("distance", "minutes")}
    for at, heading in enumerate(columns.body.headings):
        found = measure_of(heading)
        if found and not told and found[0] not in units:
            columns.take(found[0], at)
            units[found[0]] = found[1]
    for name in told & set(columns.cells):
        columns.drop(*{"distance", "minutes"} - told)
        found = measure_of(columns.headings[name])
        units[name] = found[1] if found and found[0] == name else None
    if not units:
        spare = _spare_columns(columns)
        spare = [
            at for at in spare if not any(map(is_word, columns.body.columns[at][:SAMPLE_ROWS]))
        ]
        if len(spare) != 1 or not all(end in columns.cells for end in ends):
            return {}
        columns.take("distance", spare[0])
        units["distance"] = None
        if options.unit is None:
            message = f"The column {quote(columns.labels[spare[0]])} was read as distance."
            grid.warn("unit_assumed", f'{message} If it is time, set "unit".')
    if options.unit:
        wanted, other = ("minutes", "distance")[:: 1 if options.unit in TIME_UNITS else -1]
        if wanted not in units:
            columns.put(wanted, columns.cells[other], columns.headings[other])
        columns.drop(other)
        return {wanted: options.unit}
    if "minutes" in units and units["minutes"] is None and "minutes" not in told:
        message = f"The column {quote(columns.headings['minutes'])} was read as minutes."
        grid.warn("unit_assumed", f'{message} If it is seconds or hours, set "unit".')
    return units


def _spare_columns(columns: Columns) -> list[int]:
    return [
        at
        for at, heading in enumerate(columns.body.headings)
        if at not in columns.taken
        and (heading or not any(columns.body.headings))
        and not measure_of(heading)
        and not matches("|".join(DEMAND), heading)
        and any(cell is not None for cell in columns.body.columns[at])
    ]


def _is_long(grid: Grid, options: TableOptions, known: Known | None) -> bool:
    if options.rows_are:
        return False
    if {"zone", "site"} & set(options.columns):
        return True
    first = first_full_row(grid)
    top = [grid.headings] if grid.headings is not None else grid.rows[first : first + 5]
    body = [cleaned(row) for row in grid.rows[first + (grid.headings is None) :][:SAMPLE_ROWS]]
    for row in top:
        words = [cell for cell in filled(row) if type(cell) is str]
        ends = [tier for tiers in LINK_COLUMNS["matrix"].values() for tier in tiers]
        if sum(matches("|".join(ends), word) for word in words) >= 2 and not _lists(words, known):
            return True
        if len(words) > 2 and any(map(measure_of, words[1:])):
            return True
    width = max(len(filled(row)) for row in grid.rows[first : first + SAMPLE_ROWS])
    if len(body) and sum(any(map(is_word, filled(row)[1:])) for row in body) > len(body) / 2:
        # Words past the first column are sites, unless they are names in a wide matrix.
        firsts = [text_of(row[0]) for row in body]
        named = len(set(firsts)) == len(firsts) and sum(map(is_number, body[-1][1:])) > 1
        return not named or any(measure_of(str(cell)) for cell in filled(top[0]))
    if width != 3 or (
        known and len(known.sites) in (2, 3) and len(grid.rows) <= len(known.zones) + 2
    ):
        return False
    pairs = [tuple(map(text_of, filled(row)[:2])) for row in body]
    labels = all(text.isdecimal() or not is_number(text) for pair in pairs for text in pair)
    return labels and len(set(pairs)) == len(pairs) > 1.5 * len({pair[:1] for pair in pairs})


def _lists(words: list[str], known: Known | None) -> bool:
    """Tell whether a row's cells after the first are ids, whatever else they look like."""
    return known is not None and set(words[1:]) <= {*known.sites, *known.zones}


def _find_ends(columns: Columns, known: Known | None) -> None:
    cells = columns.cells
    missing = [end for end in ("zone", "site") if end not in cells and end not in columns.ambiguous]
    directed = [end for end in ("from", "to") if end in cells]
    if missing and len(directed) == len(missing):
        for name, end in zip(missing, directed, strict=True):
            columns.put(name, cells[end], columns.headings[end])
    elif missing:
        places = sorted(
            _spare_columns(columns)
            + [columns.labels.index(columns.headings[end]) for end in directed]
        )
        has_measure = any(map(measure_of, columns.body.headings)) or {"distance", "minutes"} & set(
            cells
        )
        if len(places) != len(missing) + (not has_measure):
            return
        places = places[: len(missing)]
        if any(columns.body.headings):  # There are nearly always more zones than sites.
            places.sort(key=lambda at: -len(set(map(text_of, columns.body.columns[at]))))
        for name, at in zip(missing, places, strict=True):
            columns.take(name, at)
        if known is None:
            chosen = " and ".join(
                f"{quote(columns.headings[name])} for the {name}" for name in missing
            )
            columns.grid.warn("columns_guessed", f'Took column {chosen}. If not, set "columns".')
    if known and len(missing) == 2 and backwards(cells["zone"], cells["site"], known):
        zone, site = ((cells[end], columns.headings[end]) for end in ("zone", "site"))
        columns.put("zone", *site)
        columns.put("site", *zone)
