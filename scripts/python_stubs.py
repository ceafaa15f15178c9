"""Writes the types of the functions that are made from the declarations, for editors and mypy.

Run it with the package installed, after changing an option.
"""

import inspect
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import tin
from tin._arguments import AnyPath, Paths, Report
from tin._progress import Progress

PACKAGE = Path(__file__).parents[1] / "python/tin"
HEAD = """# Written by scripts/python_stubs.py.
from collections.abc import Iterable, Sequence
from typing import Literal
"""
ALIASES = {"Paths": Paths, "AnyPath": AnyPath, "Report": Report, "Progress": Progress}


def stub(function: Callable[..., object]) -> str:
    text = str(inspect.signature(function))
    for alias, meaning in ALIASES.items():
        text = text.replace(inspect.formatannotation(meaning), alias)
    text = re.sub(r"collections\.abc\.|typing\.|tin\._mesh\.", "", text)
    text = re.sub(r"'(Client.*?)'", r"\1", text)
    return f"def {function.__name__}{text}: ...\n"


def stubs() -> dict[Path, str]:
    local = [getattr(tin, name) for name in tin.__all__]
    local = [it for it in local if getattr(it, "__module__", "") == "tin._commands"]
    remote = [getattr(tin.distributed, name) for name in tin.distributed.__all__]
    shared = "\nfrom ._arguments import AnyPath, Paths, Report\n"
    progress = "from ._progress import Progress\n\n"
    texts = {
        "_commands.pyi": HEAD + shared + "from ._mesh import Mesh\n" + progress,
        "distributed.pyi": HEAD + "\nfrom distributed import Client\n" + shared + progress,
    }
    texts["_commands.pyi"] += "".join(map(stub, local))
    texts["distributed.pyi"] += f"__all__ = {tin.distributed.__all__}\n\n"
    texts["distributed.pyi"] += "".join(map(stub, remote))
    return {PACKAGE / name: formatted(PACKAGE / name, text) for name, text in texts.items()}


def formatted(path: Path, text: str) -> str:
    command = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(path)]
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


if __name__ == "__main__":
    for path, text in stubs().items():
        path.write_text(text)
