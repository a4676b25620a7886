"""Answers every error with a problem document."""

from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from surgeplan.faults import InputError
from surgeplan.schema.parsing import to_fault
from surgeplan.schema.problem import ProblemDocument, problem_of
from surgeplan_common.errors import ServiceError

MEDIA_TYPE = "application/problem+json"


def answer_with_problems(app: FastAPI) -> None:
    for kind in (HTTPException, RequestValidationError, InputError, ServiceError, Exception):
        app.add_exception_handler(kind, _answer)


def _answer(request: Request, error: Exception) -> Response:
    headers = None
    if isinstance(error, HTTPException):
        status, headers = error.status_code, error.headers
        problem = ProblemDocument(
            title=HTTPStatus(status).phrase, status=status, detail=error.detail
        )
    elif isinstance(error, RequestValidationError):
        faults = [to_fault({**e, "loc": e["loc"][1:]}, None) for e in error.errors()]
        problem = problem_of(InputError(faults))
    else:
        problem = problem_of(error)
    return Response(problem.model_dump_json(), problem.status, headers, MEDIA_TYPE)
