"""A server's log: one JSON object a line, with the job that it concerns."""

import json
import logging
import os
from contextvars import ContextVar
from datetime import UTC, datetime

current_job: ContextVar[str] = ContextVar("current_job", default="")

LEVELS = ("DEBUG", "INFO", "WARNING", "ERROR")


class JsonLines(logging.Formatter):
    """Adds the keys of `extra={"fields": {...}}`."""

    def __init__(self, component: str) -> None:
        super().__init__()
        self._component = component

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "component": self._component,
            "message": record.getMessage(),
            "job_id": current_job.get() or None,
            **getattr(record, "fields", {}),
            "exception": self.formatException(record.exc_info) if record.exc_info else None,
        }
        return json.dumps({k: v for k, v in line.items() if v is not None}, default=str)


def start_logging(component: str) -> None:
    level = (os.environ.get("SURGEPLAN_LOG_LEVEL") or "INFO").upper()
    if level not in LEVELS:
        raise OSError(f"SURGEPLAN_LOG_LEVEL is {level!r}. Choose from {', '.join(LEVELS)}.")
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines(component))
    # Libraries stay at warnings: below that, some of them print headers and statements.
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("surgeplan").setLevel(level)
    logging.captureWarnings(True)
