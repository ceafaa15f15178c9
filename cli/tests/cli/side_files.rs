//! An output never changes the side files of another data set, and keeps the text that it is given.

use serde_json::json;

use crate::fixtures::{plane, text};
use crate::gdal::tool;
use crate::sandbox::{Sandbox, assert_mentions};

fn site() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", text(plane()));
    sandbox
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_prj_that_another_file_relies_on_is_shared_or_left_alone() {
    let sandbox = site();
    sandbox.succeed("dem a.xyz --crs EPSG:25832 --resolution 10 -o site.asc");
    let prj = sandbox.read("site.prj");
    for crs in ["", "--crs EPSG:25833"] {
        let job = format!("contours a.xyz {crs} --interval 1 -o site.dxf --overwrite");
        sandbox.fail(1, &job, &["site.prj", "belongs to site.asc"]);
    }
    sandbox.succeed("contours a.xyz --crs EPSG:25832 --interval 1 -o site.dxf");
    assert_eq!(sandbox.read("site.prj"), prj);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
#[cfg(target_os = "linux")]
fn a_shapefile_in_capitals_does_not_take_the_parts_of_another() {
    let sandbox = site();
    sandbox.succeed("build a.xyz -o m.shp");
    let fingerprint = sandbox.fingerprint("m.shp");
    for input in ["m.shp", "a.xyz"] {
        sandbox.fail(
            1,
            &format!("contours {input} --interval 1 -o m.SHP --overwrite"),
            &["belongs to m.shp"],
        );
    }
    assert_eq!(sandbox.fingerprint("m.shp"), fingerprint);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_shapefile_keeps_names_in_any_script() {
    let sandbox = site();
    let line =
        json!({"type": "LineString", "coordinates": [[500_001, 5_400_001], [500_030, 5_400_030]]});
    sandbox.write(
        "line.geojson",
        json!({"type": "Feature", "properties": {"name": "Łódź 道路"}, "geometry": line})
            .to_string(),
    );
    sandbox.succeed("profile a.xyz --crs EPSG:25832 --along line.geojson -o n.shp");
    assert_mentions(&tool(&sandbox, "ogrinfo", &["-al", "n.shp"]), &["Łódź 道路"]);
}
