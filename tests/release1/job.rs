//! `tin`: from files to files.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde_json::{Value, json};
use tempfile::TempDir;
use tin::mesh::{Audit, Bounds, Duplicates};
use tin::{
    Attribute, Classes, Contours, CrossingsJob, CrossingsReport, Crs, Dem, Device, ErrorKind, Info,
    Job, Observer, Phase, Product, ReadOptions, Report, Returns, Surface,
};

/// The synthetic sample that release 1's program wrote.
const SURVEY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/cli/tests/release1/survey.laz");

/// A job on a square of 8 with its centre, twice, on the plane `z = x`.
fn ramp() -> (TempDir, Job) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ramp.csv");
    fs::write(&path, "x,y,z,top\n0,0,0,9\n8,0,8,9\n0,8,0,9\n8,8,8,9\n4,4,4,9\n4,4,6,7\n").unwrap();
    (folder, Job::new([path]))
}

fn layer(folder: &TempDir, name: &str, kind: &str, coordinates: Value) -> PathBuf {
    let path = folder.path().join(format!("{name}.geojson"));
    fs::write(&path, json!({"type": kind, "coordinates": coordinates}).to_string()).unwrap();
    path
}

#[derive(Default)]
struct Log {
    phases: Mutex<Vec<Phase>>,
    units: AtomicU64,
    warnings: Mutex<Vec<String>>,
}

impl Observer for Log {
    fn begin(&self, phase: Phase, _total: u64) {
        self.phases.lock().unwrap().push(phase);
    }

    fn advance(&self, units: u64) {
        self.units.fetch_add(units, Relaxed);
    }

    fn warn(&self, message: &str) {
        self.warnings.lock().unwrap().push(message.to_owned());
    }
}

#[test]
fn a_job_writes_a_mesh_and_a_report_and_tells_its_observer() {
    let (folder, mut job) = ramp();
    let [mesh, json] = ["mesh.gpkg", "report.json"].map(|name| folder.path().join(name));
    (job.output, job.report) = (Some(mesh.clone()), Some(json.clone()));
    job.attributes = vec![Attribute::Slope, Attribute::Aspect, Attribute::Area];
    (job.max_edge, job.max_error) = (Some(9.0), Some(0.1));
    (job.memory, job.scratch) = (Some(1_000_000_000), Some(folder.path().to_owned()));
    let log = Log::default();
    let report: Report = job.run(&log).unwrap();

    let points = report.points;
    assert_eq!([points.read, points.withheld, points.filtered, points.duplicates], [6, 0, 0, 1]);
    assert_eq!([report.mesh.vertices, report.mesh.triangles], [4, 2]);
    assert_eq!(report.constraints.unwrap().too_long, 0);
    assert_eq!(report.simplification.as_ref().unwrap().removed_vertices, 1);
    assert_eq!((report.raster, report.contours, report.on_disk), (None, None, None));
    let seconds = report.seconds;
    let phases = seconds.read + seconds.triangulate + seconds.simplify + seconds.write;
    assert!(phases > 0.0 && seconds.total() >= phases * 0.999);
    let text: String = report.to_json();
    assert_eq!(fs::read_to_string(json).unwrap(), text);
    assert_eq!(json!(report)["mesh"]["fingerprint"], format!("{:016x}", report.mesh.fingerprint));

    for phase in [Phase::Read, Phase::Triangulate, Phase::Simplify, Phase::Write] {
        assert!(log.phases.lock().unwrap().contains(&phase), "{phase:?}");
    }
    assert!(log.units.load(Relaxed) > 0 && !log.is_cancelled());
    assert!(report.crs.is_none() && !report.warnings.is_empty());
    assert_eq!(*log.warnings.lock().unwrap(), report.warnings);

    let audit: Audit = tin::check(&mesh, Some("triangles")).unwrap();
    assert!(audit.is_delaunay() && audit.triangles == 2);
    let database = rusqlite::Connection::open(&mesh).unwrap();
    let values = database.query_row("SELECT slope, aspect, area FROM triangles", [], |row| {
        Ok([row.get(0)?, row.get(1)?, row.get(2)?].map(f64::round))
    });
    assert_eq!(values.unwrap(), [45.0, 270.0, 32.0]);
}

