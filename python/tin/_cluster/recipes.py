"""The steps of each command, and the files that it may leave in its folder."""

import re
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import mesh_index
from .folder import IsResult
from .job import Job
from .reports import added
from .surface import in_tiles, spill, surface

_NUMBER = r"-?\d+(\.\d+)?"
_RESULTS = {
    "build": re.compile(r"mesh\.vrt|index\.geojson|(block|seam)-\d.*\.gpkg"),
    "dem": re.compile(rf"(mosaic\.vrt|{_NUMBER}_{_NUMBER}\.tif)(\.ovr)?(\.aux\.xml)?"),
}


def results_of(command: str, names: list[Path]) -> IsResult:
    """`names` are those of the inputs that are written back."""
    pattern, own = _RESULTS.get(command), set(map(str, names))
    return lambda name: bool(pattern.fullmatch(name)) if pattern else name in own


def _build(job: Job) -> None:
    mesh = surface(job)
    files = [
        mesh_index.File(f"{name}.gpkg", count, [side or 0.0 for side in area])
        for (name, area), count in zip(mesh.nodes, mesh.triangles, strict=True)
        if area
    ]
    wkt = job.agreed["crs"][0] if job.agreed["crs"] else None
    job.schedule.folder.write("index.geojson", mesh_index.footprints(files, wkt))
    job.schedule.folder.write("mesh.vrt", mesh_index.vrt(files, wkt))


def _extent(job: Job) -> dict[str, Any]:
    return {corner: job.report["terrain"][corner] for corner in ("min", "max")}


def _dem(job: Job) -> None:
    mesh = surface(job, thinned=job.options["method"] in ("highest", "spike-free"))
    steps = [
        job.step(f"tiles-{number:05}", "tiles", output=Path(), cell=cell, **_extent(job))
        for number, cell in enumerate(mesh.cells)
    ]
    drawn = job.schedule.results("writing", steps, after=mesh.steps)
    tiles = [name for part in drawn for name in part["tiles"]]
    filled = sum(part["filled"] for part in drawn)
    index = job.step("mosaic", "mosaic", output=Path(), tiles=tiles, filled=filled, **_extent(job))
    job.report["raster"] = job.schedule.result("summing up", index)


def _contours(job: Job) -> None:
    mesh = surface(job)
    join = job.step("join", "join", nodes=mesh.nodes, **_extent(job))
    job.report["contours"] = job.schedule.result("writing", join, after=mesh.steps)


def _ground(job: Job) -> None:
    stored, places = spill(job, job.files.inputs)
    judged = sum(result["judged"] for result in stored.results)
    cells = in_tiles(job, stored, "classify", read=job.report["points"]["read"], judged=judged)
    job.schedule.folder.begin(job.files.is_result)
    job.count(cells)
    classified = job.schedule.results("classifying", cells)
    job.add_to_report([result["report"] for result in classified])

    # For each source, where the cells have its classes.
    sections, cells_of = defaultdict(list), defaultdict(list)
    for cell, result in zip(cells, classified, strict=True):
        for section in result["sections"]:
            sections[section["task"]].append({**section, "task": cell.name})
            cells_of[section["task"]].append(cell)
    steps = [
        job.step(
            f"write-{number:05}",
            "write",
            needs=[cell for share in stored.steps[place] for cell in cells_of[share.name]],
            inputs=[file],
            output=output,
            sections=[sections[share.name] for share in stored.steps[place]],
        )
        for number, (file, output, place) in enumerate(
            zip(job.files.inputs, job.files.outputs, places, strict=True)
        )
    ]
    job.add_to_report(job.schedule.results("writing", steps))


def _height(job: Job) -> None:
    ground = surface(job)
    steps = [
        job.step(f"write-{number:05}", "write", inputs=[file], output=output)
        for number, (file, output) in enumerate(
            zip(job.files.inputs, job.files.outputs, strict=True)
        )
    ]
    for heights in job.schedule.results("writing", steps, after=ground.steps):
        job.report["heights"] = added(job.report["heights"], heights)
    job.schedule.result("summing up", job.step("judge", "judge", **job.report["heights"]))


RECIPES: dict[str, Callable[[Job], None]] = {
    "build": _build,
    "dem": _dem,
    "contours": _contours,
    "ground": _ground,
    "height": _height,
}
