//! The GeoPackages of a cluster's mesh as one layer, and as a map of where each is.

use quick_xml::escape::partial_escape;
use serde_json::json;
use tin_mesh::Bounds;

use crate::cluster::pages::StoredNode;
use crate::crs::Crs;

/// Returns an OGR VRT that shows the files of the `nodes` as the one layer `triangles`. It states
/// their counts and extents, so that a reader need open just one file to describe them all.
pub fn vrt(nodes: &[StoredNode], crs: Option<&Crs>) -> String {
    let layer = |StoredNode { name, triangles, bounds }: &StoredNode| {
        format!(
            r#"    <OGRVRTLayer name="{name}">
      <SrcDataSource relativeToVRT="1">{name}.gpkg</SrcDataSource>
      <SrcLayer>triangles</SrcLayer>
{}    </OGRVRTLayer>
"#,
            description(*triangles, *bounds, "      ")
        )
    };
    let layers: String = nodes.iter().map(layer).collect();
    let bounds = nodes.iter().map(|node| node.bounds).fold(Bounds::EMPTY, Bounds::union);
    let whole = description(nodes.iter().map(|node| node.triangles).sum(), bounds, "    ");
    let wkt = partial_escape(crs.map_or("NULL", Crs::wkt));
    // No two files share an id, so they are preserved. GDAL would else number what a filter lets through.
    format!(
        r#"<OGRVRTDataSource>
  <OGRVRTUnionLayer name="triangles">
{layers}{whole}    <PreserveSrcFID>ON</PreserveSrcFID>
    <FieldStrategy>FirstLayer</FieldStrategy>
    <LayerSRS>{wkt}</LayerSRS>
  </OGRVRTUnionLayer>
</OGRVRTDataSource>
"#
    )
}

/// Returns the lines of XML that describe a layer of `triangles` within `bounds`, each after `indent`.
fn description(triangles: u64, Bounds { min, max }: Bounds, indent: &str) -> String {
    let elements = [
        ("GeometryType", "wkbPolygon25D".to_owned()),
        ("FeatureCount", triangles.to_string()),
        ("ExtentXMin", min[0].to_string()),
        ("ExtentYMin", min[1].to_string()),
        ("ExtentXMax", max[0].to_string()),
        ("ExtentYMax", max[1].to_string()),
    ];
    elements.map(|(tag, text)| format!("{indent}<{tag}>{text}</{tag}>\n")).concat()
}

/// Returns a tile index of the files of the `nodes` as GeoJSON, as `ogrtindex` would make it.
pub fn footprints(nodes: &[StoredNode], crs: Option<&Crs>) -> String {
    let feature = |node: &StoredNode| {
        let ring = [0, 1, 2, 3, 0].map(|corner| node.bounds.corners()[corner]);
        json!({
            "type": "Feature",
            "properties": {"location": format!("{}.gpkg", node.name), "triangles": node.triangles},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        })
    };
    let name = crs.map_or(r#"LOCAL_CS["unknown"]"#, Crs::wkt);
    let features: Vec<_> = nodes.iter().map(feature).collect();
    // GDAL looks for the type at the start of the file.
    let crs = json!({"type": "name", "properties": {"name": name}});
    format!(r#"{{"type":"FeatureCollection","crs":{crs},"features":{}}}"#, json!(features)) + "\n"
}
