"""The steps that commands share: storing the points, cutting the plane, and triangulating."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .job import Input, Job
from .schedule import Step

Area: TypeAlias = list[float | None]
"""West, south, east and north, with None for a side that is infinitely far."""

# A share of an input is no smaller than a chunk of LAZ, and its classes take little memory.
_POINTS_IN_A_SHARE = (50_000, 8_000_000)
_NOWHERE = [math.inf, math.inf, -math.inf, -math.inf]


@dataclass(frozen=True)
class Stored:
    """Points in the folders of some steps."""

    steps: list[Step]
    results: list[dict[str, Any]]

    @cached_property
    def _boxes(self) -> NDArray[np.float64]:
        return np.array([result["area"] or _NOWHERE for result in self.results]).reshape(-1, 4)

    def area(self, which: slice = slice(None)) -> Area | None:
        """A box round them."""
        boxes = self._boxes[which]
        sides: Area = [*boxes[:, :2].min(axis=0).tolist(), *boxes[:, 2:].max(axis=0).tolist()]
        return None if sides == _NOWHERE else sides

    def meeting(self, area: Area) -> list[Step]:
        sides = [-far if side is None else side for side, far in zip(area, _NOWHERE, strict=True)]
        meets = (self._boxes[:, :2] <= sides[2:]) & (self._boxes[:, 2:] >= sides[:2])
        return [self.steps[number] for number in np.flatnonzero(meets.all(axis=1))]

    def tree(self, block_points: int) -> list[tuple[Area, list[int]]]:
        """Each cell after its halves, with their places in the list."""
        samples = [sample for result in self.results for sample in result["samples"]]
        return [
            ([side if math.isfinite(side) else None for side in cell], halves)
            for cell, halves in _native.plan(samples, block_points)
        ]


def spill(job: Job, files: list[Input]) -> tuple[Stored, list[slice]]:
    """Has the files read. Also returns where each one's shares are among the steps."""
    least, most = _POINTS_IN_A_SHARE
    steps: list[Step] = []
    places = []
    for number, file in enumerate(files):
        count = max(math.ceil(file.divisible / min(max(job.block_points, least), most)), 1)
        places.append(slice(len(steps), len(steps) + count))
        for share in range(count):
            piece: dict[str, Any] = {"share": [share, count], "block": job.block_points}
            steps.append(job.step(f"points-{number}-{share}", "spill", inputs=[file], **piece))
    stored = Stored(steps, job.schedule.results("reading", steps))
    job.add_to_report([result["report"] for result in stored.results])
    return stored, places


def in_tiles(job: Job, stored: Stored, step: str, **checked: Any) -> list[Step]:
    """A step for each cell that has tiles of a tiling."""
    cells = [cell for cell, halves in stored.tree(job.block_points) if not halves]
    whole: dict[str, Any] = {"all": stored.area(), "block": job.block_points}
    reach = job.step("reach", "reach", cells=cells, **whole, **checked)
    steps: list[Step] = []
    for cell, area in zip(cells, job.schedule.result("planning", reach), strict=True):
        if area and (needs := stored.meeting(area)):
            where: dict[str, Any] = {"cell": cell, "sources": [source.name for source in needs]}
            steps.append(job.step(f"{step}-{len(steps):05}", step, needs=needs, **where, **whole))
    return steps


@dataclass(frozen=True)
class Surface:
    cells: list[Area]
    """Those of the blocks."""
    nodes: list[tuple[str, Area | None]]
    """Each with the box round its triangles."""
    triangles: list[int]
    steps: list[Step]
    """All whose files it takes to use it."""


def surface(job: Job, *, thinned: bool = False) -> Surface:
    """Has it triangulated, and adds that to the report."""
    stored, places = spill(job, job.files.surface)
    if not stored.area():
        raise ValueError(_nothing_left(job))
    job.agreed["is_ground"] = not thinned and all(it["is_ground"] for it in stored.results)
    job.agreed["has_ground"] = any(it["has_ground"] for it in stored.results)
    files: dict[str, Any] = {"inputs": job.files.surface, "areas": list(map(stored.area, places))}
    if thinned:
        steps = in_tiles(job, stored, "thin")
        stored = Stored(steps, job.schedule.results("thinning", steps))
        job.add_to_report([result["report"] for result in stored.results])
    sources = [step.name for step in stored.steps]
    lines = job.step("lines", "lines", sources=sources, **files)
    prepared = job.schedule.result("planning", lines, after=stored.steps)
    job.agreed["has_strays"] = prepared["has_strays"]
    job.schedule.folder.begin(job.files.is_result)

    tree, roots = stored.tree(job.block_points), list[Step]()
    for left in reversed(range(prepared["passes"])):
        steps = _nodes(job, stored, tree, lines, roots, is_last=not left)
        if not left:
            job.count(steps, seams=len(steps) // 2)
        results = job.schedule.results("applying lines" if left else "triangulating", steps)
        job.add_to_report([result["report"] for result in results])
        roots.append(steps[-1])

    nodes = [(step.name, result["area"]) for step, result in zip(steps, results, strict=True)]
    triangles = [result["report"]["mesh"]["triangles"] for result in results]
    whole: dict[str, Any] = {"roots": [root.name for root in roots], "triangles": sum(triangles)}
    last = job.step("surface", "surface", needs=[lines, *roots], nodes=nodes, **whole, **files)
    job.add_to_report([job.schedule.result("summing up", last)])
    return Surface([cell for cell, halves in tree if not halves], nodes, triangles, [*steps, last])


def _nodes(
    job: Job,
    stored: Stored,
    tree: list[tuple[Area, list[int]]],
    lines: Step,
    roots: list[Step],
    *,
    is_last: bool,
) -> list[Step]:
    """Those of one pass, with the root last."""
    steps: list[Step] = []
    for number, (cell, halves) in enumerate(tree):
        name = f"{'seam' if halves else 'block'}-{number:05}"
        below = [steps[half] for half in halves] or stored.meeting(cell)
        names = [step.name for step in below]
        step = job.step(
            name if is_last else f"pass{len(roots)}-{name}",
            "node",
            needs=[lines, *roots, *below],
            output=Path(f"{name}.gpkg") if job.command == "build" else None,
            cell=cell,
            sources=[] if halves else names,
            halves=names if halves else None,
            earlier=[root.name for root in roots],
            number=number,
        )
        steps.append(step)
    return steps


def _nothing_left(job: Job) -> str:
    files, read = job.files.surface, job.report["points"]["read"]
    name = files[0].path if len(files) == 1 else "the inputs"
    if read and job.agreed["implies_ground"]:
        return f"{name}: no point is ground (class 2); classify them with the command ground"
    options = {"class": "classes", "returns": "returns", "bbox": "bbox", "z_range": "z_range"}
    options["code"] = "code" if job.options["code"] else "skip_code"
    by = job.report["points"]["filtered_by"]
    used = [job.spell(option) for reason, option in options.items() if by[reason]]
    filters = " and ".join(used) or "the checks for blank, withheld and no-data points"
    problem = f"none of the {read} points passes {filters}" if read else "there are no points"
    return f"{name}: {problem}; `tin info` shows what a file holds"
