"""A light client for a surgeplan gateway.

Documents are plain dicts, which `surgeplan_client.types` describes for editors and type checkers.
"""

from surgeplan_client.client import Client
from surgeplan_client.errors import (
    ApiError,
    AuthenticationError,
    CancelledError,
    InvalidInputError,
    NotFoundError,
    SurgeplanError,
    UnreachableError,
)
from surgeplan_client.jobs import Jobs

__all__ = [
    "ApiError",
    "AuthenticationError",
    "CancelledError",
    "Client",
    "InvalidInputError",
    "Jobs",
    "NotFoundError",
    "SurgeplanError",
    "UnreachableError",
]
