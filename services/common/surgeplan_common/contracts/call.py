"""The name and types of one remote call."""

from dataclasses import dataclass
from typing import Generic, Literal, TypeVar, get_args

ServiceName = Literal["geodata", "evaluation", "milp", "simulation"]
SERVICE_NAMES: tuple[ServiceName, ...] = get_args(ServiceName)

Request = TypeVar("Request")
Response = TypeVar("Response")


@dataclass(frozen=True)
class Call(Generic[Request, Response]):
    """The rpc `method` in `proto/surgeplan/<service>/v1/<file>.proto`."""

    service: ServiceName
    file: str
    method: str
    request: type[Request]
    response: type[Response]
