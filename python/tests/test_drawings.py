"""DXF, with ezdxf as the second opinion."""

import ezdxf
import numpy as np
import pytest

import tin

pytestmark = pytest.mark.filterwarnings("ignore:.*no CRS is stated")


def vertices(name, folder):
    tin.build(name, folder / "mesh.obj", overwrite=True)
    lines = (folder / "mesh.obj").read_text().splitlines()
    return np.array([line.split()[1:] for line in lines if line.startswith("v ")], float)


@pytest.mark.parametrize("form", ["asc", "bin"])
@pytest.mark.parametrize("release", ["R12", "R2000", "R2007", "R2018"])
def test_curves_lie_where_ezdxf_puts_them(release, form, tmp_path):
    drawing = ezdxf.new(release)
    space = drawing.modelspace()
    tilted = {"extrusion": (0.2, 0.3, -1)}
    bulging = [(0, 0, 0.5), (10, 0, -1), (10, 10, 0)]
    control = [(0, 0, 1), (10, 9, 2), (20, -5, 4), (30, 0, 3)]
    entities = [
        space.add_arc((30, 40, 4), 9, 350, 100, dxfattribs=tilted),
        space.add_circle((3, 4, 5), 3, dxfattribs=tilted),
        space.add_polyline2d(bulging, "xyb", dxfattribs={"elevation": (0, 0, 7), **tilted}),
    ]
    if release != "R12":
        entities += [
            space.add_lwpolyline(bulging, "xyb", dxfattribs={"elevation": 7, **tilted}),
            space.add_ellipse((1, 2, 3), (10, 5, 0), 0.5, 1, 4),
            space.add_rational_spline(control, [1, 3, 0.5, 1]),
            space.add_spline(control),
        ]
    for number, entity in enumerate(entities):
        entity.dxf.layer = f"Böschung{number}"
    drawing.saveas(tmp_path / "a.dxf", fmt=form)

    for entity in entities:
        parts = entity.virtual_entities() if "POLYLINE" in entity.dxftype() else [entity]
        curve = np.array([point for part in parts for point in part.flattening(1e-6)])
        found = vertices(f"{tmp_path}/a.dxf:{entity.dxf.layer}", tmp_path)
        distances = np.linalg.norm(found[:, None] - curve[None], axis=2)
        assert distances.min(axis=1).max() < 0.1, entity
        assert distances.min(axis=0).max() < 1.5, entity


def test_a_written_drawing_passes_the_audit(tiles, tmp_path):
    report = tin.build(tiles, tmp_path / "a.dxf", bbox=(0, 0, 20, 20), units="ft")
    drawing = ezdxf.readfile(tmp_path / "a.dxf")
    audit = drawing.audit()
    assert (audit.errors, audit.fixes, drawing.units) == ([], [], ezdxf.units.FT)
    assert len(drawing.modelspace().query("3DFACE")) == report["mesh"]["triangles"]


def test_a_boundary_may_be_a_box(tmp_path):
    field = tmp_path / "field.xyz"
    field.write_text("-9 -9 1\n9 -9 1\n9 9 1\n-9 9 1\n")
    report = tin.build(field, tmp_path / "mesh.ply", boundary=(-1, -2, 3, 4))
    assert report["terrain"]["area"] == 24
