"""Writes the types of the functions that are made from the declarations, for editors and mypy.

Run it with the package installed, after changing an option.
"""

import inspect
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from tin._arguments import AnyPath, Paths, Report
from tin._progress import Progress

import tin

PACKAGE = Path(__file__).parents[1] / "python/tin"
HEAD = """# Written by scripts/python_stubs.py.
from collections.abc import Iterable, Sequence
from typing import Literal
"""
ALIASES = {"Paths": Paths, "AnyPath": AnyPath, "Progress": Progress}


def spelled(annotation: Any) -> str:
    """Spells a type annotation, in the same way on every version of Python."""
    origin, arguments = get_origin(annotation), list(get_args(annotation))
    if origin in (Union, UnionType):
        names = []
        for alias, meaning in ALIASES.items():
            if all(part in arguments for part in get_args(meaning)):
                arguments = [part for part in arguments if part not in get_args(meaning)]
                names.append(alias)
        return " | ".join([*names, *map(spelled, arguments)])
    if origin is Literal:
        return f"Literal{arguments}"
    if origin is not None:
        return "Report" if annotation == Report else f"{origin.__name__}[{spelled(arguments[0])}]"
    return "None" if annotation is NoneType else getattr(annotation, "__name__", annotation)


def stub(function: Callable[..., object]) -> str:
    signature = inspect.signature(function)
    parameters = []
    for it in signature.parameters.values():
        if it.kind == it.KEYWORD_ONLY and "*" not in parameters:
            parameters.append("*")
        default = "" if it.default is it.empty else f" = {it.default!r}"
        parameters.append(f"{it.name}: {spelled(it.annotation)}{default}")
    returned = spelled(signature.return_annotation)
    return f"def {function.__name__}({', '.join(parameters)}) -> {returned}: ...\n"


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
