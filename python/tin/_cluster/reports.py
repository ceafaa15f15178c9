"""The sum of the tasks' reports and warnings."""

from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from typing import Any

_SAME_EVERYWHERE = {"format_version", "crs", "stage", "horizontal_unit", "vertical_unit", "canopy"}


class Warnings:
    """Each once. `tell` gets it at once, as a report has it and with keywords."""

    def __init__(self, tell: Callable[[str, str], object]) -> None:
        self._tell = tell
        self.reported: dict[str, None] = {}

    def add(self, warnings: Iterable[Sequence[str]]) -> None:
        for reported, with_keywords in warnings:
            if reported not in self.reported:
                self.reported[reported] = None
                self._tell(reported, with_keywords)


def added(ours: Any, theirs: Any, field: str = "") -> Any:
    """The sum of two reports, or of one of their fields."""
    if ours is None or theirs is None or field in _SAME_EVERYWHERE:
        return theirs if ours is None else ours
    if field == "predicates":
        return {
            name: [added(*pair) for pair in zip_longest(ours.get(name, []), theirs.get(name, []))]
            for name in {**ours, **theirs}
        }
    if isinstance(ours, dict):
        return {key: added(ours.get(key), theirs.get(key), key) for key in {**ours, **theirs}}
    if field == "fingerprint":
        return f"{(int(ours, 16) + int(theirs, 16)) % 2**64:016x}"
    if field == "ground_heights":
        return [min(ours[0], theirs[0]), max(ours[1], theirs[1])]
    if field in ("min", "max", "largest_border", "is_on_disk"):
        choose = min if field == "min" else max
        return list(map(choose, ours, theirs)) if isinstance(ours, list) else choose(ours, theirs)
    return ours + theirs
