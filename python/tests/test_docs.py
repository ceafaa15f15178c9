"""The examples of the manual, one after another. An `assert` in one is a check of the manual."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_examples_run(tmp_path):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    assert len(examples) >= 4
    (tmp_path / "datasets").mkdir()
    shutil.copy(ROOT / "datasets/sample.laz", tmp_path / "datasets")
    script = "import matplotlib; matplotlib.use('Agg')\n" + "\n".join(examples)
    command = [sys.executable, "-W", "error::UserWarning", "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
