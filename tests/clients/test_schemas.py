import json
from pathlib import Path

import jsonschema
import pytest

from surgeplan.api.app import create_app
from surgeplan.api.openapi import EXAMPLE_SCENARIO, reached
from surgeplan.examples import example_scenario, example_titles
from surgeplan_client.files import FILE_KEYS
from tests.support.planner import prepare
from tests.support.shared import ROOT


@pytest.fixture(scope="module")
def document():
    return create_app(Path("unused")).openapi()


@pytest.fixture(scope="module")
def editor():
    schema = json.loads((ROOT / "schemas/scenario.schema.json").read_text())
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


@pytest.mark.parametrize("name", example_titles())
def test_an_editor_accepts_each_example(editor, name):
    editor.validate(example_scenario(name))


def test_the_documents_own_example_is_valid_and_a_typo_is_not(editor):
    assert prepare(EXAMPLE_SCENARIO).case.scenario.model_name == "siting"
    editor.validate(EXAMPLE_SCENARIO | {"target_area": {"polygon": {"file": "plume.geojson"}}})
    assert not editor.is_valid(EXAMPLE_SCENARIO | {"travel": {"metric": "euclidean", "sped": 3}})


def test_every_field_is_described(document):
    assert not [
        f"{name}.{key}"
        for name, schema in document["components"]["schemas"].items()
        for key, field in schema.get("properties", {}).items()
        if not field.get("description") and "$ref" not in field
    ]


def test_every_operation_has_a_name_of_its_own(document):
    names = [op["operationId"] for path in document["paths"].values() for op in path.values()]
    assert len(set(names)) == len(names)
    assert not [name for name in names if "v1" in name or "__" in name]


def test_the_client_uploads_from_every_key_that_takes_a_file(document):
    schemas = document["components"]["schemas"]

    def file_keys(name, prefix):
        for key, field in schemas[name].get("properties", {}).items():
            for child in reached(field, dict.fromkeys(schemas), set()):
                if "dataset" in schemas[child].get("properties", ()):
                    yield prefix + key
                elif schemas[child].get("additionalProperties") is False:
                    yield from file_keys(child, f"{prefix}{key}.")

    assert {"zones", "target_area.polygon"} < set(file_keys("Scenario", "")) <= set(FILE_KEYS)
