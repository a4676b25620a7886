import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from surgeplan.faults import InputError
from surgeplan.tables.documents import read_document
from surgeplan.tables.sources import Content
from tests.support.planner import prepare
from tests.support.tables import dispensing


def document(name, text, encoding="utf-8"):
    return read_document(Content(name, text.encode(encoding)))


def test_yaml_keeps_ids_as_typed():
    ids = ["01001", "1.10", "NO", "1e3", "12:30", "2024-01-02", "0x1F", "true", "1_000"]
    rows = "".join(f"  - {{id: {place}, x: 1.50, y: 1e1, demand: 010}}\n" for place in ids)
    read = document("s.yaml", f"name: 2024\nzones:\n{rows}")
    travel = {"metric": "euclidean", "speed": 1}
    case = prepare(dispensing(**read, travel=travel)).case
    assert (case.zones.ids, case.scenario.name) == (ids, "2024")
    assert case.zones.position[0].tolist() == [1.5, 10]
    assert case.zones.table.numbers("demand", None)[0] == 10


def test_yaml_merges_and_settings():
    text = "a: &a {p: 1, q: 2}\nb: {<<: *a, q: 3}\ncolumns: {id: 1}\nwhere: {c: [013, 1.10]}"
    read = document("s.yml", text)
    assert read["b"] == {"p": 1, "q": 3}
    assert (read["columns"], read["where"]) == ({"id": 1}, {"c": ["013", "1.10"]})


words = st.text("ab é:#-'\"\n01.", max_size=6)
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(-1e30, 1e30) | words,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=8,
)


@given(values, st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_documents_round_trip(value, encoding):
    value = {"value": value}
    assert document("s.json", json.dumps(value, ensure_ascii=False), encoding) == value
    assert document("s.yaml", yaml.safe_dump(value, allow_unicode=True), encoding) == value


def test_json_may_have_comments_and_last_commas():
    assert document("s.json", '{"a": "//,]", // why\n "b": [1,], /* } */}') == {
        "a": "//,]",
        "b": [1],
    }


@pytest.mark.parametrize(
    ("name", "text", "code", "words"),
    [
        ("s.json", '{"a": {"b": 1},\n"c": {"b": 1,\n"b": 2}}', "repeated_key", "line 3"),
        ("s.yaml", "a: 1\nb: 2\na: 3", "repeated_key", "line 3"),
        ("s.json", '{"a": 1\n"b": 2}', "bad_syntax", "line 2, column 1"),
        ("s.json", '{"a": "\\ud800"}', "bad_syntax", "half of a character"),
        ("s.yaml", "a:\n\tb: 1", "bad_syntax", "not tabs"),
        ("s.yaml", "a: 1\n---\nb: 2", "bad_syntax", "several documents"),
        ("s.yaml", "a: &a [*a]", "bad_syntax", "no &a before it"),
        ("s.json", " ", "empty_file", "empty"),
    ],
)
def test_faults_name_the_place(name, text, code, words):
    with pytest.raises(InputError) as caught:
        document(name, text)
    (fault,) = caught.value.faults
    assert (fault.code, fault.file) == (code, name)
    assert words in fault.message
