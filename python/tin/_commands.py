"""The library's commands, as functions from files to files."""

import inspect
import json
from collections.abc import Callable
from typing import Any

from . import _native
from ._arguments import Report, warn
from ._mesh import Mesh
from ._options import declared, documented, keyword, plain
from ._progress import HELP, Progress, listening

_CONTROLS = [keyword("threads", int | None, None), keyword("progress", Progress, None)]


def _function(command: str) -> Callable[..., Any]:
    """Makes the function of a `command`, with a signature and a docstring from its options."""
    options = sorted(
        declared(command).values(),
        key=lambda option: (not option.is_positional, option.name == "output"),
    )
    signature = inspect.Signature(
        [*(option.parameter() for option in options), *_CONTROLS],
        return_annotation=Mesh if command == "read" else Report,
    )

    def call(*arguments: Any, **keywords: Any) -> Any:
        given = plain(command, signature.bind(*arguments, **keywords).arguments)
        if "inputs" in given and not given["inputs"] and not given.get("breaklines"):
            raise ValueError("there are no inputs; give files or folders of points")
        with listening(given.get("progress")) as given["progress"]:
            if command == "read":
                mesh, text, warnings = _native.Mesh.read(given)
            else:
                text, warnings = _native.run(command, given)
        warn(warnings)
        return Mesh(mesh, json.loads(text)) if command == "read" else json.loads(text)

    about = _native.declaration(command)[0]
    outcome = (
        "Return the mesh of `tin build` in memory. An input that has triangles keeps them."
        if command == "read"
        else f"{about}, as `tin {command}` does, and return the report."
    )
    call.__name__ = call.__qualname__ = command
    call.__signature__ = signature  # type: ignore[attr-defined]
    call.__doc__ = (
        f"{outcome}\n\n{documented(options)}\n"
        f"    threads: Threads to use [default: one for each core].\n    progress: {HELP}."
    )
    return call


build = _function("build")
dem = _function("dem")
contours = _function("contours")
ground = _function("ground")
height = _function("height")
volume = _function("volume")
profile = _function("profile")
sample = _function("sample")
info = _function("info")
check = _function("check")
crossings = _function("crossings")
generate = _function("generate")
read = _function("read")
