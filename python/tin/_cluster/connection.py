"""Reaching a Dask cluster, or starting a local one."""

from __future__ import annotations

import asyncio
import concurrent.futures
import logging
import multiprocessing.resource_tracker
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING

from .._options import Spelling

if TYPE_CHECKING:
    from distributed import Client

_SECONDS_TO_CONNECT = 10


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Processes that start meanwhile stay so, and are closed by this one in good order."""
    if sys.platform == "win32":
        yield
        return
    # Starting that later would lift the mask.
    multiprocessing.resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def connected(
    client: Client | str | None, workers: int | None, spell: Spelling
) -> Iterator[Client]:
    """Closes whatever it opened, and says what to do if the cluster fails meanwhile."""
    from distributed import Client, KilledWorker, LocalCluster
    from distributed.comm.core import CommClosedError

    with ExitStack() as opened:
        if client is None:
            start = partial(
                LocalCluster,
                n_workers=workers,
                host="127.0.0.1",
                dashboard_address=None,
                # The scheduler serves some pages even without its dashboard.
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                # A task's error is raised here, and need not be logged there too.
                silence_logs=logging.CRITICAL,
            )
            with _deaf_to_ctrl_c():
                cluster = opened.enter_context(start())
            ready = opened.enter_context(Client(cluster, set_as_default=False))
        elif isinstance(client, str):
            try:
                joined = Client(client, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
            except (OSError, ValueError) as error:
                raise ConnectionError(
                    f"{client}: no scheduler answers; give the address that `dask scheduler` "
                    "prints, such as tcp://head:8786"
                ) from error
            ready = opened.enter_context(joined)
        else:
            ready = client
        try:
            yield ready
        except KilledWorker as error:
            raise ConnectionError(
                f"a task keeps killing its worker; lower {spell('memory')}, and run again to resume"
            ) from error
        except (
            asyncio.CancelledError,
            concurrent.futures.CancelledError,
            CommClosedError,
        ) as error:
            raise ConnectionError("the scheduler was lost; run again to resume") from error
