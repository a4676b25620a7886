"""Routes for probes."""

from fastapi import APIRouter, HTTPException, Request

from surgeplan_common.contracts.call import SERVICE_NAMES

router = APIRouter(tags=["health"])


@router.get("/healthz", operation_id="check_health")
async def health() -> dict[str, str]:
    """Answer while the gateway runs."""
    return {"status": "ok"}


@router.get("/readyz", operation_id="check_readiness")
def readiness(request: Request) -> dict[str, str]:
    """Answer 200 if every service does, and otherwise 503 with their names."""
    if down := [n for n in SERVICE_NAMES if not request.app.state.runner.services.healthy(n)]:
        raise HTTPException(503, f"These services do not answer: {', '.join(down)}.")
    return {"status": "ok"}
