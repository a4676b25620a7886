import pytest

from surgeplan.faults import InputError
from surgeplan.operations import prepare
from surgeplan.tables.sources import LocalFiles


def sites_of(tmp_path, **lists):
    statuses = ["candidate", "candidate", "required", "excluded", "required"]
    scenario = {
        "distance_unit": "km",
        "zones": [{"id": "z", "x": 0, "y": 0, "demand": 1}],
        "sites": [{"id": str(n), "x": n, "y": 0, "status": s} for n, s in enumerate(statuses)],
        "travel": {"metric": "euclidean"},
        "coverage": {"site_count": 3, "bands": [{"radius": 9, "fraction": 1}]},
    }
    return prepare(scenario | lists, LocalFiles(tmp_path)).case.sites


def test_the_lists_override_the_status_column(tmp_path):
    sites = sites_of(tmp_path, required_sites=["0", 3], excluded_sites=["2"])
    assert sites.ids_of(sites.required) == ["0", "3", "4"]
    assert sites.ids_of(sites.excluded) == ["2"]


def test_unknown_and_clashing_ids_are_faults(tmp_path):
    with pytest.raises(InputError) as raised:
        sites_of(tmp_path, required_sites=["1", "nine"], excluded_sites=["1"])
    assert [(fault.field, fault.code) for fault in raised.value.faults] == [
        ("required_sites[1]", "unknown_site"),
        ("excluded_sites", "bad_value"),
    ]
