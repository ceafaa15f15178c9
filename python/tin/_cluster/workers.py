"""Sends the tasks of a run to Dask's workers, and waits for their answers."""

from __future__ import annotations

import queue
import time
import uuid
from collections.abc import Callable
from typing import TYPE_CHECKING

from .. import _native
from .._progress import Listener

if TYPE_CHECKING:
    from distributed import Client, Future

# The least memory that a task is given, in bytes.
_LEAST_MEMORY = 100_000_000
# While no task ends, the scheduler is asked this often whether it has any workers.
_SECONDS_BETWEEN_CHECKS = 1.0
# A worker that has died is back within this time, if it is coming back. Its absence is not news.
_SECONDS_BEFORE_A_WARNING = 5.0


class Workers:
    """The workers of a cluster, as the library's `Workers` trait asks for them.

    `connect` is called when the first task is submitted, so that a mistake in the options is
    reported without starting a cluster. `notify` tells the user something at once. A run that has
    lost all its workers gives up after `patience` seconds.
    """

    def __init__(
        self,
        connect: Callable[[], Client],
        listener: Listener | None,
        notify: Callable[[str], object],
        patience: float,
    ) -> None:
        self._connect = connect
        self._listener = listener
        self._notify = notify
        self._patience = patience
        self._client: Client | None = None
        self._has_had_workers = False
        self._running: dict[Future[bytes], str] = {}
        self._ended: queue.SimpleQueue[Future[bytes]] = queue.SimpleQueue()
        self._perform = _function_for_workers()

    def submit(self, name: str, request: bytes) -> None:
        """Has some worker do the task `name`, which is described by `request`."""
        if self._client is None:
            self._client = self._connect()
            self._has_had_workers = self._has_workers()
            # A worker that joins later is checked by its first task.
            self._client.run(self._perform, None)
        future = self._client.submit(self._perform, request, key=f"{name}-{uuid.uuid4().hex}")
        self._running[future] = name
        future.add_done_callback(self._ended.put)

    def next_answer(self) -> tuple[str, bytes]:
        """Waits until a task has ended, and returns its name and its answer."""
        from distributed import TimeoutError as NoResultYet

        last_seen = time.monotonic()
        has_warned = False
        while True:
            try:
                future = self._ended.get(timeout=_SECONDS_BETWEEN_CHECKS)
                answer: bytes = future.result(timeout=_SECONDS_BEFORE_A_WARNING)
            except queue.Empty:
                pass
            except NoResultYet:
                # Its worker died before the answer was fetched, and Dask is running it again.
                self._ended.put(future)
            else:
                self._has_had_workers = True
                future.release()
                return self._running.pop(future), answer
            if self._has_workers():
                self._has_had_workers = True
                last_seen = time.monotonic()
                continue
            absence = time.monotonic() - last_seen
            # A cluster that has never had a worker may be waiting in a batch queue, for hours.
            if self._has_had_workers and absence > self._patience:
                raise ConnectionError(
                    f"the cluster has had no workers for {absence:.0f} seconds; see its logs for "
                    "why they stopped, and run again to resume"
                )
            if absence > _SECONDS_BEFORE_A_WARNING and not has_warned:
                self._notify("the cluster has no workers; waiting for one to join")
                has_warned = True

    def show_progress(self, phase: str, done: int, total: int) -> None:
        """Tells the user that `done` of the `total` tasks of a `phase` have ended."""
        if self._listener:
            self._listener(phase, done, total)

    def close(self) -> None:
        """Withdraws the tasks that have not ended."""
        for future in self._running:
            future.release()

    def _has_workers(self) -> bool:
        return self._client is not None and bool(self._client.nthreads())


def _function_for_workers() -> Callable[[bytes | None], bytes]:
    """Returns the function that does a task on a worker. Given None, it only checks the version.

    A nested function is pickled with its code, and not by its name. So it can be sent to a worker
    with any version of tin, or with none, and say there what is wrong.
    """
    build = _native.BUILD
    least_memory = _LEAST_MEMORY

    def perform(request: bytes | None) -> bytes:
        import importlib
        import socket

        from distributed import get_worker

        try:
            native = importlib.import_module("tin._native")
            found = "tin " + getattr(native, "BUILD", "of an earlier release")
        except ImportError:
            found = "no tin"
        if found != f"tin {build}":
            raise ImportError(
                f"a worker on {socket.gethostname()} has {found}, but this run has tin {build}; "
                "install the same package for all the workers, and restart them"
            )
        if request is None:
            return b""
        # Dask runs a task on each of a worker's threads, and pauses it at 80 % of its memory.
        worker = get_worker()
        limit = worker.memory_manager.memory_limit
        spare = max(limit // 2 // worker.state.nthreads, least_memory) if limit else None
        answer: bytes = native.perform_task(request, spare)
        return answer

    return perform
