"""What a cluster's workers run. Each task may run again, or twice at once, with the same result."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .. import _native
from .folder import Folder

_LEAST_MEMORY = 100_000_000

Answer = tuple[Any, list[tuple[str, str]]]
"""A result, and each warning as a report has it and with keywords."""


@dataclass(frozen=True)
class Task:
    command: str
    step: str
    options: dict[str, Any]
    agreed: dict[str, Any] = field(default_factory=dict)
    arguments: dict[str, Any] = field(default_factory=dict)

    def ask(self) -> Answer:
        """For a step that reads only the inputs."""
        return self._call([Path(), Path()])

    def inspect(self, stored: list[Path]) -> list[dict[str, Any]]:
        """What each input's header says, with the stamp of the file on disk that holds it."""
        return [
            {**header, "stamp": stamp(file)}
            for header, file in zip(self.ask()[0], stored, strict=True)
        ]

    def run(self, folder: Folder, name: str, *_needed: None) -> None:
        """An output that is relative is one of the task's results."""
        if not folder.is_done(name, with_files=True):
            with folder.staging() as own:
                output = own / "results" / self.options["output"]
                result, warnings = self._call([folder.records, own], output=output)
                folder.commit(name, own, {"result": result, "warnings": warnings})

    def _call(self, folders: list[Path], **more: object) -> Answer:
        """Dask runs one task on each of a worker's threads, and pauses it at 80 % of its memory."""
        from distributed import get_worker

        worker = get_worker()
        limit = worker.memory_manager.memory_limit
        share = max(limit // 2 // worker.state.nthreads, _LEAST_MEMORY) if limit else None
        options = {**self.options, "memory": self.options["memory"] or share, "threads": 1, **more}
        request = json.dumps([self.step, self.agreed, self.arguments])
        result, warnings = _native.step(self.command, options, folders, request)
        return json.loads(result), warnings


def stamp(file: Path) -> tuple[int, ...]:
    """What tells that a file has changed, or its attributes or unsaved edits. Its size is first."""
    beside = [file.with_suffix(".dbf"), file.with_suffix(".DBF"), Path(f"{file}-wal")]
    parts = [it for it in beside if file.suffix.lower() in (".shp", ".gpkg") and it.exists()]
    statuses = [file.stat(), *(status for it in parts if (status := it.stat()).st_size)]
    return tuple(number for it in statuses for number in (it.st_size, it.st_mtime_ns))
