"""What a cluster's workers run. Each task may run again, or twice at once, with the same result."""

import json
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import _native
from ._folder import Folder

_LEAST_MEMORY = 100_000_000


@dataclass(frozen=True)
class Tasks:
    folder: Folder
    options: dict[str, Any]
    crs: tuple[str, float | None] | None
    block_points: int

    def _job(self, **more: object) -> dict[str, object]:
        """Dask runs one task on each of a worker's threads, and pauses it at 80 % of its memory."""
        from distributed import get_worker

        worker = get_worker()
        limit = worker.memory_manager.memory_limit
        share = max(limit // 2 // worker.state.nthreads, _LEAST_MEMORY) if limit else None
        return {**self.options, "memory": self.options["memory"] or share, "threads": 1, **more}

    def spill(self, number: int, source: Path) -> None:
        """Stores an input's points, and records their report, box, samples and warnings."""
        points = self.folder.points(number)
        if not points.exists() or self.folder.load(points.stem) is None:
            report, box, samples, warnings = _native.spill(
                self._job(), source, points, self.block_points
            )
            record = {"report": json.loads(report), "box": box, "samples": samples}
            self.folder.save(points.stem, {**record, "warnings": warnings})

    def block(self, name: str, cell: list[float], sources: list[int], *_spilled: None) -> bytes:
        return self._node(name, cell, [self.folder.points(number) for number in sources], None)

    def seam(self, name: str, cell: list[float], low: bytes, high: bytes) -> bytes:
        return self._node(name, cell, [], (low, high))

    def _node(
        self, name: str, cell: list[float], spilled: list[Path], halves: tuple[bytes, bytes] | None
    ) -> bytes:
        """Returns the border. The record comes last, since it says that the rest is there."""
        folder = self.folder
        if folder.is_finished(name):
            return folder.border(name).read_bytes()
        staged = folder.records / f".tin-{uuid.uuid4().hex}-{name}.gpkg"
        job = self._job(inputs=[folder.path / name], output=staged)
        report, box, border = _native.build_node(job, self.crs, cell, spilled, halves)
        size = 0
        if staged.exists():
            size = staged.stat().st_size
            staged.replace(folder.path / f"{name}.gpkg")
        folder.stage(name, border).replace(folder.border(name))
        folder.save(name, {"report": json.loads(report), "box": box, "size": size})
        return border
