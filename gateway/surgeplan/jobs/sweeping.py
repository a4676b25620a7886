"""Runs a sweep's variants as solves of their own, on whichever gateways are free."""

import json
import time
import uuid
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from surgeplan.jobs.checkpoints import fresh_step
from surgeplan.jobs.database import patiently
from surgeplan.jobs.intake import Intake
from surgeplan.jobs.store import Row, Store
from surgeplan.run import RunProgress
from surgeplan.schema.base import Notice
from surgeplan.schema.parsing import with_changes
from surgeplan.schema.plan import Plan
from surgeplan.schema.problem import ProblemDocument
from surgeplan.schema.sweep import SweepRow
from surgeplan.sweeps.solving import row_of
from surgeplan.sweeps.variants import Variant
from surgeplan_common.errors import ServiceError
from surgeplan_common.stopping import CancelledError

POLL_SECONDS = 0.25


def request_of(store: Store, job: Row) -> Any:
    """Return the body that a job was made from, or None if it has been removed.

    A variant stores only its changes, since the scenario may be large.
    """
    if (request := store.document(job["id"], "request")) is None:
        return None
    if job["sweep_id"] is None:
        return json.loads(request)
    sweep = store.document(job["sweep_id"], "request")
    return sweep and with_changes(json.loads(sweep)["scenario"], json.loads(request))


class Sweeping:
    """It keeps no state of its own: after a restart it finds its solves by their ids."""

    def __init__(
        self,
        sweep: Row,
        store: Store,
        intake: Intake,
        show: Callable[[RunProgress], None],
        closed: Callable[[], bool],
    ) -> None:
        self._sweep, self._store, self._intake = sweep, store, intake
        self._show, self._closed = show, closed

    def rows(self, variants: Sequence[Variant], seconds_each: float) -> list[SweepRow]:
        """Return a row for each variant or, after a cancel, for each that was begun."""
        family = uuid.UUID(self._sweep["id"])
        by_id = {uuid.uuid5(family, str(place)).hex: v for place, v in enumerate(variants)}
        changes = {solve_id: variant.changes for solve_id, variant in by_id.items()}
        add = partial(self._intake.add_variants, self._sweep["id"], changes)
        fresh_step(lambda: patiently(add, self._closed))
        solves = self._wait(len(variants), seconds_each)

        def gather() -> list[SweepRow]:
            begun = [key for key in by_id if key in solves and solves[key]["started_at"]]
            listed = list(by_id) if self._store.still_wanted([self._sweep["id"]]) else begun
            return [self._row(by_id[key], solves.get(key)) for key in listed]

        return patiently(gather, self._closed)

    def _wait(self, count: int, seconds_each: float) -> dict[str, Row]:
        while not self._closed():
            solves = patiently(lambda: self._store.variants(self._sweep["id"]), self._closed)
            for error in (solve["error"] for solve in solves):
                if error and error["status"] == 503:  # The others would only fail in turn.
                    raise ServiceError("", error["detail"])
            left = sum(solve["ended_at"] is None for solve in solves)
            self._show(
                RunProgress(
                    stage=f"Solved {count - left} of {count} variants",
                    elapsed_seconds=max(0.0, time.time() - self._sweep["started_at"]),
                    time_limit_seconds=count * seconds_each,
                    iterations=count - left,
                )
            )
            if not left:
                return {solve["id"]: solve for solve in solves}
            time.sleep(POLL_SECONDS)
        raise CancelledError

    def _row(self, variant: Variant, solve: Row | None) -> SweepRow:
        if solve and (plan := self._store.document(solve["id"], "result")):
            return row_of(variant, Plan.model_validate_json(plan), solve["id"])
        reasons = [Notice(code="stopped", message="This variant was cancelled or removed.")]
        if solve and solve["error"]:
            problem = ProblemDocument(**solve["error"])
            reasons = [Notice(code=fault.code, message=str(fault)) for fault in problem.errors]
            reasons = reasons or [Notice(code="solve_failed", message=problem.detail)]
        return SweepRow(
            changes=variant.changes,
            status="no_plan_found",
            objective=None,
            bound=None,
            reasons=reasons,
            stopped_early=not (solve and solve["error"]),
            solve_id=solve["id"] if solve else None,
        )
