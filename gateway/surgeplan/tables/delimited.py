"""Reads CSV and other delimited text."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

from surgeplan.faults import quote
from surgeplan.tables.grid import Fitness, Grid
from surgeplan.tables.limits import MOST_BYTES, check_shape, refusal
from surgeplan.tables.numbers import is_number

SEPARATORS = ("\t", ";", "|", ",")  # On a tie the comma loses: it may be a decimal mark.
SAMPLE_CHARACTERS = 200_000
DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)

csv.field_size_limit(MOST_BYTES)  # A polygon may be in one cell.


def read_delimited(file: str, text: str, separator: str | None, fitness: Fitness) -> Grid:
    text = text.rstrip("\0\x1a").replace("\ufeff", "").replace("\u200b", "")
    if declared := DECLARED_SEPARATOR.match(text):
        separator, text = separator or declared[1], text[declared.end() :]
    if "#" in text:  # A comment may hold any number of separators and quotes.
        text = re.sub(r"\A(?:#[ #][^\n]*\n)+(?=[^\n]*[^\W\d])", _without_comments, text)
    line_count = max(text.count("\n"), text.count("\r"))
    check_shape(file, line_count)
    separator = separator or _sniff(text[:SAMPLE_CHARACTERS], fitness)
    check_shape(file, line_count + 1, text.count(separator) // (line_count + 1))
    records = _records(file, text, separator)
    if '="' in text:  # How some programs keep Excel from dropping zeros.
        records = [[re.sub(r'^="([^"]*)"$', r"\1", cell) for cell in row] for row in records]
    numbers = [number for number, row in enumerate(records, 1) if "".join(row).strip()]
    rows: list[Any] = records if len(numbers) == len(records) else [records[n - 1] for n in numbers]
    notes = [f"Text, with cells separated by {quote(separator)}."]
    return Grid(file, rows, numbers, separator=separator, notes=notes)


def _without_comments(comments: re.Match[str]) -> str:
    lines = comments[0].split("\n")
    is_header = re.match(r"# ?of\b", lines[-2], re.IGNORECASE)  # As in "# of people".
    return "\n" * (len(lines) - 2) + (lines[-2] if is_header else "") + "\n"


def _reader(text: str, separator: str, strict: bool = False) -> Any:
    lines: Any = io.StringIO(text, newline="")
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _records(file: str, text: str, separator: str) -> list[list[str]]:
    try:
        return list(_reader(text, separator, strict=True))
    except csv.Error:
        pass
    # A stray quote is harmless within its line, but across lines it would swallow rows.
    records = list(_reader(text, separator))
    for number, row in enumerate(records, 1):
        for cell in row:
            if "\n" in cell or "\r" in cell:
                as_written = '"' + cell.rstrip(" ").replace('"', '""')
                if not re.search(re.escape(as_written) + ' *" *(?:$|[\r\n,;|\t])', text):
                    message = f"A quotation mark opens {quote(cell)} and is not closed. Close it."
                    raise refusal(file, "unclosed_quote", message, number)
    return records


def _sniff(sample: str, fitness: Fitness) -> str:
    """Return the separator that splits the most rows alike, and yields known headings."""

    def rows_by(separator: str) -> list[list[str]]:
        return [row for row in islice(_reader(sample, separator), 200) if "".join(row).strip()]

    def agreement(separator: str) -> int:
        rows = [row for row in rows_by(separator) if len(row) > 1]
        widths, headings = list(map(len, rows)), max(map(fitness, rows[:5]), default=0)
        # Where rows leave off their empty last cells, each still counts.
        return max(Counter(widths).values(), default=0) + len(widths) + 2 * headings

    best, spaced = max(SEPARATORS, key=agreement), rows_by(" ")
    if 2 * agreement(best) < len(spaced):
        if 2 * sum(len(row) > 1 and is_number(row[-1]) for row in spaced) >= len(spaced):
            return " "
        return best if agreement(best) else ","
    return best
