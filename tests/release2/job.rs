//! `tin`: the options and the report fields that release 2 added.

use std::fmt::Debug;

use serde::Serialize;
use tin::{
    ContourSummary, Contours, Crs, Dem, Filter, FilteredCounts, Info, Job, LayerInfo, OptionUse,
    Phase, PointCounts, Product, RasterSummary, ReadOptions, Report, Reprojection, Skipped,
    TerrainSummary,
};

implements!(FilteredCounts: Copy + Debug + Default + Eq + Serialize);
implements!(Skipped: Copy + Debug + Eq + Serialize);
implements!(TerrainSummary, Reprojection: Clone + Debug + PartialEq + Serialize);
implements!(LayerInfo: Clone + Debug + PartialEq);
implements!(OptionUse: Clone + Debug + Eq);

const _: [Phase; 3] = [Phase::Classify, Phase::Thin, Phase::Overlay];

fields!(Job { recursive: bool, to_crs: Option<Crs> });
fields!(ReadOptions { skip_bad_rows: bool, retriangulate: bool });
fields!(Filter { z_range: Option<[f64; 2]>, code: Option<String>, skip_code: Option<String> });
fields!(Dem { tile_size: Option<f64>, cog: bool });
fields!(Contours { index: Option<usize>, smooth: Option<f64>, min_length: Option<f64> });
fields!(Info { codes: Vec<String>, triangles: u64, layers: Vec<LayerInfo> });
fields!(LayerInfo {
    name: String,
    points: u64,
    lines: u64,
    triangles: u64,
    annotations: u64,
    heights: Option<[f64; 2]>,
});
fields!(OptionUse { name: &'static str, value: Option<String> });
fields!(Report {
    terrain: Option<TerrainSummary>,
    skipped: Option<Skipped>,
    existing_triangles: Option<u64>,
    reprojections: Vec<Reprojection>,
    lattice_cells: u64,
});
fields!(TerrainSummary {
    min: [f64; 3],
    max: [f64; 3],
    area: Option<f64>,
    horizontal_unit: Option<String>,
    vertical_unit: Option<String>,
});
fields!(Reprojection {
    from: String,
    to: String,
    operation: String,
    accuracy: Option<f64>,
    heights_changed: bool,
    is_ballpark: bool,
});
fields!(PointCounts { filtered_by: FilteredCounts });
fields!(FilteredCounts {
    blank: u64,
    bad_row: u64,
    unused: u64,
    flat: u64,
    code: u64,
    transparent: u64,
    bbox: u64,
    class: u64,
    returns: u64,
    z_range: u64,
    no_data: u64,
    thinned: u64,
});
fields!(Skipped { files: u64, points: u64 });
fields!(RasterSummary { tiles: u64 });
fields!(ContourSummary { short_rings: u64 });

const RECORDED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/cli/tests/release2");

/// A job on six shots: a square of 60 from 209 to 211, a top at 218 and a tree at 232.
fn shots() -> Job {
    let mut job = Job::new([format!("{RECORDED}/shots.csv")]);
    job.read.columns = Some("pnezd".parse().unwrap());
    job.crs = Some("EPSG:32632".parse().unwrap());
    job
}

#[test]
fn codes_and_heights_choose_points() {
    let mut job = shots();
    job.read.filter.skip_code = Some("TREE".into());
    job.read.filter.z_range = Some([0.0, 215.0]);
    let Report { points, terrain, .. } = job.run(&()).unwrap();
    assert_eq!((points.filtered_by.code, points.filtered_by.z_range), (1, 1));
    let terrain = terrain.unwrap();
    assert_eq!((terrain.area, terrain.max[2]), (Some(3600.0), 211.0));
    assert_eq!(terrain.horizontal_unit.as_deref(), Some("metre"));
}

#[test]
fn an_input_keeps_its_triangles_unless_it_is_retriangulated() {
    let path = format!("{RECORDED}/design.xml");
    let info = Info::of(&path, &ReadOptions::default(), &()).unwrap();
    assert_eq!((info.triangles, info.layers.len()), (4, 1));
    let mut job = Job::new([path]);
    assert_eq!(job.run(&()).unwrap().existing_triangles, Some(4));
    job.read.retriangulate = true;
    assert_eq!(job.run(&()).unwrap().existing_triangles, None);
}

#[test]
fn short_rings_are_left_out() {
    let (folder, mut job) = (tempfile::tempdir().unwrap(), shots());
    let mut contours = Contours::new(10.0);
    (contours.index, contours.min_length) = (Some(2), Some(50.0));
    (job.product, job.output) = (Product::Contours(contours), Some(folder.path().join("a.dxf")));
    assert_eq!(job.run(&()).unwrap().contours.unwrap().short_rings, 1);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn points_are_reprojected_and_a_raster_is_cut_into_tiles() {
    let (folder, mut job) = (tempfile::tempdir().unwrap(), shots());
    let mut dem = Dem::new(5.0);
    dem.tile_size = Some(50.0);
    (job.product, job.output) = (Product::Dem(dem), Some(folder.path().join("tiles")));
    assert_eq!(job.run(&()).unwrap().raster.unwrap().tiles, 4);
    (job.output, job.to_crs) = (None, Some("EPSG:32633".parse().unwrap()));
    assert!(!job.run(&()).unwrap().reprojections[0].heights_changed);
}

#[test]
fn an_error_names_its_options() {
    let mut job = shots();
    job.max_edge = Some(1.0);
    let error = job.run(&()).unwrap_err();
    let option = error.options().next().unwrap();
    assert_eq!((option.name, option.as_flag().as_str()), ("max_edge", "--max-edge"));
}
