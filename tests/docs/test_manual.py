import re
import shlex
import subprocess

import pytest

from tests.support.processes import COMMAND, PATIENCE_SECONDS
from tests.support.shared import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*.md")])
# Sweeps solve many variants, so each gets little time here.
PRELUDE = f"""surgeplan() {{
  if [ "$1" = sweep ]; then set -- "$@" --time-limit 0.2; fi
  {shlex.join(COMMAND)} "$@"
}}
"""


def script_of(page):
    return "".join(re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.S | re.M))


RUNNABLE = [p for p in PAGES if re.match(r"surgeplan (example |solve examples/)", script_of(p))]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.stem)
def test_the_pages_commands_run(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    command = ["bash", "-ec", PRELUDE + script_of(page)]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, timeout=2 * PATIENCE_SECONDS
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_links_between_pages_lead_somewhere():
    broken = [
        (page.name, target)
        for page in PAGES
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
        if not (page.parent / target).exists()
    ]
    assert not broken
