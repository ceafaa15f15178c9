"""One run on a cluster, from the user's options to its report."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import _native
from .._arguments import Report
from .._options import Spelling, as_flag, as_keyword, declared, plain, unset_on_cluster
from .._progress import Listener
from .connection import connected, patience
from .records_key import records_key
from .workers import Workers

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True)
class Controls:
    """How a run is done, which makes no difference to what it gives."""

    client: Client | str | None
    workers: int | None
    block_points: int | None
    overwrite: bool
    listener: Listener | None
    warn: Callable[[str], object]
    """The function that takes each warning about the data, which the report has too."""
    notify: Callable[[str], object]
    """The function that tells the user at once why the run is waiting."""
    as_flags: bool
    """Whether messages name options as flags, and not as keywords."""

    @property
    def spell(self) -> Spelling:
        return as_flag if self.as_flags else as_keyword


def run(
    command: str, inputs: list[Path], output: Path, given: dict[str, Any], controls: Controls
) -> Report:
    """Runs `command` with the options `given`, or resumes it, and returns its report."""
    _check(inputs, controls)
    chosen = _with_absolute_paths(command, unset_on_cluster(command) | plain(command, given))
    options = {
        **chosen,
        "inputs": [file.absolute() for file in inputs],
        "output": output.absolute(),
        "overwrite": controls.overwrite,
        "as_flags": controls.as_flags,
    }
    with ExitStack() as opened:

        def connect() -> Client:
            cluster = connected(controls.client, controls.workers, controls.spell)
            client = opened.enter_context(cluster)
            opened.callback(workers.close)
            return client

        workers = Workers(connect, controls.listener, controls.notify, patience(controls.client))
        key = partial(records_key, command, chosen)
        text = _native.run_on_cluster(
            command, options, controls.block_points, workers, key, controls.warn
        )
    report: Report = json.loads(text)
    return report


def _check(inputs: list[Path], controls: Controls) -> None:
    """Refuses inputs and controls that no cluster can work with."""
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


def _with_absolute_paths(command: str, options: dict[str, Any]) -> dict[str, Any]:
    """Returns the `options` with every path made absolute, since workers run in other folders."""

    def absolute(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(absolute, value))
        is_box = isinstance(value, str) and value.count(",") == 3 and not os.path.exists(value)
        is_path = isinstance(value, str | os.PathLike) and not is_box
        return str(Path(value).absolute()) if is_path else value

    kinds = {name: option.kind for name, option in declared(command).items()}
    return {name: absolute(it) if kinds[name] == "path" else it for name, it in options.items()}
