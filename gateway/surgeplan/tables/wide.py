"""Unfolds a wide matrix, with or without labels, into a row for each pair."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from surgeplan.faults import quote, some_of
from surgeplan.schema.tables import TableOptions
from surgeplan.tables.grid import Grid, cleaned, filled
from surgeplan.tables.headings import header_score, matches, measure_of
from surgeplan.tables.ids import loose, text_of
from surgeplan.tables.layout import Body, cut_body, find_body
from surgeplan.tables.numbers import is_word

SAMPLE_ROWS = 50


@dataclass(frozen=True)
class Known:
    """A scenario's ids in file order. They settle what a matrix leaves open."""

    zones: Sequence[str]
    sites: Sequence[str]


def backwards(zones: Sequence[Any], sites: Sequence[Any], known: Known) -> bool:
    first, second = ({loose(text) for text in set(map(text_of, cells))} for cells in (zones, sites))
    zone_ids, site_ids = set(map(loose, known.zones)), set(map(loose, known.sites))
    forwards = len(first & zone_ids) + len(second & site_ids)
    return len(first & site_ids) + len(second & zone_ids) > forwards


def unfolded(grid: Grid, options: TableOptions, known: Known | None) -> Body:
    top, side, values, numbers, corner = _wide_parts(grid, options, known)
    by_site = options.rows_are == "sites"
    if known and options.rows_are is None:
        if top is not None or side is not None:
            by_site = backwards(side or (), top or (), known)
        else:
            by_site = len(numbers) == len(known.sites) != len(known.zones)
    orders = (known.zones, known.sites)[:: -1 if by_site else 1] if known else (None, None)
    names = ("site", "zone") if by_site else ("zone", "site")
    side = _labels(grid, side, len(numbers), orders[0], "rows", names[0])
    top = _labels(grid, top, len(values), orders[1], "columns", names[1])
    grid.notes.append(f"A wide matrix, with a row for each {names[0]}.")
    pairs = [
        [label for label in side for _ in top],
        top * len(side),
        [cell for row in zip(*values, strict=True) for cell in row],
    ]
    heading = corner if measure_of(corner) else "distance"
    return Body([*names, heading], pairs, [number for number in numbers for _ in top])


def _wide_parts(
    grid: Grid, options: TableOptions, known: Known | None
) -> tuple[list[Any] | None, list[Any] | None, list[list[Any]], list[int], str]:
    """Return the labels along the top and down the side, the values, their rows and the corner."""
    if grid.headings is not None:
        body, headed = find_body(grid, options, "matrix"), True
    else:
        first = _first_wide_row(grid, options)
        rows = [cleaned(row) for row in grid.rows[first : first + SAMPLE_ROWS]]
        headed = _has_top_labels(rows, len(grid.rows) - first, options, known)
        if (
            headed
            and len(rows) > 1
            and len(rows[0]) == len(rows[1]) - 1
            and rows[1][-1] is not None
        ):
            grid.rows[first] = ["", *grid.rows[first]]  # R leaves the corner out.
        body = cut_body(grid, first if headed else None, first + headed)
    used = [
        at
        for at, cells in enumerate(body.columns)
        if body.headings[at] or any(cell is not None for cell in cells)
    ]
    if not used or not body.numbers:
        raise grid.refusal("empty_table", "The table has no rows. Add some.")
    whole = known is not None and not headed and len(body.columns) == len(known.sites)
    used = list(range(len(body.columns))) if whole else list(range(used[0], used[-1] + 1))
    if headed:
        used = _ids_then_values(grid, body, used)
    headings, values = [body.headings[at] for at in used], [body.columns[at] for at in used]
    corner = headings[0]
    if _has_side_labels(corner if headed else None, values, options, known):
        return headings[1:] if headed else None, values[0], values[1:], body.numbers, corner
    return headings if headed else None, None, values, body.numbers, ""


def _ids_then_values(grid: Grid, body: Body, used: list[int]) -> list[int]:
    """Put the column of ids first, and leave out any other column of words, such as names."""
    ids = next(
        (at for at in used if matches("(?:zone|site|geo)?id|zone|site", body.headings[at])), used[0]
    )
    kept = [ids]
    for at in used:
        cells = filled(body.columns[at])
        if at != ids and len(cells) > 1 and all(map(is_word, cells)):
            grid.warn("unused_column", f"The column {quote(body.headings[at])} holds no trips.")
        elif at != ids:
            kept.append(at)
    return kept


def _first_wide_row(grid: Grid, options: TableOptions) -> int:
    if options.header_row in grid.numbers:
        return grid.numbers.index(options.header_row)
    # A row of a matrix may be nearly empty, so only a lone text counts as a title.
    for at, row in enumerate(grid.rows[:SAMPLE_ROWS]):
        cells, below = filled(row), filled(grid.rows[min(at + 1, len(grid.rows) - 1)])
        if len(cells) < len(below) and all(map(is_word, cells + below)):
            continue  # A heading over the headings.
        if len(cells) != 1 or not is_word(cells[0]) or not filled(row[:1]):
            return at
    return 0


def _has_top_labels(
    rows: list[list[Any]], count: int, options: TableOptions, known: Known | None
) -> bool:
    if options.header_row is not None:
        return options.header_row > 0
    first, word_below = rows[0], any(is_word(row[0]) for row in rows[1:] if row)
    if any(map(is_word, first[1:])) or (first[0] is None and word_below):
        return True
    if is_word(first[0]):
        return not word_below or _is_corner(str(first[0]), options)
    if known and sorted((count, len(first))) == sorted((len(known.zones), len(known.sites))):
        return False
    if first[0] is None:
        return not all(at >= len(row) or row[at] is None for at, row in enumerate(rows))
    labels = {loose(text_of(cell)) for cell in first}
    return (
        known is not None and len(labels) == len(first) and labels == set(map(loose, known.sites))
    )


def _has_side_labels(
    corner: str | None, values: list[list[Any]], options: TableOptions, known: Known | None
) -> bool:
    if len(values) < 2:
        return False
    cells = values[0][:SAMPLE_ROWS]
    if corner == "" or 2 * sum(map(is_word, cells)) > len(cells):
        return True
    if known is None:
        padded = any(text_of(cell)[:1] == "0" and text_of(cell)[1:2].isdecimal() for cell in cells)
        return padded or (corner is not None and _is_corner(corner, options))
    if corner is not None:
        return loose(corner) not in set(map(loose, (*known.zones, *known.sites)))
    in_zones = {loose(text_of(cell)) for cell in values[0]} == set(map(loose, known.zones))
    return in_zones and len(values) == len(known.sites) + 1


def _is_corner(text: str, options: TableOptions) -> bool:
    return (
        "/" in text
        or "\\" in text
        or matches("id|name", text)
        or header_score([text], "matrix", options) > 0
    )


def _labels(
    grid: Grid,
    given: list[Any] | None,
    count: int,
    order: Sequence[str] | None,
    axis: str,
    name: str,
) -> list[Any]:
    if given is not None:
        return given
    if order is None:
        grid.notes.append(f"The {axis} have no labels, so they follow the order of the {name}s.")
        return [str(number) for number in range(1, count + 1)]
    if len(order) != count:
        message = (
            f"The matrix has {count:,} {axis} with no labels, for {len(order):,} {name}s "
            f"({some_of(order, 3)}). Label them with ids, or give one for each {name} in order."
        )
        raise grid.refusal("wrong_shape", message)
    return list(order)
