from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "VERSION",
    "Mesh",
    "UsageError",
    "build_node",
    "declaration",
    "plan",
    "run",
    "signs",
    "spill",
    "survey",
]

_Options: TypeAlias = Mapping[str, object]
_Rows: TypeAlias = NDArray[np.float64]
_Crs: TypeAlias = tuple[str, float | None]

VERSION: str

class UsageError(ValueError): ...

@final
class Mesh:
    def __new__(
        cls,
        points: _Rows,
        breaklines: Sequence[_Rows],
        draped: Sequence[_Rows],
        boundary: Sequence[Sequence[_Rows]],
        options: _Options,
    ) -> Mesh: ...
    @property
    def report(self) -> str: ...
    @property
    def warnings(self) -> list[str]: ...
    def vertices(self) -> NDArray[np.float64]: ...
    def triangles(self) -> NDArray[np.int32]: ...
    def find(self, positions: _Rows) -> NDArray[np.int32]: ...
    def sample(self, positions: _Rows) -> NDArray[np.float64]: ...
    def write(self, options: _Options) -> list[str]: ...

def declaration(command: str) -> tuple[str, list[dict[str, Any]]]: ...
def run(command: str, options: _Options) -> tuple[str, list[str]]: ...
def signs(name: str, calls: _Rows) -> NDArray[np.int8]: ...
def survey(
    options: _Options,
) -> tuple[tuple[list[Path], list[Path], _Crs | None, list[str]], list[str]]: ...
def spill(
    options: _Options, input: Path, path: Path, block: int
) -> tuple[str, list[float], list[list[float]], list[str]]: ...
def plan(samples: Sequence[Sequence[float]], block: int) -> list[tuple[list[float], list[int]]]: ...
def build_node(
    options: _Options,
    crs: _Crs | None,
    cell: Sequence[float],
    spilled: Sequence[Path],
    halves: tuple[bytes, bytes] | None,
) -> tuple[str, list[float], bytes]: ...
