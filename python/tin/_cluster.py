"""One run on a cluster: the plan, the graph of tasks, and the sum of their reports."""

from __future__ import annotations

import shutil
import time
from collections.abc import Callable
from functools import cache, reduce
from importlib.util import find_spec
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._arguments import Report
from ._connection import connected
from ._folder import Folder
from ._options import Spelling, as_flag, as_keyword, on_cluster, plain
from ._tasks import Tasks

if TYPE_CHECKING:
    from distributed import Client, Future

Progress = Callable[[int, int], None]

# For a fault of the storage. Dask also runs a lost worker's tasks again.
_RETRIES = 2
_SAME_EVERYWHERE = {"format_version", "crs", "stage", "horizontal_unit", "vertical_unit"}
# The first version of the package that wrote records as they are now.
_RECORDS_VERSION = "0.1.0"
_FIRST_OPTIONS = {"classes", "returns", "bbox", "duplicates", "crs", "columns", "z_field", "layer"}
_FIRST_OPTIONS |= {"max_edge", "attributes", "memory"}


def run(
    inputs: list[Path],
    path: Path,
    options: dict[str, Any],
    *,
    client: Client | str | None,
    workers: int | None,
    block_points: int | None,
    overwrite: bool,
    progress: Progress | None,
    as_flags: bool,
) -> tuple[Report, list[str]]:
    """Returns the report, and its warnings with options as keywords."""
    start, spell = time.monotonic(), as_flag if as_flags else as_keyword
    options = _unset() | plain("build", options)
    if not find_spec("distributed"):
        raise ImportError("a cluster needs Dask; run: pip install distributed")
    if not inputs or Path("-") in inputs:
        raise _native.UsageError("the inputs must be files or folders that the workers can read")
    if any(count is not None and count < 1 for count in (block_points, workers)):
        raise _native.UsageError(
            f"{spell('block_points')} and {spell('workers')} must be at least 1"
        )
    if workers and client is not None:
        raise _native.UsageError(f"{spell('workers')} is only for a local cluster; leave it out")
    (files, stored, crs, reported), warnings = _native.survey(
        {**options, "as_flags": as_flags, "inputs": [file.absolute() for file in inputs]}
    )
    stamps = [
        (str(file), held.stat().st_size, held.stat().st_mtime_ns)
        for file, held in zip(files, stored, strict=True)
    ]
    block_points = block_points or min(
        max(sum(held.stat().st_size for held in set(stored)) // 100, 250_000), 25_000_000
    )
    identity = [_RECORDS_VERSION, stamps, crs, block_points, _identifying(options)]
    options = {**options, "crs": None, "as_flags": as_flags}

    with Folder.claim(path.absolute(), identity, stored, overwrite, spell) as folder:
        with connected(client, workers, spell) as cluster:
            graph = _Graph(cluster, Tasks(folder, options, crs, block_points), files)
            plan = folder.load("plan") or graph.plan(spell)
            names = [_name(number, halves) for number, (_, halves) in enumerate(plan["nodes"])]
            finished = set(filter(folder.is_finished, names))
            graph.build(plan, names, finished, progress)

        nodes = {name: folder.load(name) for name in names}
        report: Report = reduce(_add, (node["report"] for node in nodes.values()), plan["report"])
        if not report["mesh"]["triangles"]:
            raise ValueError(f"{path}: every triangle has a longer edge; raise {spell('max_edge')}")
        if any("terrain" not in node["report"] for node in nodes.values()):
            # Release 1 did not record it, so the sum would leave some blocks out.
            report["terrain"] = None
        warnings += plan.get("warnings") or report["warnings"]
        report["warnings"] = reported + report["warnings"]
        report["cluster"] = {
            "blocks": (len(names) + 1) // 2,
            "seams": len(names) // 2,
            "reused": len(finished),
            "seconds": time.monotonic() - start,
        }
        folder.finish(nodes, report, crs[0] if crs else None)
    return report, warnings


def _unset() -> dict[str, Any]:
    return {option.name: option.plain(option.unset) for option in on_cluster("build")}


def _identifying(options: dict[str, Any]) -> dict[str, Any]:
    """The options that tell one run's records from another's.

    One that release 1 did not have counts only if it is given, so that its folders are still found.
    """
    return {
        name: None if name in ("crs", "memory") else value
        for name, value in options.items()
        if name in _FIRST_OPTIONS or not np.array_equal(value, _unset()[name])
    }


def _name(number: int, halves: list[int]) -> str:
    return f"{'seam' if halves else 'block'}-{number:05}"


class _Graph:
    def __init__(self, client: Client, tasks: Tasks, files: list[Path]) -> None:
        self.client, self.tasks, self.files = client, tasks, files
        self.spill = cache(lambda number: self._submit(tasks.spill, number, files[number]))

    def _submit(self, task: Callable[..., object], *arguments: object) -> Future[Any]:
        future: Future[Any] = self.client.submit(task, *arguments, pure=False, retries=_RETRIES)
        return future

    def plan(self, spell: Spelling) -> dict[str, Any]:
        """Has every input read, and cuts the plane by their samples."""
        folder = self.tasks.folder
        self.client.gather([self.spill(number) for number in range(len(self.files))])
        spilled = [folder.load(folder.points(number).stem) for number in range(len(self.files))]
        report = reduce(_add, (source["report"] for source in spilled))
        samples = [sample for source in spilled for sample in source["samples"]]
        if not samples:
            shutil.rmtree(folder.records)
            read = report["points"]["read"]
            filters = "{}, {} and {}".format(*map(spell, ["classes", "returns", "bbox"]))
            problem = f"none of the {read} points passes {filters}"
            raise ValueError(
                f"{self.files[0] if len(self.files) == 1 else 'the inputs'}: "
                f"{problem if read else 'there are no points'}; `tin info` shows what a file holds"
            )
        nodes = _native.plan(samples, self.tasks.block_points)
        plan = {"nodes": nodes, "boxes": [source["box"] for source in spilled], "report": report}
        plan["warnings"] = [
            warning
            for source in spilled
            for warning in source.get("warnings", source["report"]["warnings"])
        ]
        folder.begin(plan)
        return plan

    def build(
        self, plan: dict[str, Any], names: list[str], finished: set[str], progress: Progress | None
    ) -> None:
        root = self._tree(plan, names, finished)
        try:
            while progress and not root.done():
                progress(len(list(self.tasks.folder.records.glob("*.border"))), len(names))
                time.sleep(0.5)
            root.result()
        finally:
            # A lost worker must not bring back tasks whose points are about to go.
            self.spill.cache_clear()
            root.release()

    def _tree(self, plan: dict[str, Any], names: list[str], finished: set[str]) -> Future[Any]:
        """Returns the root. No other future is kept, so Dask drops borders once merged."""
        boxes = np.array(plan["boxes"])
        borders: dict[int, Future[Any]] = {}
        for number, ((cell, halves), name) in enumerate(zip(plan["nodes"], names, strict=True)):
            if halves:
                below = [borders.pop(half) for half in halves]
                borders[number] = self._submit(self.tasks.seam, name, cell, *below)
                continue
            meets = ((boxes[:, :2] < cell[2:]) & (boxes[:, 2:] >= cell[:2])).all(axis=1)
            sources = [] if name in finished else np.flatnonzero(meets).tolist()
            borders[number] = self._submit(
                self.tasks.block, name, cell, sources, *map(self.spill, sources)
            )
        return borders.popitem()[1]


def _add(ours: Any, theirs: Any, field: str = "") -> Any:
    """The sum of two reports, or of one of their fields."""
    if ours is None or theirs is None or field in _SAME_EVERYWHERE:
        return theirs if ours is None else ours
    if isinstance(ours, dict):
        return {key: _add(ours.get(key), theirs.get(key), key) for key in {**ours, **theirs}}
    if field == "fingerprint":
        return f"{(int(ours, 16) + int(theirs, 16)) % 2**64:016x}"
    if field in ("min", "max"):
        return list(map(min if field == "min" else max, ours, theirs))
    if field in ("orient2d", "incircle"):
        return [_add(*stages) for stages in zip_longest(ours, theirs)]
    return max(ours, theirs) if field == "largest_border" else ours + theirs
