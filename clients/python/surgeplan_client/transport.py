"""Sends requests, and repeats them through lost connections and a busy gateway."""

import math
import random
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import Any

import httpx

from surgeplan_client.errors import UnreachableError, api_error

PASSING_STATUSES = (429, 502, 503, 504)
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.2, 5.0

ApiKey = str | Callable[[], str] | None


@dataclass
class Transport:
    http: httpx.Client
    url: str
    api_key: ApiKey
    retry_seconds: float

    def json(self, method: str, route: str, **options: Any) -> Any:
        return self.send(method, route, **options).json()

    def send(
        self, method: str, route: str, headers: dict[str, str] | None = None, **options: Any
    ) -> httpx.Response:
        deadline, pause = math.inf, FIRST_PAUSE_SECONDS
        while True:
            key = self.api_key() if callable(self.api_key) else self.api_key
            sent = (headers or {}) | ({"Authorization": f"Bearer {key.strip()}"} if key else {})
            wait = pause * random.uniform(0.5, 1)
            failure: Exception
            try:
                response = self.http.request(method, self.url + route, headers=sent, **options)
            except httpx.LocalProtocolError:  # Its message would quote the key.
                raise ValueError("The API key or a header has a character HTTP forbids.") from None
            except httpx.TransportError as error:
                failure = UnreachableError(f"The gateway at {self.url} does not answer: {error}.")
            else:
                if response.is_success:
                    return response
                failure = api_error(response.status_code, _problem(response))
                if response.status_code not in PASSING_STATUSES:
                    raise failure
                wait = max(wait, _retry_after(response))
            deadline = min(deadline, time.monotonic() + self.retry_seconds)
            if time.monotonic() + wait > deadline:
                raise failure
            time.sleep(wait)
            pause = min(2 * pause, LONGEST_PAUSE_SECONDS)


def _problem(response: httpx.Response) -> object:
    with suppress(ValueError):
        return response.json()
    return None


def _retry_after(response: httpx.Response) -> float:
    value = response.headers.get("Retry-After", "")
    with suppress(ValueError):
        if value.isdecimal():
            return int(value)
        return parsedate_to_datetime(value).timestamp() - time.time()
    return 0
