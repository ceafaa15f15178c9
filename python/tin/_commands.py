"""The library's commands, as functions from files to files."""

import inspect
import json
from collections.abc import Callable
from typing import Any

from . import _native
from ._arguments import Report, warn
from ._options import declared, documented, plain

_THREADS = inspect.Parameter(
    "threads", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=int | None
)


def _function(command: str) -> Callable[..., Report]:
    options = sorted(
        declared(command).values(),
        key=lambda option: (not option.is_positional, option.name == "output"),
    )
    parameters = [*(option.parameter() for option in options), _THREADS]
    signature = inspect.Signature(parameters, return_annotation=Report)

    def call(*arguments: Any, **keywords: Any) -> Report:
        given = plain(command, signature.bind(*arguments, **keywords).arguments)
        if given.get("inputs") == [] and not given.get("breaklines"):
            raise ValueError("there are no inputs; give files or folders of points")
        text, warnings = _native.run(command, given)
        warn(warnings)
        report: Report = json.loads(text)
        return report

    call.__name__ = call.__qualname__ = command
    call.__signature__ = signature  # type: ignore[attr-defined]
    call.__doc__ = (
        f"{_native.declaration(command)[0]}, as `tin {command}` does, and return the report.\n\n"
        f"{documented(options)}\n    threads: Threads to use [default: one for each core]."
    )
    return call


build = _function("build")
