"""The files of a mesh as one layer, and as a map of where each is."""

import json
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree


class File(NamedTuple):
    name: str
    triangles: int
    box: Sequence[float]
    """West, south, east and north."""


def vrt(files: Sequence[File], wkt: str | None) -> bytes:
    """With their count and extent, a reader opens just one file to describe them all."""
    root = ElementTree.Element("OGRVRTDataSource")
    union = ElementTree.SubElement(root, "OGRVRTUnionLayer", name="triangles")

    def describe(layer: ElementTree.Element, count: int, box: Sequence[float]) -> None:
        extent = zip(["ExtentXMin", "ExtentYMin", "ExtentXMax", "ExtentYMax"], box, strict=True)
        for tag, value in [("GeometryType", "wkbPolygon25D"), ("FeatureCount", count), *extent]:
            ElementTree.SubElement(layer, tag).text = str(value)

    for name, count, box in files:
        layer = ElementTree.SubElement(union, "OGRVRTLayer", name=name.removesuffix(".gpkg"))
        ElementTree.SubElement(layer, "SrcDataSource", relativeToVRT="1").text = name
        ElementTree.SubElement(layer, "SrcLayer").text = "triangles"
        describe(layer, count, box)
    west, south, east, north = zip(*(file.box for file in files), strict=True)
    count = sum(file.triangles for file in files)
    describe(union, count, [min(west), min(south), max(east), max(north)])
    # No two files share an id. Otherwise GDAL would number what a filter lets through.
    ElementTree.SubElement(union, "PreserveSrcFID").text = "ON"
    ElementTree.SubElement(union, "FieldStrategy").text = "FirstLayer"
    ElementTree.SubElement(union, "LayerSRS").text = wkt or "NULL"
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode").encode() + b"\n"


def footprints(files: Sequence[File], wkt: str | None) -> bytes:
    """A tile index, as `ogrtindex` makes one."""

    def feature(file: File) -> object:
        west, south, east, north = file.box
        ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
        return {
            "type": "Feature",
            "properties": {"location": file.name, "triangles": file.triangles},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }

    crs = {"type": "name", "properties": {"name": wkt or 'LOCAL_CS["unknown"]'}}
    layer = {"type": "FeatureCollection", "crs": crs, "features": list(map(feature, files))}
    return json.dumps(layer).encode() + b"\n"
