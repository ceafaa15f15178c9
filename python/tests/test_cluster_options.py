"""Every option that a cluster offers has the effect there that it has on one machine."""

import json
import sqlite3
from contextlib import closing

import laspy
import numpy as np
import pytest
from tin._options import on_cluster

import tin

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# What each command needs before it can run at all, and the name of its output.
COMMANDS = {
    "build": ({}, "mesh"),
    "dem": ({"resolution": 2, "tile_size": 30}, "dem"),
    "contours": ({"interval": 1}, "lines.gpkg"),
    "ground": ({}, "cloud.las"),
    "height": ({}, "cloud.las"),
}
# The best transformation between these needs a grid that PROJ does not distribute.
FROM_MONTE_MARIO = {"crs": "EPSG:3003", "to_crs": "EPSG:6707"}
# For each option, a value that changes the result, and what else the run needs for that. The
# input is cloud.las unless the case names another.
CASES = {
    "above_ground": (True, {"method": "highest"}),
    "allow_rough_transform": (True, {"inputs": "italy.xyz", **FROM_MONTE_MARIO}),
    "attributes": (["area"], {}),
    "base": (0.25, {}),
    "bbox": ([5, 5, 50, 45], {}),
    "boundary": ([5, 5, 50, 45], {}),
    "breaklines": ("dike.geojson", {}),
    "building_size": (3, {"reclassify": "all"}),
    "classes": (5, {}),
    "code": ("GS", {"inputs": "coded.csv"}),
    "cog": (True, {}),
    "columns": ("y,x,z", {"inputs": "plain.xyz"}),
    "crs": ("EPSG:25832", {}),
    "drape": (True, {"breaklines": "dike.geojson"}),
    "duplicates": ("highest", {}),
    "fill_voids": (True, {"inputs": "voids.asc"}),
    "flatten": ("pond.dxf", {}),
    "freeze_distance": (0.5, {"method": "spike-free", "freeze_distance": 9}),
    "ground": ("plain.xyz", {}),
    "ground_columns": ("y,x,z", {"ground": "plain.xyz"}),
    "height_range": ([-1, 2], {"above_ground": True, "method": "maximum"}),
    "index": (2, {}),
    "interval": (2, {}),
    "layer": ("LOW", {"inputs": "layers.dxf"}),
    "linework": ("TB", {"inputs": "book.csv"}),
    "max_edge": (3, {}),
    "method": ("natural", {}),
    "min_length": (20, {}),
    "no_lattice": (True, {"inputs": "grid.xyz"}),
    "nodata": (-1, {"boundary": [5, 5, 50, 45]}),
    "paste": ("kite.obj", {}),
    "reclassify": ("all", {}),
    "recursive": (True, {"inputs": "nested"}),
    "replace_z": (True, {}),
    "resolution": (3, {}),
    "retriangulate": (True, {"inputs": "kite.obj"}),
    "returns": ("first", {}),
    "skip_bad_rows": (True, {"inputs": "damaged.xyz"}),
    "skip_code": ("TREE", {"inputs": "coded.csv"}),
    "skip_point": ("100-900", {"inputs": "book.csv"}),
    "snap": (2, {"breaklines": "dike.geojson"}),
    "terrain": ("steep", {"inputs": "hills.xyz"}),
    "tile_size": (12, {}),
    "to_crs": ("EPSG:25833", {"crs": "EPSG:25832"}),
    "trim": (2, {}),
    "units": ("ft", {}),
    "vertical": ("depth", {"inputs": "plain.xyz"}),
    "z_field": ("rim", {"inputs": "coded.csv"}),
    "z_offset": (-0.3, {}),
    "z_range": ([10, 13], {}),
    "z_units": ("dm", {"inputs": "plain.xyz"}),
}
# A cap on memory must change no result.
WITHOUT_EFFECT = {"memory"}
# UTM zone 32 with another false easting, in which all points lie 7 m further east.
MOVED_EAST = (
    'PROJCS["moved",GEOGCS["ETRS89",DATUM["European_Terrestrial_Reference_System_1989",'
    'SPHEROID["GRS 1980",6378137,298.257222101]],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],'
    'PARAMETER["latitude_of_origin",0],PARAMETER["central_meridian",9],'
    'PARAMETER["scale_factor",0.9996],PARAMETER["false_easting",500007],'
    'PARAMETER["false_northing",0],UNIT["metre",1]]'
)
FIELDS = (
    "points mesh constraints raster contours canopy heights ground_heights terrain crs warnings"
    " inputs linework"
)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A synthetic slope with a building and trees, in each form that some option needs."""
    folder = tmp_path_factory.mktemp("site")
    random = np.random.default_rng(2)
    x, y = random.uniform(0, 60, (2, 2400)).round(2)
    x[:50], y[:50] = x[50:100], y[50:100]
    z = (10 + x / 12 + np.sin(y / 5) + random.normal(0, 0.03, x.size)).round(2)
    is_roof = (abs(x - 30) < 7) & (abs(y - 30) < 7)
    is_tree = ~is_roof & (np.arange(x.size) % 9 == 8)
    z += 6 * is_roof + 4 * is_tree
    cloud = laspy.create(point_format=1)
    cloud.x, cloud.y, cloud.z = x, y, z
    cloud.classification = np.select([is_roof, is_tree, np.arange(x.size) % 7 == 6], [6, 5, 1], 2)
    cloud.number_of_returns = np.full(x.size, 2)
    cloud.return_number = 1 + np.arange(x.size) % 2
    (folder / "nested/deeper").mkdir(parents=True)
    cloud.write(folder / "cloud.las")
    cloud[:1200].write(folder / "nested/a.las")
    cloud[1200:].write(folder / "nested/deeper/b.las")

    cloud.vlrs.append(laspy.vlrs.known.WktCoordinateSystemVlr(MOVED_EAST))
    cloud.write(folder / "located.las")

    def write(name, lines):
        (folder / name).write_text("\n".join(lines) + "\n")

    points = list(zip(x.tolist(), y.tolist(), z.round(2).tolist(), is_tree.tolist(), strict=True))
    plain = [f"{x} {y} {z}" for x, y, z, _ in points]
    write("plain.xyz", plain)
    write("damaged.xyz", [*plain[:90], "1 x 3", *plain[90:]])
    write("hills.xyz", [f"{x} {y} {z + 9 * np.sin(x / 4):.2f}" for x, y, z, _ in points])
    coded = [f"{x},{y},{z},{z + 1.5:.2f},{'TREE' if tree else 'GS'}" for x, y, z, tree in points]
    write("coded.csv", ["x,y,z,rim,code", *coded])
    shots = [(x, y, z, "GS") for x, y, z, _ in points] + [
        (x, 12.345, 19, "TB") for x in (5, 30, 55)
    ]
    rows = [",".join(map(str, (number, *shot))) for number, shot in enumerate(shots, 1)]
    write("book.csv", ["point,x,y,z,code", *rows])
    pond = "0 LWPOLYLINE 90 3 70 1 10 5 20 5 10 40 20 9 10 9 20 40"
    write("pond.dxf", f"0 SECTION 2 ENTITIES {pond} 0 ENDSEC 0 EOF".split())
    write("grid.xyz", [f"{x} {y} {10 + x * y / 99:.2f}" for y in range(40) for x in range(40)])
    write("italy.xyz", [f"{x + 1_500_000:.2f} {y + 5_000_000:.2f} {z}" for x, y, z, _ in points])
    cells = [
        [-9999 if abs(x - 30) + abs(y - 30) < 9 else 10 + x / 9 for x in range(60)]
        for y in range(60)
    ]
    head = [
        "ncols 60",
        "nrows 60",
        "xllcorner 0",
        "yllcorner 0",
        "cellsize 1",
        "NODATA_value -9999",
    ]
    write("voids.asc", [*head, *(" ".join(map(str, row)) for row in cells)])
    write("kite.obj", ["v 0 30 9", "v 30 20 14", "v 60 30 9", "v 30 40 14", "f 1 2 3", "f 1 3 4"])
    spots = [f"0 POINT 8 {'HIGH' if t else 'LOW'} 10 {x} 20 {y} 30 {z}" for x, y, z, t in points]
    write("layers.dxf", f"0 SECTION 2 ENTITIES {' '.join(spots)} 0 ENDSEC 0 EOF".split())
    dike = {"type": "LineString", "coordinates": [[5, 5, 16], [55, 12, 17]]}
    crs = {"type": "name", "properties": {"name": "EPSG:25832"}}
    features = [{"type": "Feature", "properties": {}, "geometry": dike}]
    write(
        "dike.geojson",
        [json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})],
    )
    return folder


def rows(file, table):
    """Returns the rows of a GeoPackage without their ids, which are not part of the result."""
    with closing(sqlite3.connect(file)) as database:
        return [row[1:] for row in database.execute(f"SELECT * FROM {table}")]


def outcome(run, command, options, output, stored_triangles):
    """Returns all of a run's result that must be the same on a cluster and on one machine."""
    options = dict(options)
    report = run(options.pop("inputs"), output, **options)
    files = sorted(output.glob("[!.]*")) if output.is_dir() else [output]
    if command == "build":
        files = [file for file in files if file.suffix == ".gpkg"]
        contents = stored_triangles(*files), len(rows(files[0], "triangles")[0])
    elif command == "contours":
        contents = sorted(rows(output, "contours"))
    else:
        contents = [file.read_bytes() for file in files if file.name != "report.json"]
    fields = {field: report.get(field) for field in FIELDS.split()}
    return {**fields, "has_lattice": bool(report.get("lattice_cells")), "contents": contents}


