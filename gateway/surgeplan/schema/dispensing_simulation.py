"""The dispensing model's part of simulations."""

from surgeplan.schema.base import Interval, Record, optional


class DispensingMeasures(Record):
    mean_wait_minutes: Interval | None = optional("Dispensing: the mean wait in the queue.")
