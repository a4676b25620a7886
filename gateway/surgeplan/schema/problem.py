"""Errors as the REST API gives them."""

from pydantic import Field

from surgeplan.faults import Fault, InputError
from surgeplan.schema.base import Record
from surgeplan_common.errors import ServiceError


class ProblemDocument(Record):
    """An error, as in RFC 9457."""

    type: str = Field(default="about:blank", description="The kind of problem.")
    title: str = Field(description="The kind of problem, in words.")
    status: int = Field(description="The HTTP status.")
    detail: str = Field(description="The cause and the fix.")
    errors: list[Fault] = Field(default=[], description="Every fault found in the input.")


def problem_of(error: Exception) -> ProblemDocument:
    if isinstance(error, InputError):
        more = f" ({len(error.faults) - 1:,} more in errors)" if len(error.faults) > 1 else ""
        detail = f"{error.faults[0]}{more}"
        if all(fault.code == "unknown_dataset" for fault in error.faults):
            return ProblemDocument(
                title="Not Found", status=404, detail=detail, errors=error.faults
            )
        return ProblemDocument(
            title="Invalid input", status=422, detail=detail, errors=error.faults
        )
    if isinstance(error, ServiceError):
        return ProblemDocument(title="Service unavailable", status=503, detail=str(error))
    detail = "surgeplan failed, through no fault of the input. The server's log has the details."
    return ProblemDocument(title="Internal error", status=500, detail=detail)
