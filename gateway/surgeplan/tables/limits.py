"""The limits on input. The United States has about 85,000 tracts and 240,000 block groups."""

from surgeplan.faults import Fault, InputError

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
