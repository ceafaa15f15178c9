"""The examples of the manual, one after another. An `assert` in one is a check of the manual."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_examples_run(tmp_path):
    examples = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/reference/python.md").read_text(), re.DOTALL
    )
    assert len(examples) >= 4
    (tmp_path / "datasets").mkdir()
    shutil.copy(ROOT / "datasets/sample.laz", tmp_path / "datasets")
    script = "import matplotlib; matplotlib.use('Agg')\n" + "\n".join(examples)
    command = [sys.executable, "-W", "error::UserWarning", "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_commands_of_the_tasks_run_without_a_warning():
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    subprocess.run([ROOT / "scripts/tasks.sh"], env={**os.environ, "PATH": path}, check=True)


def test_every_link_leads_somewhere():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/*/*.md")]
    assert len(pages) > 20
    for page in pages:
        for path, heading in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            if heading:
                titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", it).replace(" ", "-") for it in titles]
                assert heading in anchors, (page, heading)
