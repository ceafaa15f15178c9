"""Having a cluster do those steps that are not done yet."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._progress import Listener
from .folder import Folder
from .reports import Warnings
from .tasks import Task

if TYPE_CHECKING:
    from distributed import Client, Future

# For a fault of the storage. Dask also runs a lost worker's tasks again.
_RETRIES = 2


@dataclass(frozen=True)
class Step:
    name: str
    """That of its folder among the records."""
    task: Task
    needs: Sequence[Step] = ()
    """Those whose files it reads."""


def submit(client: Client, name: str, work: Callable[..., Any], *arguments: object) -> Future[Any]:
    key = f"{name}-{uuid.uuid4().hex}"
    future: Future[Any] = client.submit(work, *arguments, key=key, retries=_RETRIES)
    return future


@dataclass
class Schedule:
    client: Client
    folder: Folder
    listener: Listener | None
    warnings: Warnings

    def results(self, phase: str, steps: Sequence[Step], after: Sequence[Step] = ()) -> list[Any]:
        """Each of the steps may also read the files of all of `after`."""
        missing = self.missing(steps)
        if missing:
            self._run(phase, self.missing(after, with_files=True), len(after))
        self._run(phase, missing, len(steps))
        records = [self.folder.record(step.name) for step in steps]
        self.warnings.add(pair for record in records for pair in record["warnings"])
        return [record["result"] for record in records]

    def result(self, phase: str, step: Step, after: Sequence[Step] = ()) -> Any:
        return self.results(phase, [step], after)[0]

    def missing(self, steps: Sequence[Step], *, with_files: bool = False) -> list[Step]:
        return [step for step in steps if not self.folder.is_done(step.name, with_files=with_files)]

    def _run(self, phase: str, steps: Sequence[Step], total: int) -> None:
        from distributed import as_completed

        if not steps:
            return
        futures: dict[str, Future[None] | None] = {}

        def future(step: Step) -> Future[None] | None:
            if step.name not in futures:
                futures[step.name] = None
                if self.missing([step], with_files=True):
                    needed = [it for it in map(future, step.needs) if it is not None]
                    given = (self.folder, step.name, *needed)
                    futures[step.name] = submit(self.client, step.name, step.task.run, *given)
            return futures[step.name]

        show = self.listener or (lambda *_: None)
        try:
            waiting = [it for it in map(future, steps) if it is not None]
            show(phase, total - len(waiting), total)
            ended = as_completed(waiting, loop=self.client.loop)
            for done, one in enumerate(ended, total - len(waiting) + 1):
                one.result()
                show(phase, done, total)
        finally:
            # A lost worker must not bring back tasks whose files are about to go.
            for one in futures.values():
                if one is not None:
                    one.release()
