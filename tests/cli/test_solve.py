import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from surgeplan.cli.files import write_whole
from tests.support.dispensing import town
from tests.support.processes import COMMAND, PATIENCE_SECONDS, surgeplan


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "town.json").write_text(json.dumps(town()))
    return tmp_path


def test_an_example_is_written_and_valid_and_edits_are_kept(tmp_path):
    assert surgeplan("example", "dispensing", cwd=tmp_path).returncode == 0
    assert "600 zones" in surgeplan("validate", "dispensing.json", cwd=tmp_path).stdout
    (tmp_path / "dispensing.json").write_text("mine")
    assert surgeplan("example", "dispensing", cwd=tmp_path).returncode == 2
    assert (tmp_path / "dispensing.json").read_text() == "mine"


def test_no_failure_loses_a_good_plan(folder):
    def solve(*options):
        return surgeplan("solve", "town.json", "--out", "plan.json", *options, cwd=folder)

    done = solve("--seed", 4)
    assert done.returncode == 0, done.stderr
    assert "Mean travel plus waiting" in done.stdout
    good = (folder / "plan.json").read_text()
    assert json.loads(good)["run"]["seed"] == 4

    done = solve("--set", "dispensing.window_hour=3", "--time-limit", -1)
    assert done.returncode == 2
    assert 'Did you mean "window_hours"?' in done.stderr
    assert "search.time_limit_seconds: -1.0" in done.stderr
    assert (folder / "plan.json").read_text() == good

    assert solve("--set", "dispensing.total_servers=3").returncode == 3
    assert json.loads((folder / "plan.json").read_text())["status"] == "infeasible"
    assert (folder / "plan.previous.json").read_text() == good


def test_the_scenario_is_never_overwritten(folder):
    done = surgeplan("solve", "town.json", "--out", "town.json", cwd=folder)
    assert done.returncode == 2
    assert "is an input" in done.stderr


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    (path := tmp_path / "plan.json").write_text("good")

    def disk_full(descriptor):
        raise OSError("no space left")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="no space"):
        write_whole(path, b"new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.json", "good")]


def test_progress_shows_on_a_terminal_and_ctrl_c_keeps_the_best_plan(tmp_path):
    surgeplan("example", "dispensing", cwd=tmp_path)
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, "solve", "dispensing.json", "--time-limit", str(PATIENCE_SECONDS)],
        cwd=tmp_path,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
        stdout=subprocess.DEVNULL,
        stderr=terminal,
    )
    os.close(terminal)
    shown = b""
    while b"  best " not in shown:
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    with pytest.raises(OSError, match="Input/output"):  # The command has closed its terminal.
        while True:
            os.read(screen, 4096)
    assert process.wait() == 0
    plan = json.loads((tmp_path / "dispensing.plan.json").read_text())
    assert (plan["status"], plan["run"]["stopped_early"]) == ("feasible", True)


def test_help_imports_no_solver():
    heavy = {"numpy", "numba", "grpc", "pydantic", "fastapi", "ortools", "pandas"}
    code = "import sys, surgeplan.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not heavy & set(loaded.stdout.split())
