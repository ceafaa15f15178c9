"""Exact Delaunay terrain meshes from point clouds.

>>> import tin
>>> mesh = tin.triangulate([[0, 0, 5], [2, 0, 7], [0, 2, 5], [2, 2, 7]])
>>> mesh.triangles.shape, float(mesh.sample([1, 1]))
((2, 3), 6.0)

Each command of the `tin` program is a function from files to files, and `distributed` has the
largest on a cluster. `Delaunay` stands in for SciPy's. Wrong values raise `ValueError`, and files
that cannot be read or written `OSError`.
"""

from . import distributed
from ._clouds import classify_ground, height_above_ground
from ._commands import (
    build,
    check,
    contours,
    crossings,
    dem,
    generate,
    ground,
    height,
    info,
    profile,
    read,
    sample,
    volume,
)
from ._delaunay import Delaunay
from ._interpolator import LinearNDInterpolator
from ._mesh import Mesh, Raster
from ._native import VERSION
from ._predicates import incircle, insphere, orient2d, orient3d
from ._triangulate import triangulate

__version__ = VERSION
__all__ = [
    "Delaunay",
    "LinearNDInterpolator",
    "Mesh",
    "Raster",
    "build",
    "check",
    "classify_ground",
    "contours",
    "crossings",
    "dem",
    "distributed",
    "generate",
    "ground",
    "height",
    "height_above_ground",
    "incircle",
    "info",
    "insphere",
    "orient2d",
    "orient3d",
    "profile",
    "read",
    "sample",
    "triangulate",
    "volume",
]
