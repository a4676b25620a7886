"""Serves the web workbench, which scripts/build_hook.py builds from gateway/web."""

import html
import json
import mimetypes
import re
from pathlib import Path
from urllib.parse import urlsplit

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse, HTMLResponse

from surgeplan.settings import ServerSettings

BUILT = Path(__file__).with_name("static")
# Windows may list these wrongly or not at all, and browsers then refuse them.
MEDIA_TYPES = {".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css"}


def workbench_routes(settings: ServerSettings) -> APIRouter:
    router = APIRouter(include_in_schema=False)
    headers = {
        "Content-Security-Policy": _policy(settings.tile_url),
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "strict-origin",
    }
    told = {
        "needs_key": settings.authenticates,
        "tile_url": settings.tile_url,
        "tile_attribution": settings.tile_attribution,
    }

    @router.get("/")
    def page() -> Response:
        if not (index := BUILT / "index.html").is_file():
            raise HTTPException(
                404, "This installation was built without the workbench. The API is at /docs."
            )
        content = f'content="{html.escape(json.dumps(told))}"'
        text = index.read_text("utf-8").replace('content="{}"', content)
        return HTMLResponse(text, headers=headers | {"Cache-Control": "no-cache"})

    @router.get("/assets/{name}")
    def asset(name: str) -> Response:
        path = BUILT / "assets" / name
        if not (re.fullmatch(r"[\w.-]{1,200}", name, re.ASCII) and path.is_file()):
            raise HTTPException(404, "There is no such file. Reload the workbench.")
        media_type = MEDIA_TYPES.get(path.suffix) or mimetypes.guess_type(name)[0]
        lasting = {"Cache-Control": "public, max-age=31536000, immutable"}  # Names hold a hash.
        return FileResponse(path, headers=headers | lasting, media_type=media_type)

    return router


def _policy(tile_url: str | None) -> str:
    tiles = " {0.scheme}://{0.netloc}".format(urlsplit(tile_url)) if tile_url else ""
    return (
        "default-src 'none'; script-src 'self'; worker-src 'self'; style-src 'self'; "
        f"font-src 'self'; img-src 'self' data: blob:{tiles}; connect-src 'self'{tiles}; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )
