"""Carries out the orders of tests/clients, one line of JSON each."""

import base64
import json
import sys
from collections.abc import Callable
from typing import Any

import surgeplan_client as sp

KINDS = {
    sp.ApiError: "api",
    sp.InvalidInputError: "invalid_input",
    sp.AuthenticationError: "authentication",
    sp.NotFoundError: "not_found",
    sp.UnreachableError: "unreachable",
    sp.CancelledError: "cancelled",
}


def say(key: str, value: object) -> None:
    print(json.dumps({key: value}), flush=True)


def carry_out(client: sp.Client, order: dict[str, Any]) -> object:
    scenario: Any = order.get("scenario")
    plan: Any = order.get("plan")
    watch: dict[str, Any] = {"on_progress": lambda job: say("progress", job)}
    actions: dict[str, Callable[[], object]] = {
        "example": lambda: client.example(order["name"]),
        "solve": lambda: client.solve(scenario, **watch),
        "validate": lambda: client.validate(scenario),
        "evaluate": lambda: client.evaluate(scenario, plan),
        "simulate": lambda: client.simulate(scenario, plan, **order["options"], **watch),
        "sweep": lambda: client.sweep(scenario, {v["key"]: v["values"] for v in order["vary"]}),
        "export": lambda: base64.b64encode(client.export(plan, order["format"])).decode(),
        "submit": lambda: client.solves.submit(scenario, idempotency_key=order["idempotency_key"]),
        "wait": lambda: client.solves.wait(order["id"], **watch),
        "cancel": lambda: client.solves.cancel(order["id"]),
        "delete": lambda: client.solves.delete(order["id"]),
        "list": lambda: list(client.solves.list(page_size=2)),
        "upload": lambda: client.upload(order["path"]),
    }
    return actions[order["do"]]()


for order in map(json.loads, sys.stdin):
    try:
        with sp.Client(order["url"], order["key"], retry_seconds=order["retry_seconds"]) as client:
            say("result", carry_out(client, order))
    except sp.SurgeplanError as error:
        refusal = {name: getattr(error, name, None) for name in ("status", "faults")}
        say("error", {"kind": KINDS[type(error)], "message": str(error), **refusal})
