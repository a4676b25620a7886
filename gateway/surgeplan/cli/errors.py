"""Turns an error into a message and an exit code."""

import sys

from surgeplan.cli.options import EXIT_BAD_INPUT, EXIT_OTHER
from surgeplan.faults import InputError
from surgeplan_common.errors import ServiceError
from surgeplan_common.stopping import CancelledError


def explain(error: Exception) -> int:
    if isinstance(error, InputError):
        count = "1 fault" if len(error.faults) == 1 else f"{len(error.faults):,} faults"
        lines = [f"The input has {count}:", *(f"  {fault}" for fault in error.faults)]
        print("\n".join(lines), file=sys.stderr)
        return EXIT_BAD_INPUT
    if isinstance(error, CancelledError):
        print("Stopped before there was a result.", file=sys.stderr)
    elif isinstance(error, ServiceError | OSError):
        print(error, file=sys.stderr)
    else:
        print(
            f"surgeplan failed, through no fault of the input: {type(error).__name__}: {error}\n"
            "Run it again with SURGEPLAN_DEBUG=1 for the details to report.",
            file=sys.stderr,
        )
    return EXIT_OTHER
