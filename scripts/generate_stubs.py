"""Compile the protos into the `surgeplan_proto` package. The build runs this."""

import re
import shutil
import tempfile
from pathlib import Path

from grpc_tools import protoc

PROTO = Path(__file__).resolve().parents[1] / "proto"


def generate() -> None:
    target = PROTO / "python" / "surgeplan_proto"
    sources = sorted(str(path) for path in (PROTO / "surgeplan").rglob("*.proto"))
    with tempfile.TemporaryDirectory() as scratch:
        if protoc.main(["protoc", f"-I{PROTO}", f"--python_out={scratch}", *sources]):
            raise SystemExit("protoc failed; its messages are above")
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(Path(scratch, "surgeplan"), target)
    for stub in target.rglob("*_pb2.py"):
        # The proto package is `surgeplan`, a name that the gateway has in Python.
        stub.write_text(
            re.sub(r"^from surgeplan\.", "from surgeplan_proto.", stub.read_text(), flags=re.M)
        )
    for folder in [target, *(path for path in target.rglob("*") if path.is_dir())]:
        (folder / "__init__.py").touch()


if __name__ == "__main__":
    generate()
