"""Why a well-formed request about jobs or datasets is turned down."""


class ConflictError(Exception):
    """The request contradicts what is stored."""


class QueueFullError(Exception):
    """The request may succeed later."""
