"""Routes for uploaded files."""

import re
from typing import Annotated

from fastapi import APIRouter, File, HTTPException, UploadFile

from surgeplan.api.context import Caller, CallerContext
from surgeplan.case.preview import understand
from surgeplan.faults import InputError
from surgeplan.schema.datasets import Dataset, Preview, PreviewRequest
from surgeplan.schema.plan import GivenPlan
from surgeplan.schema.tables import TableFile
from surgeplan.tables.documents import read_plan
from surgeplan.tables.limits import check_size, refusal
from surgeplan.tables.sources import Content, OneFile

router = APIRouter(prefix="/datasets", tags=["datasets"])


@router.post("", status_code=201, operation_id="create_dataset")
def create(
    file: Annotated[UploadFile, File(description="A table, polygons or an OpenStreetMap extract.")],
    caller: Caller,
) -> Dataset:
    """Upload a file. It is read when a scenario or a preview names it."""
    name = re.split(r"[/\\]", file.filename or "")[-1][-200:]
    name = "".join(filter(str.isprintable, name)) or "upload"
    check_size(name, file.size or 0)
    if not (data := file.file.read()):
        raise refusal(name, "empty_file", "The file is empty. Upload one with rows.")
    return Dataset(id=caller.add_dataset(Content(name, data)), name=name, size=len(data))


@router.delete("/{id}", status_code=204, operation_id="delete_dataset")
def delete(id: str, caller: Caller) -> None:
    """Remove an uploaded file. It answers 409 while an unfinished job needs the file."""
    caller.sources.remove(id)


@router.post("/{id}/preview", operation_id="preview_dataset")
def preview_dataset(id: str, request: PreviewRequest, caller: Caller) -> Preview:
    """Show how a dataset is understood. Faults in the file come in the answer, not as a 422."""
    source = TableFile(dataset=id, **request.model_dump(exclude={"read_as", "row_limit"}))
    return understand(source, request.read_as, OneFile(_find(caller, id))).preview(
        request.row_limit
    )


@router.get("/{id}/plan", operation_id="read_dataset_plan")
def read_dataset_plan(id: str, caller: Caller) -> GivenPlan:
    """Read an uploaded site list or plan, to pass to an evaluation or a simulation."""
    return read_plan(_find(caller, id))


def _find(caller: CallerContext, dataset_id: str) -> Content:
    try:
        return caller.sources.dataset(dataset_id, "id")
    except InputError:
        raise HTTPException(404, "There is no dataset with this id.") from None
