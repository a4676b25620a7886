"""Builds the application."""

from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, asynccontextmanager, closing, contextmanager
from pathlib import Path

from fastapi import APIRouter, Depends, FastAPI
from fastapi.security import HTTPBearer
from fastapi_offline import FastAPIOffline
from starlette.concurrency import run_in_threadpool

from surgeplan import __version__
from surgeplan.api import datasets, exports, health, scenarios
from surgeplan.api.gate import Gate
from surgeplan.api.jobs import job_routes
from surgeplan.api.observing import Observer
from surgeplan.api.openapi import describe
from surgeplan.api.problems import answer_with_problems
from surgeplan.api.workbench import workbench_routes
from surgeplan.connect import connect
from surgeplan.jobs.database import open_database
from surgeplan.jobs.kinds import KINDS
from surgeplan.jobs.runner import Runner
from surgeplan.settings import ServerSettings
from surgeplan_common.rpc import tracing

# This only describes the header in the OpenAPI document. The gate checks it.
BEARER = HTTPBearer(
    scheme_name="bearer",
    description="An API key or an OpenID Connect token, if the server asks for one.",
    auto_error=False,
)


def create_app(data_dir: Path, settings: ServerSettings | None = None) -> FastAPI:
    """Nothing is opened until the application starts, so its OpenAPI document costs nothing."""
    chosen = settings or ServerSettings()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        stack = ExitStack()
        app.state.runner = await run_in_threadpool(stack.enter_context, _running(data_dir, chosen))
        try:
            yield
        finally:
            await run_in_threadpool(stack.close)

    app = FastAPIOffline(
        title="surgeplan",
        version=__version__,
        lifespan=lifespan,
        redoc_url=None,
        static_url="/docs/static",
        swagger_ui_parameters={"validatorUrl": None},  # Else it would send our address out.
        # Traces of the requests that start work; polls and probes would bury them.
        telemetry={
            "metrics": False,
            "logs": False,
            "operation_spans": False,
            "exclude": lambda scope: scope.get("method") == "GET",
        },
    )
    app.state.stopping = False
    app.add_middleware(Gate, settings=chosen)
    app.add_middleware(Observer)
    answer_with_problems(app)
    describe(app)
    version_one = APIRouter(prefix="/v1", dependencies=[Depends(BEARER)])
    for kind in KINDS.values():
        version_one.include_router(job_routes(kind))
    version_one.include_router(scenarios.router)
    version_one.include_router(datasets.router)
    version_one.include_router(exports.router)
    app.include_router(version_one)
    app.include_router(health.router)
    app.include_router(workbench_routes(chosen))
    return app


@contextmanager
def _running(data_dir: Path, settings: ServerSettings) -> Iterator[Runner]:
    engine = open_database(settings.database_url, data_dir)
    with (
        tracing.exporting("gateway"),
        connect(long_lived=True) as services,
        closing(Runner(engine, services, settings)) as runner,
    ):
        yield runner
    engine.dispose()
