"""Answers every error with a problem document."""

from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from surgeplan.faults import InputError
from surgeplan.jobs.database import OUTAGES
from surgeplan.jobs.errors import ConflictError, QueueFullError
from surgeplan.schema.parsing import to_fault
from surgeplan.schema.problem import ProblemDocument, problem_of
from surgeplan_common.errors import ServiceError

MEDIA_TYPE = "application/problem+json"
RETRY_SOON = {"Retry-After": "2"}
EXPECTED = (
    HTTPException,
    RequestValidationError,
    InputError,
    ServiceError,
    ConflictError,
    QueueFullError,
    *OUTAGES,
)


def answer_with_problems(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> Response:
        return answer(error)

    for kind in (*EXPECTED, Exception):
        app.add_exception_handler(kind, handle)


def answer(error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _refusal(error.status_code, error.detail, error.headers)
    if isinstance(error, ConflictError):
        return _refusal(409, str(error))
    if isinstance(error, QueueFullError):
        return _refusal(429, str(error), RETRY_SOON)
    if isinstance(error, OUTAGES):
        return _refusal(503, "The database does not answer. Try again shortly.", RETRY_SOON)
    if isinstance(error, RequestValidationError):
        error = InputError([to_fault({**e, "loc": e["loc"][1:]}, None) for e in error.errors()])
    passing = isinstance(error, ServiceError) and error.unavailable
    return _respond(problem_of(error), RETRY_SOON if passing else None)


def _refusal(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    title = HTTPStatus(status).phrase
    return _respond(ProblemDocument(title=title, status=status, detail=detail), headers)


def _respond(problem: ProblemDocument, headers: Mapping[str, str] | None) -> Response:
    return Response(problem.model_dump_json(), problem.status, headers, MEDIA_TYPE)
