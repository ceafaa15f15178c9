"""Reports the progress of a long call to its caller."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Progress: TypeAlias = bool | Callable[[int, int], object] | None
"""How a call reports progress: True for a bar on standard error, or a function to call.

The function is given the work done and the total work of the current phase. None or False reports
nothing.
"""

Listener: TypeAlias = Callable[[str, int, int], object]
"""A function that the native code calls with a phase's name, its work done and its total work.

`listening` makes one from a user's `progress` argument.
"""

# The description of the keyword `progress` in generated docstrings.
HELP = "True for a bar on standard error, or a function called with each phase's (done, total)"
# The width of the progress bar, in characters.
_WIDTH = 30


@contextmanager
def listening(progress: Progress) -> Iterator[Listener | None]:
    """Yields the listener that reports as `progress` asks, or None if it asks for no report.

    A bar that was drawn on standard error is erased when the block ends.
    """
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
