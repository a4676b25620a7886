"""Errors that cross the wire."""


class RefusedError(Exception):
    """A request cannot be met as asked. The message, for the user, gives the cause and the fix."""

    def __init__(self, code: str, message: str, field: str = "") -> None:
        super().__init__(message)
        self.code = code
        self.field = field


class ServiceError(Exception):
    """A service is down or has failed. The message names it."""

    def __init__(self, service: str, message: str, *, unavailable: bool = False) -> None:
        super().__init__(message)
        self.service = service
        self.unavailable = unavailable
