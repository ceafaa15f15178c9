"""SciPy is the judge. Triangles are compared as sets, since their order is not promised."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.interpolate
import scipy.spatial

import tin


@pytest.fixture(scope="module")
def both():
    points = np.random.default_rng(0).random((3000, 2)) * [30, 10]
    return tin.Delaunay(points), scipy.spatial.Delaunay(points)


def sets(rows):
    return [frozenset(row) for row in rows.tolist()]


def across(mesh):
    """The triangle opposite to each corner of each triangle."""
    named = [*sets(mesh.simplices), None]
    return {
        (named[row], corner): named[other]
        for row, pair in enumerate(zip(mesh.simplices, mesh.neighbors, strict=True))
        for corner, other in zip(*pair, strict=True)
    }


def test_the_attributes_are_scipys(both):
    ours, theirs = both
    assert set(sets(ours.simplices)) == set(sets(theirs.simplices))
    assert (tin.orient2d(*ours.points[ours.simplices.T]) == 1).all()
    assert across(ours) == across(theirs)
    assert set(sets(ours.convex_hull)) == set(sets(theirs.convex_hull))
    for name in ["points", "ndim", "npoints", "nsimplex", "min_bound", "max_bound", "coplanar"]:
        np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name), strict=True)
    for name in ["simplices", "neighbors", "convex_hull", "vertex_to_simplex", "transform"]:
        a, b = getattr(ours, name), getattr(theirs, name)
        assert (a.shape, a.dtype) == (b.shape, b.dtype)
    assert (ours.simplices[ours.vertex_to_simplex] == np.arange(3000)[:, None]).any(axis=1).all()

    (starts, ends), (expected, others) = (mesh.vertex_neighbor_vertices for mesh in both)
    np.testing.assert_array_equal(starts, expected, strict=True)
    assert [*map(set, np.split(ends, starts))] == [*map(set, np.split(others, starts))]


def test_positions_get_scipys_triangles_and_weights(both):
    positions = np.random.default_rng(1).uniform(-1, 31, (70, 90, 2))

    def weights(mesh):
        found = mesh.find_simplex(positions)
        transform = mesh.transform[found[found >= 0]]
        two = np.einsum("ijk,ik->ij", transform[:, :2], positions[found >= 0] - transform[:, 2])
        corners = mesh.simplices[found[found >= 0]]
        three = np.column_stack([two, 1 - two.sum(axis=1)])
        return found < 0, np.sort(corners), np.take_along_axis(three, corners.argsort(), axis=1)

    for ours, theirs in zip(*map(weights, both), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-9)
    assert both[0].find_simplex([-5, 0]) == both[0].find_simplex([np.nan, 1]) == -1


@pytest.mark.parametrize("angle", [0, 0.3])
def test_a_grid_far_from_the_origin_keeps_every_point(angle):
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    points = np.mgrid[:40, :30].reshape(2, -1).T * 0.1 @ turn + [500_000, 5_000_000]
    mesh = tin.Delaunay(points)
    assert len(np.unique(mesh.simplices)) == 1200 and not len(mesh.coplanar)
    assert mesh.nsimplex == 2 * 1200 - 2 - len(mesh.convex_hull)
    exact = np.vectorize(Fraction)(points)
    for row, side in np.argwhere(mesh.neighbors >= 0)[::5]:
        (far,) = set(mesh.simplices[mesh.neighbors[row, side]]) - set(mesh.simplices[row])
        a, b, c = exact[mesh.simplices[row]] - exact[far]
        turns = [p[0] * q[1] - p[1] * q[0] for p, q in [(b, c), (c, a), (a, b)]]
        assert sum(turns) > 0 >= np.dot(turns, [a @ a, b @ b, c @ c])
    plane = points @ [3.0, -2.0] + 8_500_000
    edges = points[mesh.convex_hull].mean(axis=1)
    inside = edges[mesh.find_simplex(edges) >= 0]
    found = tin.LinearNDInterpolator(mesh, plane)(inside)
    np.testing.assert_allclose(found, inside @ [3.0, -2.0] + 8_500_000, atol=1e-7)


def test_duplicates_are_coplanar_and_survive_pickling():
    points = [[0, 0], [0, 1], [1, 0], [1, 1.5], [1, 1.5], [-0.0, 0]]
    original = tin.Delaunay(points)
    for mesh in original, pickle.loads(pickle.dumps(original)):
        assert mesh.coplanar[:, ::2].tolist() == [[4, 3], [5, 0]]
        assert all(kept in mesh.simplices[triangle] for _, triangle, kept in mesh.coplanar)
        assert np.diff(mesh.vertex_neighbor_vertices[0])[4:].tolist() == [0, 0]
        assert 0 in mesh.simplices[mesh.find_simplex([0.1, 0.1])]
        assert mesh.to_matplotlib().triangles.tolist() == original.simplices.tolist()


@pytest.mark.parametrize("options", [{}, {"fill_value": -1.0, "rescale": True}])
def test_the_interpolator_is_called_like_scipys(both, options):
    points, random = both[0].points, np.random.default_rng(2)
    x, y = np.linspace(-1, 31, 50), np.linspace(-1, 11, 20)[:, None]
    for values in random.random(3000), random.random((3000, 2, 3)), random.random(3000) * 1j:
        ours = tin.LinearNDInterpolator(tuple(points.T), values, **options)
        theirs = scipy.interpolate.LinearNDInterpolator(points, values, **options)
        for arguments in [(x, y), ((x, y),), (points[:9] + 0.01,), (3, 4), ([3, 4],), ((3, 4),)]:
            np.testing.assert_allclose(ours(*arguments), theirs(*arguments), 1e-8, strict=True)


def test_what_is_not_supported_says_so(both):
    mesh = both[0]
    for call in [
        lambda: tin.Delaunay(np.eye(4, 3)),
        lambda: tin.Delaunay(mesh.points, incremental=True),
        lambda: tin.Delaunay(mesh.points, furthest_site=True),
        lambda: tin.Delaunay(mesh.points, qhull_options="QJ"),
        lambda: mesh.find_simplex([1, 1], tol=0.1),
        lambda: mesh.add_points([[1, 1]]),
        lambda: tin.LinearNDInterpolator(np.eye(4, 3), np.ones(4)),
    ]:
        with pytest.raises(NotImplementedError, match=r"; (use|leave|for|triangulate)"):
            call()
    with pytest.raises(AttributeError, match=r"use scipy\.spatial"):
        _ = mesh.equations
    with pytest.raises(ValueError, match="one line"):
        tin.Delaunay([[0, 0], [1, 1], [2, 2]])
    with pytest.raises(ValueError, match="3000 points"):
        tin.LinearNDInterpolator(mesh, [1, 2])
