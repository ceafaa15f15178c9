"""Telling the caller how far a long call is."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Progress: TypeAlias = bool | Callable[[int, int], object] | None
"""True for a line on standard error, or a function of what is done and of all in each phase."""

Listener: TypeAlias = Callable[[str, int, int], object]
"""The same function, with the name of the phase first."""

HELP = "True to show it on standard error, or a function of the done and all in each phase"
_WIDTH = 30


@contextmanager
def listening(progress: Progress) -> Iterator[Listener | None]:
    if callable(progress):
        yield lambda _, done, total: progress(done, total)
        return
    shown = ""

    def show(phase: str, done: int, total: int) -> None:
        nonlocal shown
        bar = "#" * (_WIDTH * done // max(total, 1))
        line = f"{phase:13} [{bar:{_WIDTH}}] {100 * done // max(total, 1):3} %"
        if line != shown:
            shown = line
            print(line, end="\r", file=sys.stderr, flush=True)

    try:
        yield show if progress else None
    finally:
        if shown:
            print(" " * len(shown), end="\r", file=sys.stderr, flush=True)
