"""A gateway's settings. Each comes from the variable `SURGEPLAN_<NAME>`."""

import os
import re
from collections.abc import Mapping
from typing import Any, Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from surgeplan.case.case import Case
from surgeplan.faults import Fault, Faults, InputError, quote
from surgeplan_common.rpc.security import is_loopback

SECRETS = ("api_keys", "database_url")


class ServerSettings(BaseModel):
    """docs/deployment.md describes each."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, hide_input_in_errors=True)

    database_url: str | None = Field(default=None, repr=False)
    retention_days: float | None = Field(default=None, gt=0, le=36_500)

    api_keys: dict[str, str] = Field(default={}, repr=False)  # Names, by key.
    oidc_issuer: str | None = None
    oidc_audience: str | None = None
    allow_unauthenticated: bool = False
    allowed_hosts: tuple[str, ...] = ()

    max_body_megabytes: float = Field(default=256, gt=0, le=900)  # Databases hold 1 GB a value.
    max_zones: int = Field(default=250_000, ge=1)
    max_sites: int = Field(default=250_000, ge=1)
    max_time_limit_seconds: float = Field(default=3600, gt=0)
    max_requests_per_minute: int = Field(default=30_000, ge=1)
    max_queued_jobs: int = Field(default=1000, ge=1)
    max_running_jobs: int = Field(default=2, ge=1, le=1000)

    service_wait_seconds: float = Field(default=30, ge=0)
    takeover_seconds: float = Field(default=10, ge=1)
    drain_seconds: float = Field(default=10, ge=0)

    tile_url: str | None = None
    tile_attribution: str | None = None

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        given = {name: environment.get(variable(name), "") for name in cls.model_fields}
        try:
            return cls.model_validate({name: text for name, text in given.items() if text})
        except ValidationError as failure:
            raise InputError([_fault(error) for error in failure.errors()]) from None

    @property
    def authenticates(self) -> bool:
        return bool(self.api_keys or self.oidc_issuer)

    def check_size(self, case: Case) -> None:
        """Raise InputError if a case asks more of this server than it allows."""
        faults, seconds = Faults(), case.scenario.search.time_limit_seconds
        for field, asked, unit, setting in (
            ("zones", len(case.zones), "zones", "max_zones"),
            ("sites", len(case.sites), "sites", "max_sites"),
            ("search.time_limit_seconds", seconds, "seconds", "max_time_limit_seconds"),
        ):
            if asked > (most := getattr(self, setting)):
                message = (
                    f"{asked:,.10g} {unit} is over this server's limit of {most:,.10g}. "
                    f"Ask for fewer, or have its operator raise {variable(setting)}."
                )
                faults.add(field, "over_limit", message)
        faults.raise_if_any()

    @field_validator("api_keys", mode="before")
    @classmethod
    def _read_keys(cls, text: str) -> dict[str, str]:
        names: dict[str, str] = {}
        for number, entry in enumerate(text.strip().removesuffix(",").split(","), 1):
            name, _, key = (part.strip() for part in entry.partition(":"))
            if not name or not re.fullmatch("[!-~]+", key):
                raise ValueError(f"entry {number} should be name:key, with a key of visible ASCII")
            if names.setdefault(key, name) != name:
                raise ValueError(f"entry {number} repeats another name's key; give each its own")
        return names

    @field_validator("allowed_hosts", mode="before")
    @classmethod
    def _read_hosts(cls, text: str) -> list[str]:
        return [host.strip().lower() for host in text.split(",")]

    @field_validator("database_url")
    @classmethod
    def _check_database(cls, url: str) -> str:
        if not re.match(r"postgres(ql)?(\+psycopg)?://|sqlite:///.", url):
            raise ValueError("it should be postgresql://USER:PASSWORD@HOST:PORT/DATABASE")
        return url

    @field_validator("oidc_issuer")
    @classmethod
    def _check_issuer(cls, url: str) -> str:
        if not is_safe_url(url):
            raise ValueError("it should start with https://")
        return url

    @field_validator("tile_url")
    @classmethod
    def _check_tiles(cls, url: str) -> str:
        if not re.fullmatch(r"https?://[A-Za-z0-9.-]+(:[0-9]+)?/\S*\{z\}\S*", url):
            raise ValueError("it should be like https://tiles.example.org/{z}/{x}/{y}.png")
        return url

    @model_validator(mode="after")
    def _check_oidc(self) -> Self:
        if (self.oidc_issuer is None) != (self.oidc_audience is None):
            raise ValueError(f"set both {variable('oidc_issuer')} and {variable('oidc_audience')}")
        return self


def variable(setting: str) -> str:
    return f"SURGEPLAN_{setting.upper()}"


def is_safe_url(url: str) -> bool:
    """Whether nobody on the network can forge what it returns."""
    parts = urlsplit(url)
    return parts.scheme == "https" or (parts.scheme == "http" and is_loopback(parts.hostname or ""))


def _fault(error: Mapping[str, Any]) -> Fault:
    cause = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if not error["loc"]:
        return Fault(code="bad_setting", message=f"{cause[0].upper()}{cause[1:]}.")
    setting = error["loc"][0]
    value = "This" if setting in SECRETS else quote(error["input"])
    message = f"{value} cannot be used: {cause}."
    return Fault(code="bad_setting", message=message, field=variable(setting))
