import pytest


@pytest.fixture(autouse=True)
def road_cache(tmp_path, monkeypatch):
    """Each test reads its extract afresh."""
    from surgeplan_geodata.roads import extract, network

    (folder := tmp_path / "cache").mkdir()
    monkeypatch.setattr(extract, "cache_folder", lambda name: folder)
    monkeypatch.setattr(network, "_built", {})
    return folder
