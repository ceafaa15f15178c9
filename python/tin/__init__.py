"""Exact Delaunay terrain meshes from point clouds.

>>> import tin
>>> mesh = tin.triangulate([[0, 0, 5], [2, 0, 7], [0, 2, 5], [2, 2, 7]])
>>> mesh.triangles.shape, float(mesh.sample([1, 1]))
((2, 3), 6.0)

`build` goes from files to a file, and `distributed.build` does so on a cluster. Wrong values raise
`ValueError`, and files that cannot be read or written `OSError`.
"""

from . import distributed
from ._commands import build
from ._mesh import Mesh, triangulate
from ._native import VERSION
from ._predicates import incircle, insphere, orient2d, orient3d

__version__ = VERSION
__all__ = [
    "Mesh",
    "build",
    "distributed",
    "incircle",
    "insphere",
    "orient2d",
    "orient3d",
    "triangulate",
]
