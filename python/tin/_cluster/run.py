"""One run on a cluster: its files, what tells it from another, and its report."""

from __future__ import annotations

import json
import os
import shutil
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _native
from .._arguments import Report
from .._options import Spelling, as_flag, as_keyword, declared, on_cluster, plain
from .._progress import Listener
from .connection import connected
from .folder import REPORT, Folder, IsResult
from .job import Files, Input, Job
from .recipes import RECIPES, results_of
from .reports import Warnings
from .schedule import Schedule, submit
from .tasks import Task, stamp

if TYPE_CHECKING:
    from distributed import Client

_HEADERS_IN_A_TASK = 100
# What names the records of `build` is as it was in release 1, so that its folders are found.
_RECORDS_VERSION = "0.1.0"
_FIRST_OPTIONS = {"classes", "returns", "bbox", "duplicates", "crs", "columns", "z_field", "layer"}
_FIRST_OPTIONS |= {"max_edge", "attributes", "memory"}


@dataclass(frozen=True)
class Controls:
    """How a run is done, which makes no difference to what it gives."""

    client: Client | str | None
    workers: int | None
    block_points: int | None
    overwrite: bool
    listener: Listener | None
    warn: Callable[[str], object]
    as_flags: bool

    @property
    def spell(self) -> Spelling:
        return as_flag if self.as_flags else as_keyword


