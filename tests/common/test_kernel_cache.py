import os
import subprocess
import sys

CALLER = """
from surgeplan_callee import value
from surgeplan_common.compiled import kernel

@kernel
def answer():
    return value()
"""
CALLEE = "from surgeplan_common.compiled import inner\n@inner\ndef value():\n    return {}\n"


def test_the_cache_is_used_and_sees_an_edit_to_a_callee_in_another_file(tmp_path):
    (tmp_path / "surgeplan_caller.py").write_text(CALLER)

    def run(number):
        (tmp_path / "surgeplan_callee.py").write_text(CALLEE.format(number))
        done = subprocess.run(
            [sys.executable, "-c", "import surgeplan_caller; print(surgeplan_caller.answer())"],
            cwd=tmp_path,
            env=os.environ | {"SURGEPLAN_CACHE_DIR": str(tmp_path / "cache")},
            capture_output=True,
            text=True,
            check=True,
        )
        return int(done.stdout), "Compiling" in done.stderr

    assert [run(1), run(1), run(22)] == [(1, True), (1, False), (22, True)]
