"""A cluster's output folder, and the records in it from which a run resumes.

The records are in a hidden folder named after the inputs and options, with a folder for each task.
Tasks write there first, so one that outlives its run cannot disturb a different run.
"""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._options import Spelling

REPORT = "report.json"
RECORD = "record.json"
# It says that the results in the folder are this run's.
_BEGUN = "begun"
_WAITING = "waiting"
# The same in release 1, whose other records are of no use now.
_OLD_PLAN = "plan.json"
# What a finished run keeps of its tasks, so that it can make a lost file again quickly.
_KEPT = {RECORD, "border", "lines", "nodes"}

IsResult = Callable[[str], bool]
"""Whether a file of this name is one that the run may write."""


@dataclass(frozen=True)
class Folder:
    path: Path
    records: Path

    @classmethod
    @contextmanager
    def claim(
        cls,
        path: Path,
        identity: object,
        inputs: Sequence[Path],
        is_result: IsResult,
        overwrite: bool,
        spell: Spelling,
    ) -> Iterator["Folder"]:
        """Keeps the work of a run with the same identity, and replaces any other on request."""
        # An option may be any sequence, or a number of NumPy's.
        text = json.dumps(identity, sort_keys=True, default=lambda x: np.asarray(x, float).tolist())
        key = hashlib.sha256(text.encode()).hexdigest()[:16]
        folder = cls(path, path / f".tin-run-{key}")
        path.mkdir(parents=True, exist_ok=True)
        with _locked(path):
            is_ours = any((folder.records / name).exists() for name in (_BEGUN, _OLD_PLAN))
            results = [] if is_ours else folder._results(is_result)
            if {file.resolve() for file in results} & {file.resolve() for file in inputs}:
                raise FileExistsError(f"{path}: an input has an output's name; use another folder")
            if results and not overwrite:
                raise FileExistsError(
                    f"{results[0]}: is from other inputs or options; "
                    f"add {spell('overwrite')} to replace it"
                )
            folder.records.mkdir(exist_ok=True)
            try:
                yield folder
            except ValueError:
                # The inputs or the options are at fault, so there is nothing to resume.
                if not is_ours and not (folder.records / _BEGUN).exists():
                    shutil.rmtree(folder.records, ignore_errors=True)
                raise

    def _results(self, is_result: IsResult) -> list[Path]:
        files = sorted(self.path.iterdir())
        return [file for file in files if file.name == REPORT or is_result(file.name)]

    @property
    def _target(self) -> Path:
        """Where results go. While another run's are in the folder, ours wait among the records."""
        return self.path if (self.records / _BEGUN).exists() else self.records / _WAITING

    def begin(self, is_result: IsResult) -> None:
        """Takes the folder now, if nothing in it would be lost."""
        (self.records / _WAITING).mkdir(exist_ok=True)
        if (self.records / _BEGUN).exists() or not self._results(is_result):
            self.take(is_result)

    def take(self, is_result: IsResult) -> None:
        """Deletes what other runs left, and puts our results in its place."""
        if not (self.records / _BEGUN).exists():
            old = _set_aside(self._results(is_result), self.records / f".tin-{uuid.uuid4().hex}")
            others = [old, *self.path.glob(".tin-run-*")]
            others += [file for file in self.records.iterdir() if file.is_file()]
            _remove(file for file in others if file != self.records)
            (self.records / _BEGUN).touch()
        for file in sorted((self.records / _WAITING).iterdir()):
            file.replace(self.path / file.name)

    def forget_writing(self) -> None:
        """For an output outside the folder, of which the records cannot tell that it is there."""
        _remove([*self.records.glob("join"), *self.records.glob("write-*")])

    def is_of_release_1(self) -> bool:
        return any(self.records.glob("*.json"))

    def report_of_release_1(self) -> Any:
        """None unless it finished this run, and all its files are still there."""
        with suppress(FileNotFoundError):
            records = [*self.records.glob("block-*.json"), *self.records.glob("seam-*.json")]
            sizes = {f"{it.stem}.gpkg": json.loads(it.read_bytes())["size"] for it in records}
            written = {name: size for name, size in sizes.items() if size}
            if written and _has(self.path, written) and (self.path / "mesh.vrt").exists():
                return json.loads((self.path / REPORT).read_bytes())
        return None

    def record(self, task: str) -> Any:
        """None if the task has not ended."""
        try:
            return json.loads((self.records / task / RECORD).read_bytes())
        except FileNotFoundError:
            return None

    def is_done(self, task: str, *, with_files: bool) -> bool:
        """Whether its results are there, and if asked also the files that other tasks read."""
        record = self.record(task)
        if record is None or not _has(self._target, record["results"]):
            return False
        return not with_files or _has(self.records / task, record["files"])

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """A new folder for a task, with `results` in it."""
        own = self.records / f".tin-{uuid.uuid4().hex}"
        own.mkdir()
        try:
            (own / "results").mkdir()
            yield own
        finally:
            shutil.rmtree(own, ignore_errors=True)

    def commit(self, task: str, own: Path, record: dict[str, Any]) -> None:
        """The record comes last, since it says that the rest is there."""
        results = _synced(own / "results")
        for name in results:
            (own / "results" / name).replace(self._target / name)
        (own / "results").rmdir()
        record = {**record, "results": results, "files": _synced(own)}
        _write(own / RECORD, json.dumps(record).encode())
        # It may have run twice at once, and later tasks may be reading the other's files.
        if not self.is_done(task, with_files=True):
            shutil.rmtree(self.records / task, ignore_errors=True)
            own.rename(self.records / task)

    def write(self, name: str, contents: bytes) -> None:
        staged = self.records / f".tin-{uuid.uuid4().hex}"
        _write(staged, contents)
        staged.replace(self._target / name)

    def tidy(self) -> None:
        """Removes what is large."""
        with suppress(OSError):
            # A task that was given up for lost may still be writing.
            _remove(file for file in self.records.glob("[!.]*/*") if file.name not in _KEPT)
            _remove(self.records.glob(".tin-*"))


def _has(folder: Path, sizes: dict[str, int]) -> bool:
    try:
        return all((folder / name).stat().st_size == size for name, size in sizes.items())
    except FileNotFoundError:
        return False


def _synced(folder: Path) -> dict[str, int]:
    """Makes its files last through a power cut, and returns their sizes."""
    sizes = {}
    for path in sorted(folder.iterdir()):
        with path.open("r+b") as file:
            os.fsync(file.fileno())
        sizes[path.name] = path.stat().st_size
    return sizes


def _write(path: Path, contents: bytes) -> None:
    with path.open("wb") as file:
        file.write(contents)
        file.flush()
        os.fsync(file.fileno())


def _set_aside(files: list[Path], folder: Path) -> Path:
    """Moves all of them into a new folder, or none: another program may hold one open."""
    folder.mkdir()
    try:
        for file in files:
            file.replace(folder / file.name)
    except OSError:
        for moved in folder.iterdir():
            moved.replace(files[0].with_name(moved.name))
        raise
    return folder


def _remove(files: Iterable[Path]) -> None:
    for file in files:
        shutil.rmtree(file) if file.is_dir() else file.unlink()


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """The system frees the lock however the process ends. Some shared storage has no locks."""
    import locket

    with ExitStack() as held:
        try:
            with suppress(OSError):
                held.enter_context(locket.lock_file(str(path / ".tin-lock"), timeout=0))
        except locket.LockError:
            raise BlockingIOError(f"{path}: another run is writing here; wait for it") from None
        yield