@pytest.mark.parametrize(
    ("command", "name"),
    [(c, it.name) for c in COMMANDS for it in on_cluster(c) if it.name not in WITHOUT_EFFECT],
)
def test_an_option_has_its_effect(
    client, site, tmp_path, monkeypatch, stored_triangles, command, name
):
    value, needs = CASES[name]
    required, output = COMMANDS[command]
    without = {"inputs": "cloud.las", **required, **needs}
    if command == "height" and "inputs" in needs and name != "recursive":
        # The options of a surface describe the ground, which is then a file of its own.
        without |= {"inputs": "cloud.las", "ground": needs["inputs"]}
    if command == "height" and name == "columns":
        without |= {"inputs": "plain.xyz", "ground": "cloud.las"}
    if name == "to_crs" and command == "height":
        # Only the ground is reprojected, and its new CRS must be that of the cloud.
        without |= {"inputs": "located.las", "ground": "plain.xyz"}
        value = MOVED_EAST
    if name == "recursive" and command in ("ground", "height"):
        output = "clouds"
    given = {**without, name: value}
    monkeypatch.chdir(site)

    def alone(options, prefix):
        path = tmp_path / f"{prefix}-{output}{'.gpkg' * (command == 'build')}"
        return outcome(getattr(tin, command), command, options, path, stored_triangles)

    def shared(inputs, path, **options):
        run = getattr(tin.distributed, command)
        return run(inputs, path, client=client, block_points=1000, **options)

    expected = alone(given, "with")
    try:
        assert alone(without, "without") != expected, "the case does not exercise the option"
    except (OSError, ValueError) as error:
        assert name in str(error), "the run should fail only for want of the option"
    found = outcome(shared, command, given, tmp_path / output, stored_triangles)
    # A cluster names files by their whole paths.
    found["warnings"] = [it.replace(f"{site}/", "") for it in found["warnings"]]
    expected["warnings"] = [it.replace(f"{site}/", "") for it in expected["warnings"]]
    assert found == expected
