//! `tin`: the fields and traits of its types, which the compiler checks.

use std::fmt::{Debug, Display};
use std::path::PathBuf;
use std::str::FromStr;

use serde::Serialize;
use tin::mesh::{Bounds, Counts, Duplicates, Effects, Mesh, Simplification};
use tin::predicates::StageCount;
use tin::{
    Attribute, Classes, Columns, ContourSummary, Contours, CrossingsJob, CrossingsReport,
    CrossingsSeconds, Crs, Dem, Device, DiskSummary, Error, ErrorKind, Filter, Info, Job,
    MeshSummary, Observer, Phase, PointCounts, Product, RasterSummary, ReadOptions, Report,
    Returns, Seconds, Surface,
};

implements!(Job, CrossingsJob, ReadOptions: Clone + Debug + Default);
implements!(Surface, Info: Clone + Debug);
implements!(Report, CrossingsReport: Clone + Debug + Serialize);
implements!(Crs: Clone + Debug + Display + FromStr<Err = Error>);
implements!(Columns: Clone + Debug + Eq + FromStr<Err = Error>);
implements!(Error: Clone + std::error::Error);
implements!(Filter: Clone + Debug + Default + PartialEq);
implements!(Classes: Clone + Debug + Default + Eq);
implements!(Attribute, ErrorKind, Phase: Copy + Debug + Eq);
implements!(Device, Returns: Copy + Debug + Default + Eq);
implements!(Product: Copy + Debug + Default + PartialEq);
implements!(Dem, Contours: Copy + Debug + PartialEq);
implements!(MeshSummary, DiskSummary, RasterSummary: Copy + Debug + Eq + Serialize);
implements!(PointCounts, ContourSummary: Copy + Debug + Default + Eq + Serialize);
implements!(Seconds: Copy + Debug + Default + PartialEq + Serialize);
implements!(CrossingsSeconds: Copy + Debug + Serialize);
implements!((): Observer);

const _: fn(tin::Result<u8>) -> Result<u8, Error> = |result| result;
const _: fn(tin::Result<u8, ()>) -> Result<u8, ()> = |result| result;

fields!(Job {
    inputs: Vec<PathBuf>,
    read: ReadOptions,
    duplicates: Duplicates,
    crs: Option<Crs>,
    breaklines: Vec<PathBuf>,
    drape: bool,
    boundary: Option<PathBuf>,
    max_edge: Option<f64>,
    max_error: Option<f64>,
    product: Product,
    output: Option<PathBuf>,
    attributes: Vec<Attribute>,
    origin: Option<[f64; 3]>,
    report: Option<PathBuf>,
    overwrite: bool,
    memory: Option<u64>,
    scratch: Option<PathBuf>,
});
fields!(ReadOptions {
    filter: Filter,
    columns: Option<Columns>,
    z_field: Option<String>,
    layer: Option<String>,
});
fields!(Filter { classes: Classes, returns: Returns, bbox: Option<Bounds> });
fields!(Dem { resolution: f64, nodata: f32 });
fields!(Contours { interval: f64, base: f64 });
fields!(Surface { mesh: Mesh, crs: Option<Crs>, report: Report });
fields!(Report {
    points: PointCounts,
    mesh: MeshSummary,
    constraints: Option<Effects>,
    simplification: Option<Simplification>,
    raster: Option<RasterSummary>,
    contours: Option<ContourSummary>,
    on_disk: Option<DiskSummary>,
    crs: Option<String>,
    predicates: Counts,
    seconds: Seconds,
    warnings: Vec<String>,
});
fields!(PointCounts { read: u64, withheld: u64, filtered: u64, duplicates: u64 });
fields!(MeshSummary { vertices: u64, triangles: u64, fingerprint: u64 });
fields!(RasterSummary { columns: u64, rows: u64, filled: u64 });
fields!(ContourSummary { levels: u64, lines: u64, vertices: u64 });
fields!(DiskSummary { blocks: u64, largest_border: u64 });
fields!(Seconds { read: f64, triangulate: f64, simplify: f64, write: f64 });
fields!(Info {
    format: String,
    points: u64,
    withheld: u64,
    classes: Vec<(u8, u64)>,
    extent: Option<[[f64; 3]; 2]>,
    crs: Option<Crs>,
});
fields!(CrossingsJob {
    layers: [PathBuf; 2],
    device: Device,
    output: Option<PathBuf>,
    report: Option<PathBuf>,
    overwrite: bool,
});
fields!(CrossingsReport {
    segments: [u64; 2],
    pairs: u64,
    device: String,
    orient2d: Vec<StageCount>,
    seconds: CrossingsSeconds,
    warnings: Vec<String>,
});
fields!(CrossingsSeconds { read: f64, intersect: f64, write: f64 });
