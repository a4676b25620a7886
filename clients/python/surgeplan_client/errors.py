"""The errors that the client raises."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from surgeplan_client.types import Fault


class SurgeplanError(Exception):
    """The base of the errors below."""


class UnreachableError(SurgeplanError):
    """The gateway did not answer, although the request was repeated."""


class CancelledError(SurgeplanError):
    """The job was cancelled before it had a result."""


class ApiError(SurgeplanError):
    """The gateway refused a request, or a job failed. `faults` lists what is wrong in the input."""

    def __init__(self, status: int, problem: dict[str, Any]) -> None:
        super().__init__(status, problem)
        self.status, self.problem = status, problem
        self.faults: list[Fault] = problem.get("errors") or []

    def __str__(self) -> str:
        return str(self.problem.get("detail") or f"The server answered HTTP {self.status}.")


class InvalidInputError(ApiError):
    """Status 422, or a file that cannot be read."""


class AuthenticationError(ApiError):
    """Status 401."""


class NotFoundError(ApiError):
    """Status 404."""


BY_STATUS = {401: AuthenticationError, 404: NotFoundError, 422: InvalidInputError}


def api_error(status: int, body: object) -> ApiError:
    """`body` may be anything: a proxy in front of the gateway has error pages of its own."""
    return BY_STATUS.get(status, ApiError)(status, body if isinstance(body, dict) else {})


def invalid_input(field: str, code: str, message: str) -> ApiError:
    fault = {"code": code, "message": message, "field": field}
    return api_error(422, {"detail": f"{field}: {message}", "errors": [fault]})