#[test]
fn a_surface_is_read_by_the_options_and_written_later() {
    let (folder, mut job) = ramp();
    (job.duplicates, job.crs) = (Duplicates::Highest, Some("EPSG:25832".parse().unwrap()));
    let Surface { mesh, crs, report, .. } = job.surface(&()).unwrap();
    assert!(mesh.vertices().contains(&[4.0, 4.0, 6.0]));
    assert_eq!(report.mesh.fingerprint, mesh.fingerprint());
    let crs: Crs = crs.unwrap();
    assert_eq!((crs.epsg(), report.crs), (Some(25832_u32), Some(crs.to_string())));
    assert_eq!(crs.wkt().parse::<Crs>().unwrap().epsg(), Some(25832));

    let path = folder.path().join("mesh.obj");
    (job.output, job.origin) = (Some(path.clone()), Some([4.0, 3.0, 1.0]));
    let () = job.write(&mesh, Some(&crs), &()).unwrap();
    let numbers = |line: &str| line.split(' ').filter_map(|n| n.parse().ok()).collect::<Vec<f64>>();
    assert!(fs::read_to_string(path).unwrap().lines().any(|v| numbers(v) == [0.0, 1.0, 5.0]));

    job.read.z_field = Some("top".to_owned());
    assert!(job.surface(&()).unwrap().mesh.vertices().contains(&[0.0, 0.0, 9.0]));
    (job.read.z_field, job.read.columns) = (None, Some("y_zx".parse().unwrap()));
    assert!(job.surface(&()).unwrap().mesh.vertices().contains(&[7.0, 4.0, 6.0]));
}

#[test]
fn filters_keep_the_same_points() {
    let kept = |classes, returns, bbox| {
        let mut job = Job::default();
        job.inputs.push(SURVEY.into());
        let filter = &mut job.read.filter;
        (filter.classes, filter.returns, filter.bbox) = (classes, returns, bbox);
        job.run(&()).unwrap().mesh.vertices
    };
    assert_eq!((Classes::default(), Returns::default()), (Classes::AllButNoise, Returns::All));
    assert_eq!(kept(Classes::AllButNoise, Returns::All, None), 1996);
    assert_eq!(kept(Classes::Only(vec![5_u8, 7]), Returns::All, None), 205);
    assert_eq!(kept(Classes::All, Returns::First, None), 1799);
    let bbox = Bounds { min: [500_010.0, 5_000_020.0], max: [500_060.0, 5_000_050.0] };
    assert_eq!(kept(Classes::AllButNoise, Returns::Last, Some(bbox)), 276);
}

