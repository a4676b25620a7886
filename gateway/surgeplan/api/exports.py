"""The route that turns a plan into a file."""

import re
from typing import Annotated

from fastapi import APIRouter, Query, Response

from surgeplan.exports import MEDIA_TYPES, Format, TableName, export_plan
from surgeplan.schema.plan import Plan

router = APIRouter(tags=["exports"])

_FILE = {"schema": {"type": "string", "format": "binary"}}


@router.post(
    "/exports",
    operation_id="export_plan",
    response_class=Response,
    responses={
        200: {"description": "The file.", "content": dict.fromkeys(MEDIA_TYPES.values(), _FILE)}
    },
)
def export(
    plan: Plan,
    format: Annotated[Format, Query(description="The kind of file.")],
    table: Annotated[TableName, Query(description="The table that a CSV file holds.")] = "sites",
) -> Response:
    """Write a plan as a site list, a workbook, map layers or a printable report."""
    stem = "-".join(re.findall("[a-z0-9]+", plan.name.lower()))[:60] or "plan"
    headers = {"Content-Disposition": f'attachment; filename="{stem}.{format}"'}
    return Response(export_plan(plan, format, table), 200, headers, MEDIA_TYPES[format])
