"""The limits on input. The United States has about 85,000 tracts and 240,000 block groups."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from surgeplan.faults import Fault, InputError, quote

MEGABYTE = 2**20
MOST_BYTES = 256 * MEGABYTE
MOST_UNPACKED_BYTES = 512 * MEGABYTE
MOST_ROWS = 5_000_000
MOST_CELLS = 30_000_000
MOST_NESTING = 50


def refusal(file: str, code: str, message: str, row: int | None = None) -> InputError:
    return InputError([Fault(code=code, message=message, file=file, row=row)])


def check_size(file: str, size: int) -> None:
    if size > MOST_BYTES:
        message = f"The file is over the limit of {MOST_BYTES // MEGABYTE} MB. Cut it to your area."
        raise refusal(file, "file_too_large", message)


def check_shape(file: str, rows: int, columns: int = 1) -> None:
    if rows > MOST_ROWS:
        message = f"There are {rows:,} rows, and the limit is {MOST_ROWS:,}. Cut it to your area."
        raise refusal(file, "too_many_rows", message)
    if rows * columns > MOST_CELLS:
        message = (
            f"The table spans {rows:,} rows by {columns:,} columns, and the limit is "
            f"{MOST_CELLS:,} cells. Remove the rows and columns that you do not need."
        )
        raise refusal(file, "too_many_cells", message)


@contextmanager
def reading(file: str, kind: str) -> Iterator[None]:
    """Blame the file for whatever a format's library raises; each has errors of its own."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A Rust library's panic is not an Exception.
        cause = re.sub(r"\S*/layer\.", "layer.", str(error))[:200].rstrip(".")
        message = f"This cannot be read as {kind} ({cause}). Save or download it again."
        raise refusal(file, "unreadable_file", message) from None


def too_deep(file: str) -> InputError:
    message = f"The file nests deeper than the limit of {MOST_NESTING} levels. Flatten it."
    return refusal(file, "too_deep", message)


def repeated_key(file: str, key: object, line: int | None) -> InputError:
    message = f"The key {quote(key)} is given twice, the second time on line {line}. Keep one."
    return refusal(file, "repeated_key", message)
