"""Reads a scenario or plan from JSON or YAML."""

import json
from typing import Any

from surgeplan.faults import Fault, InputError
from surgeplan.schema.parsing import parse
from surgeplan.schema.plan import GivenPlan, Plan
from surgeplan.tables.sources import Content


def read_document(content: Content) -> Any:
    import yaml

    try:
        if content.name.lower().endswith((".yaml", ".yml")):
            return yaml.safe_load(content.data)
        return json.loads(content.data)
    except (ValueError, yaml.YAMLError) as error:
        message = f"This cannot be read: {error}."
        raise InputError([Fault(code="bad_syntax", message=message, file=content.name)]) from None


def read_plan(content: Content, field: str = "plan") -> GivenPlan:
    return parse(GivenPlan, read_document(content), field)


def read_full_plan(content: Content) -> Plan:
    return parse(Plan, read_document(content), "plan")
