"""A cluster's output folder, and the records in it from which a run resumes.

The records are in a hidden folder named after the inputs and options. Tasks also write their
outputs there first, so one that outlives its run cannot disturb a different run.
"""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ._options import Spelling

VRT = "mesh.vrt"
REPORT = "report.json"
_RESULTS = [VRT, REPORT, "block-[0-9]*.gpkg", "seam-[0-9]*.gpkg"]


@dataclass(frozen=True)
class Folder:
    path: Path
    records: Path

    @classmethod
    @contextmanager
    def claim(
        cls, path: Path, identity: object, inputs: Sequence[Path], overwrite: bool, spell: Spelling
    ) -> Iterator["Folder"]:
        """Keeps the work of a run with the same identity, and replaces any other on request."""
        # An option may be any sequence, or a number of NumPy's.
        text = json.dumps(identity, sort_keys=True, default=lambda x: np.asarray(x, float).tolist())
        key = hashlib.sha256(text.encode()).hexdigest()[:16]
        folder = cls(path, path / f".tin-run-{key}")
        if path.is_file() or path.suffix.lower() == ".gpkg":
            raise NotADirectoryError(f"{path}: a cluster writes many files; name a folder for them")
        path.mkdir(parents=True, exist_ok=True)
        with _locked(path):
            results = [] if folder.load("plan") else folder._matching(_RESULTS)
            if {file.resolve() for file in results} & {file.resolve() for file in inputs}:
                raise FileExistsError(f"{path}: an input has an output's name; use another folder")
            if results and not overwrite:
                raise FileExistsError(
                    f"{results[0]}: is from other inputs or options; "
                    f"add {spell('overwrite')} to replace it"
                )
            folder.records.mkdir(exist_ok=True)
            yield folder

    def _matching(self, patterns: Sequence[str]) -> list[Path]:
        return [file for pattern in patterns for file in sorted(self.path.glob(pattern))]

    def begin(self, plan: object) -> None:
        """Deletes what other runs left, now that the inputs have been read. The rest is ours."""
        _remove(file for file in self._matching([".tin-run-*", *_RESULTS]) if file != self.records)
        self.save("plan", plan)

    def stage(self, name: str, contents: bytes) -> Path:
        staged = self.records / f".tin-{uuid.uuid4().hex}-{name}.part"
        with staged.open("wb") as file:
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        return staged

    def save(self, name: str, record: object) -> None:
        self.stage(name, json.dumps(record).encode()).replace(self.records / f"{name}.json")

    def load(self, name: str) -> Any:
        """None if there is no such record."""
        try:
            return json.loads((self.records / f"{name}.json").read_bytes())
        except FileNotFoundError:
            return None

    def points(self, number: int) -> Path:
        return self.records / f"points-{number}.bin"

    def border(self, node: str) -> Path:
        return self.records / f"{node}.border"

    def is_finished(self, node: str) -> bool:
        record = self.load(node)
        if record is None or not self.border(node).exists():
            return False
        layer = self.path / f"{node}.gpkg"
        return not record["size"] or (layer.exists() and layer.stat().st_size == record["size"])

    def finish(self, nodes: dict[str, Any], report: object, wkt: str | None) -> None:
        """Writes the report and the VRT, and removes all but the records."""
        self.stage(REPORT, json.dumps(report, indent=2).encode() + b"\n").replace(
            self.path / REPORT
        )
        self.stage(VRT, _vrt(nodes, wkt)).replace(self.path / VRT)
        with suppress(OSError):
            # A task that was given up for lost may still be writing.
            _remove([*self.records.glob("points-*"), *self.records.glob(".tin-*")])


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


def _vrt(nodes: dict[str, Any], wkt: str | None) -> bytes:
    """With each file's count and extent, a reader opens only the files that it needs."""
    root = ElementTree.Element("OGRVRTDataSource")
    union = ElementTree.SubElement(root, "OGRVRTUnionLayer", name="triangles")

    def describe(layer: ElementTree.Element, count: int, box: Sequence[float]) -> None:
        extent = dict(
            zip(["ExtentXMin", "ExtentYMin", "ExtentXMax", "ExtentYMax"], box, strict=True)
        )
        for tag, value in {
            "GeometryType": "wkbPolygon25D",
            "FeatureCount": count,
            **extent,
        }.items():
            ElementTree.SubElement(layer, tag).text = str(value)

    counts = {
        name: node["report"]["mesh"]["triangles"] for name, node in nodes.items() if node["size"]
    }
    for name, count in counts.items():
        layer = ElementTree.SubElement(union, "OGRVRTLayer", name=name)
        ElementTree.SubElement(layer, "SrcDataSource", relativeToVRT="1").text = f"{name}.gpkg"
        ElementTree.SubElement(layer, "SrcLayer").text = "triangles"
        describe(layer, count, nodes[name]["box"])
    west, south, east, north = zip(*(nodes[name]["box"] for name in counts), strict=True)
    describe(union, sum(counts.values()), [min(west), min(south), max(east), max(north)])
    ElementTree.SubElement(union, "FieldStrategy").text = "FirstLayer"
    ElementTree.SubElement(union, "LayerSRS").text = wkt or "NULL"
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode").encode() + b"\n"
