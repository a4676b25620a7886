"""Lists a sweep's variants, and checks them all before any is solved."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from surgeplan import operations
from surgeplan.faults import Fault, Faults, InputError, quote
from surgeplan.schema.parsing import with_changes
from surgeplan.schema.scenario import Scenario
from surgeplan.schema.sweep import MOST_VARIANTS, SweepRequest, Variation


@dataclass(frozen=True)
class Variant:
    changes: dict[str, Any]
    document: Any  # The scenario with the changes made.


def list_variants(request: SweepRequest) -> list[Variant]:
    """Return every combination, the last key varying fastest. No table is read."""
    _check_grid(request.vary)
    keys = [variation.key for variation in request.vary]
    grid = itertools.product(*(variation.values for variation in request.vary))
    combinations = (dict(zip(keys, values, strict=True)) for values in grid)
    return [Variant(changes, with_changes(request.scenario, changes)) for changes in combinations]


def check_variants(
    variants: Sequence[Variant], prepare: Callable[[Any], operations.Prepared]
) -> Scenario:
    """Return the first variant's scenario, or raise InputError with the faults of them all."""
    first: Scenario | None = None
    found: dict[str, Fault] = {}
    culprits: dict[str, list[Variant]] = defaultdict(list)
    for variant in variants:
        try:
            scenario = prepare(variant.document).case.scenario
            first = first or scenario
        except InputError as error:
            for fault in error.faults:
                found[str(fault)] = fault
                culprits[str(fault)].append(variant)
    faults = Faults()
    for text, fault in found.items():
        if len(culprits[text]) < len(variants):
            message = f"With {_in_common(culprits[text])}: {fault.message}"
            fault = fault.model_copy(update={"message": message})
        faults.extend([fault])
    faults.raise_if_any()
    assert first is not None
    return first


def changes_text(changes: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value_text(value)}" for key, value in changes.items())


def value_text(value: Any) -> str:
    return value if isinstance(value, str) else quote(value)


def _in_common(variants: Sequence[Variant]) -> str:
    first = variants[0].changes
    shared = {k: v for k, v in first.items() if all(other.changes[k] == v for other in variants)}
    return changes_text(shared or first)


def _check_grid(vary: Sequence[Variation]) -> None:
    sizes = [len(variation.values) for variation in vary]
    if max(len(sizes), math.prod(sizes[:MOST_VARIANTS])) > MOST_VARIANTS:
        counts = " x ".join(f"{size:,}" for size in sizes[:10])
        total = f" = {math.prod(sizes):,}" if 1 < len(sizes) <= 10 else ""
        message = (
            f"The sweep has {counts}{total} variants, and the most is {MOST_VARIANTS}. "
            "Try fewer values, or split it."
        )
        raise InputError.at("vary", "sweep_too_large", message)
    faults, paths = Faults(), [v.key.replace("[", ".").replace("]", "") + "." for v in vary]
    for at, variation in enumerate(vary):
        if any(p.startswith(paths[at]) or paths[at].startswith(p) for p in paths[:at]):
            message = f"{quote(variation.key)} is varied twice. Give all its values in one list."
            faults.add(f"vary[{at}].key", "repeated_key", message)
        for place, value in enumerate(variation.values):
            if value in variation.values[:place]:
                message = f"{quote(value)} is listed twice for {quote(variation.key)}. Drop one."
                faults.add(f"vary[{at}].values", "repeated_value", message)
    faults.raise_if_any()
