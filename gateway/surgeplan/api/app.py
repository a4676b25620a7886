"""Builds the application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from pathlib import Path

from fastapi import APIRouter, FastAPI
from starlette.concurrency import run_in_threadpool

from surgeplan import __version__
from surgeplan.api import datasets, exports, health, scenarios
from surgeplan.api.jobs import job_routes
from surgeplan.api.openapi import describe
from surgeplan.api.problems import answer_with_problems
from surgeplan.connect import connect
from surgeplan.jobs.kinds import KINDS
from surgeplan.jobs.runner import Runner


def create_app(data_dir: Path) -> FastAPI:
    """Nothing is opened until the application starts, so its OpenAPI document costs nothing."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        data_dir.mkdir(parents=True, exist_ok=True)
        url = f"sqlite:///{data_dir.resolve() / 'jobs.sqlite'}"
        with (
            connect() as services,
            closing(await run_in_threadpool(Runner, url, services)) as runner,
        ):
            app.state.runner = runner
            yield

    app = FastAPI(title="surgeplan", version=__version__, lifespan=lifespan)
    answer_with_problems(app)
    describe(app)
    version_one = APIRouter(prefix="/v1")
    for kind in KINDS.values():
        version_one.include_router(job_routes(kind))
    version_one.include_router(scenarios.router)
    version_one.include_router(datasets.router)
    version_one.include_router(exports.router)
    app.include_router(version_one)
    app.include_router(health.router)
    return app