#[test]
fn info_describes_files() {
    let (folder, job) = ramp();
    let files: Vec<PathBuf> = Info::files(&[folder.path().to_owned()]).unwrap();
    assert_eq!(files, job.inputs);
    let ramp: Info = Info::of(&files[0], &ReadOptions::default(), &()).unwrap();
    assert_eq!((ramp.points, ramp.extent), (6, Some([[0.0; 3], [8.0; 3]])));
    let survey = Info::of(SURVEY, &job.read, &()).unwrap();
    assert_eq!((survey.withheld, survey.classes), (0, vec![(2, 1795), (5, 201), (7, 4)]));
    assert_eq!(survey.crs.unwrap().epsg(), Some(32632));
    assert_ne!(survey.format, ramp.format);
    let names: [Option<&'static str>; 2] = [2_u8, 200].map(tin::class_name);
    assert_eq!(names, [Some("ground"), None]);
    assert_eq!(["2G", "2GiB"].map(|size| tin::parse_size(size).unwrap()), [2e9 as u64, 1 << 31]);
}

#[test]
fn errors_keep_their_kinds() {
    struct Stop;
    impl Observer for Stop {
        fn is_cancelled(&self) -> bool {
            true
        }
    }
    let (folder, mut job) = ramp();
    let kind = |job: &Job| -> ErrorKind { job.run(&()).unwrap_err().kind() };
    assert_eq!(tin::parse_size("much").unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(kind(&Job::new(["missing.laz"])), ErrorKind::Input);
    job.output = Some(folder.path().join("mesh.ply"));
    assert_eq!(job.run(&Stop).unwrap_err().kind(), ErrorKind::Cancelled);
    job.run(&()).unwrap();
    assert_eq!(kind(&job), ErrorKind::Output);
    (job.overwrite, job.max_edge) = (true, Some(1.0));
    assert_eq!(kind(&job), ErrorKind::Data);
}

/// The call ends all writing in its process, so this test runs itself in another.
#[test]
fn no_file_is_finished_once_unfinished_ones_are_discarded() {
    const FOLDER: &str = "TIN_TEST_DISCARD_IN";
    struct Interrupt;
    impl Observer for Interrupt {
        fn begin(&self, _: Phase, _: u64) {
            tin::discard_unfinished_files();
        }
    }
    if let Some(folder) = std::env::var_os(FOLDER) {
        let mut job = Job::new([SURVEY]);
        job.output = Some(Path::new(&folder).join("mesh.ply"));
        std::process::exit(if job.run(&Interrupt).is_err() { 130 } else { 0 });
    }
    let folder = tempfile::tempdir().unwrap();
    let mut child = std::process::Command::new(std::env::current_exe().unwrap());
    let child = child.arg("unfinished_ones_are_discarded").env(FOLDER, folder.path());
    assert_eq!(child.output().unwrap().status.code(), Some(130));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_job_makes_a_raster_or_contours() {
    let (folder, mut job) = ramp();
    let (dem, mut contours) = (Dem::new(2.0), Contours::new(4.0));
    assert_eq!((dem.resolution, dem.nodata), (2.0, -9999.0));
    assert_eq!((contours.interval, contours.base, job.product), (4.0, 0.0, Product::Mesh));
    (job.product, job.output) = (Product::Dem(dem), Some(folder.path().join("dem.tif")));
    let raster = job.run(&()).unwrap().raster.unwrap();
    assert_eq!([raster.columns, raster.rows, raster.filled], [4, 4, 16]);
    contours.base = 1.0;
    (job.product, job.output) = (Product::Contours(contours), Some(folder.path().join("c.gpkg")));
    let lines = job.run(&()).unwrap().contours.unwrap();
    assert_eq!([lines.levels, lines.lines, lines.vertices], [2, 2, 8]);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_job_reads_lines_a_boundary_and_a_layer() {
    let (folder, mut job) = ramp();
    job.breaklines = vec![layer(&folder, "kerb", "LineString", json!([[2, 1, 20], [2, 7, 20]]))];
    for (drape, height) in [(false, 20.0), (true, 2.0)] {
        job.drape = drape;
        assert!(job.surface(&()).unwrap().mesh.vertices().contains(&[2.0, 1.0, height]));
    }
    let site = layer(&folder, "site", "Polygon", json!([[[1, 1], [7, 1], [7, 7], [1, 1]]]));
    job.boundary = Some(site.clone());
    assert_eq!(crate::mesh::area(&job.surface(&()).unwrap().mesh), 18.0);

    let mut job = Job::new([site]);
    for (name, exists) in [("site", true), ("other", false)] {
        job.read.layer = Some(name.to_owned());
        assert_eq!(job.run(&()).is_ok(), exists);
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_crossings_job_finds_where_layers_meet() {
    let folder = tempfile::tempdir().unwrap();
    let red = layer(&folder, "red", "LineString", json!([[0, 0], [4, 4]]));
    let blue = layer(&folder, "blue", "LineString", json!([[0, 4], [4, 0], [9, 0]]));
    let mut job = CrossingsJob::new(&red, &blue);
    assert_eq!((&job.layers, job.device), (&[red, blue], Device::Cpu));
    let files = ["points.gpkg", "report.json"].map(|name| folder.path().join(name));
    [job.output, job.report] = files.clone().map(Some);
    let report: CrossingsReport = job.run(&()).unwrap();
    assert_eq!((report.segments, report.pairs, report.device.as_str()), ([1, 2], 1, "cpu"));
    assert!(report.orient2d[0].calls > 0 && files.iter().all(|file| file.exists()));
    (job.device, job.overwrite) = (Device::OpenCl, true);
    assert_eq!(job.run(&()).ok().map(|report| report.pairs), cfg!(feature = "opencl").then_some(1));
}
