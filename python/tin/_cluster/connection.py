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
# How long a run waits once its last worker has gone. A local cluster restarts a worker in seconds,
# and a cluster of other machines may have to start one of those.
_LOCAL_PATIENCE = "30s"
_REMOTE_PATIENCE = "5 minutes"
# Dask closes a worker for good if it is down this long after it died, even if it has been back in
# between. With the default of 15 seconds, a worker that dies twice may never be restarted.
_KEEP_RESTARTING = {"distributed.deploy.lost-worker-timeout": "30 days"}


def patience(client: Client | str | None) -> float:
    """Returns the seconds for which a run on `client` waits after its last worker has gone."""
    import dask.config
    from dask.utils import parse_timedelta

    default = _LOCAL_PATIENCE if client is None else _REMOTE_PATIENCE
    chosen = dask.config.get("distributed.scheduler.no-workers-timeout", None)
    return float(parse_timedelta(chosen or default))


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Blocks Ctrl-C for the processes that start meanwhile, which this one closes in good order."""
    if sys.platform == "win32":
        yield
        return
    # If the resource tracker started later, it would unblock the signal.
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
    """Yields a client of the given cluster, or of a new local one with that many `workers`.

    It closes whatever it opened, and turns a failure of the cluster into an error with a remedy.
    """
    import dask.config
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
        if isinstance(ready.cluster, LocalCluster):
            opened.enter_context(dask.config.set(_KEEP_RESTARTING))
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
