from surgeplan.schema.scenario import MODEL_NAMES
from tests.support.processes import surgeplan


def test_after_warming_up_a_solve_compiles_nothing(tmp_path):
    warmed = surgeplan("warm-up", cwd=tmp_path)
    assert warmed.stdout.splitlines() == [f"{name} is ready." for name in sorted(MODEL_NAMES)]
    surgeplan("example", "siting", cwd=tmp_path)
    change = "siting.objective=min_worst_travel"
    solved = surgeplan(
        "solve", "siting.json", "--set", change, "--set", "siting.radius=30", cwd=tmp_path
    )
    assert solved.returncode == 0
    assert "Compiling" not in solved.stderr
