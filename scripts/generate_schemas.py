"""Write the OpenAPI document and the scenario's JSON Schema and the plain types into schemas/."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from surgeplan.api.app import create_app
from surgeplan.api.openapi import REFERENCE, reached

Json = dict[str, Any]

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
        FOLDER / "plain-types.json": _text(plain_types(openapi)),
    }


def plain_types(openapi: Json) -> Json:
    """Reduce the document to what Go and Java can say plainly: types only, and no unions."""
    schemas = openapi["components"]["schemas"]
    return {
        "openapi": "3.0.3",
        "info": openapi["info"],
        "paths": {},
        "components": {
            "schemas": {
                name: _plain(schema, is_input=schema.get("additionalProperties") is False)
                for name, schema in schemas.items()
                if not name.startswith("Body_")  # A form, not JSON.
            }
        },
    }


def _plain(schema: Json, *, is_input: bool, optional: bool = False) -> Json:
    """Defaults are only described, so that a client sends none and the server's apply."""
    forms = [form for form in schema.get("anyOf", [schema]) if form.get("type") != "null"]
    form = forms[0] if len(forms) == 1 else {}
    if "$ref" in form:
        return {"$ref": form["$ref"]}
    plain = {key: form[key] for key in ("type", "format", "required") if key in form}
    words = [schema.get("description", "")]
    if len(forms) < len(schema.get("anyOf", ())) and form and not optional:
        plain["nullable"] = True
    if "enum" in form and is_input and all(str(value).isidentifier() for value in form["enum"]):
        plain["enum"] = form["enum"]
    elif "enum" in form:  # As text, a newer server's values pass through unchanged.
        words.append(f"Known values: {' '.join(map(json.dumps, form['enum']))}.")
    if is_input and isinstance(schema.get("default"), str | int | float):
        words.append(f"Default: {json.dumps(schema['default'])}.")
    if form.get("type") == "array":
        plain["items"] = _plain(form.get("items", {}), is_input=is_input)
    elif "properties" in form:
        plain["properties"] = {
            key: _plain(field, is_input=is_input, optional=key not in form.get("required", ()))
            for key, field in form["properties"].items()
        }
    elif form.get("type") == "object":
        values = form.get("additionalProperties")
        values = values if isinstance(values, dict) else {}
        plain["additionalProperties"] = _plain(values, is_input=is_input)
    return plain | ({"description": " ".join(words).strip()} if any(words) else {})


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
