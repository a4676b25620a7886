"""Write the OpenAPI document and the scenario's JSON Schema into schemas/."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from surgeplan.api.app import create_app
from surgeplan.api.openapi import REFERENCE, reached

FOLDER = Path(__file__).resolve().parents[1] / "schemas"


def documents() -> dict[Path, str]:
    openapi = create_app(Path("unused")).openapi()
    schemas = openapi["components"]["schemas"]
    scenario = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "surgeplan scenario",
        **schemas["Scenario"],
        "$defs": {n: schemas[n] for n in sorted(reached(schemas["Scenario"], schemas, set()))},
    }
    return {
        FOLDER / "openapi.json": _text(openapi),
        FOLDER / "scenario.schema.json": _text(scenario).replace(REFERENCE, "#/$defs/"),
    }


def _text(document: Any) -> str:
    return json.dumps(document, indent=1) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="only fail if they are stale")
    check = parser.parse_args().check
    for path, text in documents().items():
        if path.exists() and path.read_text() == text:
            continue
        if check:
            sys.exit(f"schemas/{path.name} is stale. Run scripts/generate, and commit the result.")
        path.write_text(text)


if __name__ == "__main__":
    main()