def run(
    command: str, inputs: list[Path], output: Path, given: dict[str, Any], controls: Controls
) -> Report:
    start, spell = time.monotonic(), controls.spell
    _check(command, inputs, output, controls)
    chosen = _for_workers(command, _unset(command) | plain(command, given))
    options = {**chosen, "as_flags": controls.as_flags, "overwrite": controls.overwrite}
    options |= {"inputs": [file.absolute() for file in inputs], "output": output.absolute()}
    warnings = Warnings(lambda *both: controls.warn(both[0 if controls.as_flags else 1]))
    (files, ground, lines, names, is_one_file), first = _native.listing(command, options)
    warnings.add(first)
    # The records of one file are in a hidden folder beside it.
    path = options["output"].with_name(f".{output.name}.tin") if is_one_file else options["output"]
    overwrite, is_result = controls.overwrite or is_one_file, results_of(command, names)
    if path.is_file():
        raise NotADirectoryError(f"{output}: a cluster writes many files; name a folder for them")
    _refuse_other_clouds(path, names)
    if command == "dem":
        _refuse_other_rasters(path, is_result)

    with connected(controls.client, controls.workers, spell) as client:
        clouds, apart = (_Headers(client, command, options, it) for it in (files, ground))
        agreed = _agreed(clouds, apart, warnings)
        block = controls.block_points or min(max(clouds.size // 100, 250_000), 25_000_000)
        stamps = [*clouds.stamps, *apart.stamps, *((str(it), *stamp(held)) for it, held in lines)]
        identity = [_RECORDS_VERSION, stamps, agreed["crs"], block, _identifying(command, chosen)]
        identity += [] if command == "build" else [command, agreed["cloud_crs"]]
        read = [stored for _, stored in [*files, *ground, *lines]]

        with Folder.claim(path, identity, read, is_result, overwrite, spell) as folder:
            if not overwrite and (finished := _of_release_1(folder, warnings)):
                return finished
            if is_one_file:
                folder.forget_writing()
            schedule = Schedule(client, folder, controls.listener, warnings)
            outputs = [options["output"]] if is_one_file else names
            paths = Files(clouds.inputs, apart.inputs or clouds.inputs, outputs, is_result)
            job = Job(command, options, agreed, paths, block, schedule, spell)
            RECIPES[command](job)
            job.report["warnings"] = list(warnings.reported)
            job.report["cluster"] = {**job.counts, "seconds": time.monotonic() - start}
            folder.write(REPORT, json.dumps(job.report, indent=2).encode() + b"\n")
            folder.take(is_result)
            folder.tidy()
    if is_one_file:
        shutil.rmtree(path, ignore_errors=True)
    return job.report


def _refuse_other_clouds(path: Path, names: list[Path]) -> None:
    """A later command would take them for tiles of this run."""
    others = {Path(file.name) for file in path.glob("*.[lL][aA][sSzZ]") if names} - set(names)
    if others:
        problem = f"holds {min(others)}, which is of other inputs"
        raise FileExistsError(f"{path}: {problem}; choose a new or empty folder")


def _refuse_other_rasters(path: Path, is_result: IsResult) -> None:
    """Other programs name tiles alike, so ours are known by their index or their run's records."""
    others = [file.name for file in path.glob("*.tif") if is_result(file.name)]
    if others and not (path / "mosaic.vrt").exists() and not any(path.glob(".tin-run-*")):
        problem = f"holds {min(others)}, which tin did not write"
        raise FileExistsError(f"{path}: {problem}; choose a new or empty folder")


def _agreed(clouds: _Headers, ground: _Headers, warnings: Warnings) -> dict[str, Any]:
    agreed = dict((ground if ground.inputs else clouds).ask("agree", {}, warnings))
    if clouds.command == "height":
        # As their own ground, the inputs have had their warnings.
        told = warnings if ground.inputs else None
        agreed["cloud_crs"] = clouds.ask("agree-on-clouds", agreed, told)
    return agreed


def _of_release_1(folder: Folder, warnings: Warnings) -> Report | None:
    """The report, if release 1 has finished this run."""
    report: Report | None = folder.report_of_release_1()
    if report:
        report["cluster"]["reused"] = report["cluster"]["blocks"] + report["cluster"]["seams"]
        warnings.add((text, text) for text in report["warnings"])
    elif folder.is_of_release_1():
        again = f"{folder.path}: an earlier version left it unfinished, so it is done again"
        warnings.add([(again, again)])
    return report


def _check(command: str, inputs: list[Path], output: Path, controls: Controls) -> None:
    spell = controls.spell
    if not find_spec("distributed"):
        raise ImportError("a cluster needs Dask; run: pip install distributed")
    if not inputs or Path("-") in inputs:
        raise _native.UsageError("the inputs must be files or folders that the workers can read")
    if any(count is not None and count < 1 for count in (controls.block_points, controls.workers)):
        raise _native.UsageError(
            f"{spell('block_points')} and {spell('workers')} must be at least 1"
        )
    if controls.workers and controls.client is not None:
        raise _native.UsageError(f"{spell('workers')} is only for a local cluster; leave it out")
    if command == "build" and output.suffix.lower() == ".gpkg":
        raise NotADirectoryError(f"{output}: a cluster writes many files; name a folder for them")


class _Headers:
    """Those of some files, which the workers open."""

    def __init__(
        self, client: Client, command: str, options: dict[str, Any], files: list[tuple[Path, Path]]
    ) -> None:
        self.client, self.command = client, command
        self.options = {**options, "inputs": [name for name, _ in files]}
        futures = []
        for first in range(0, len(files), _HEADERS_IN_A_TASK):
            names, stored = zip(*files[first : first + _HEADERS_IN_A_TASK], strict=True)
            task = Task(command, "inspect", {**options, "inputs": list(names)})
            futures.append(submit(client, "headers", task.inspect, list(stored)))
        headers = [header for future in futures for header in future.result()]
        pairs = list(zip(self.options["inputs"], headers, strict=True))
        self.inputs = [Input(name, header["divisible"]) for name, header in pairs]
        self.stamps = [(str(name), *header["stamp"]) for name, header in pairs]
        sizes = {held: it["stamp"][0] for (_, held), it in zip(files, headers, strict=True)}
        self.size: int = sum(sizes.values())
        first_of: dict[int, int] = {}
        self.like = [first_of.setdefault(it["kind"], number) for number, it in enumerate(headers)]

    def ask(self, step: str, agreed: dict[str, Any], warnings: Warnings | None) -> Any:
        task = Task(self.command, step, self.options, agreed, {"like": self.like})
        result, more = submit(self.client, step, task.ask).result()
        if warnings:
            warnings.add(more)
        return result


def _unset(command: str) -> dict[str, Any]:
    return {it.name: it.plain(it.unset) for it in on_cluster(command) if not it.is_required}


def _for_workers(command: str, options: dict[str, Any]) -> dict[str, Any]:
    """They are in another folder, and need not see the file that a CRS is in."""

    def whole(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(whole, value))
        is_box = isinstance(value, str) and value.count(",") == 3 and not os.path.exists(value)
        is_path = isinstance(value, str | os.PathLike) and not is_box
        return str(Path(value).absolute()) if is_path else value

    paths = {
        name: whole(it) for name, it in options.items() if declared(command)[name].kind == "path"
    }
    if isinstance(crs := options["crs"], str | os.PathLike) and os.path.isfile(crs):
        paths["crs"] = _text_of(Path(crs))
    return options | paths


def _text_of(file: Path) -> str:
    """Some programs save a .prj as UTF-16."""
    held = file.read_bytes()
    return held.decode("utf-16" if held[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8", "replace")


def _identifying(command: str, options: dict[str, Any]) -> dict[str, Any]:
    """The options that tell one run's records from another's.

    One that release 1 did not have counts only if it is given.
    """
    unset = _unset(command)
    return {
        name: None if name in ("crs", "memory") else value
        for name, value in options.items()
        if name in _FIRST_OPTIONS or not np.array_equal(value, unset.get(name))  # type: ignore[arg-type]
    }
