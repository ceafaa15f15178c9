//! The flags that define a surface, and their translation into a job.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueEnum};
use tin::mesh::{Bounds, Duplicates};
use tin::{Classes, Columns, Crs, Job, ReadOptions, Returns};

use crate::summary::summary;
use crate::table::stages;
use crate::terminal::Terminal;

/// The flags that say what becomes of a command's results.
#[derive(Args)]
pub struct ResultFlags {
    /// Print what each stage of the predicates decided
    #[arg(long)]
    pub stats: bool,

    /// Write counts, stages and timings to this .json file, or with pictures to this .html file
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,

    /// Replace output files that exist
    #[arg(long)]
    pub overwrite: bool,
}

/// The flags that `build`, `dem` and `contours` share.
#[derive(Args)]
pub struct JobFlags {
    #[command(flatten)]
    results: ResultFlags,

    #[command(flatten)]
    surface: SurfaceFlags,
}

impl JobFlags {
    /// Runs the job, once `finish` has said what it writes.
    pub fn run(self, terminal: &Terminal, finish: impl FnOnce(&mut Job)) -> tin::Result<ExitCode> {
        let mut job = self.surface.into_job();
        (job.report, job.overwrite) = (self.results.report, self.results.overwrite);
        finish(&mut job);
        let report = job.run(terminal)?;
        terminal.say(&summary(&job, &report));
        let counts = &report.predicates;
        let table = stages(&[
            ("orient2d", &counts.orient2d),
            ("incircle", &counts.incircle),
            ("crossings", &counts.crossings),
        ]);
        Ok(if self.results.stats { terminal.print(&table) } else { ExitCode::SUCCESS })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Surface")]
struct SurfaceFlags {
    /// Files or folders, which together make one mesh: LAS, LAZ, text, rasters, vector layers, or `-` for piped text
    #[arg(required_unless_present = "breaklines", value_name = "INPUT", help_heading = None)]
    inputs: Vec<PathBuf>,

    /// Classes to keep, such as 2,9, or `all` [default: all but noise, 7 and 18]
    #[arg(long = "class", value_name = "LIST", value_parser = classes)]
    classes: Option<Classes>,

    /// Returns of each pulse to keep
    #[arg(long, value_name = "WHICH", default_value = "all")]
    returns: ReturnsFlag,

    /// Area to keep
    #[arg(long, value_name = "MINX,MINY,MAXX,MAXY", value_parser = bbox, allow_hyphen_values = true)]
    bbox: Option<Bounds>,

    /// Height where points share x and y
    #[arg(long, value_name = "RULE", default_value = "lowest")]
    duplicates: DuplicatesFlag,

    /// Assign a CRS, without reprojecting: EPSG:25832, EPSG:25832+7837, WKT or a .prj file
    #[arg(long)]
    crs: Option<Crs>,

    /// Lines or polygons that become edges, as FILE or FILE:LAYER; may be repeated
    #[arg(long, value_name = "FILE")]
    breaklines: Vec<PathBuf>,

    /// Give breaklines the surface's heights, even if they have their own
    #[arg(long, requires = "breaklines")]
    drape: bool,

    /// Polygons, with holes, that limit the surface [default: the convex hull]
    #[arg(long, value_name = "FILE")]
    boundary: Option<PathBuf>,

    /// Drop triangles with a longer edge, in the unit of x and y
    #[arg(long, value_name = "LENGTH", value_parser = length, allow_negative_numbers = true)]
    max_edge: Option<f64>,

    /// Keep few vertices, with every point within this vertical distance of the surface
    #[arg(long, value_name = "HEIGHT", value_parser = length, allow_negative_numbers = true)]
    max_error: Option<f64>,

    /// Cap on memory, such as 2G; more points go through scratch files [default: what the machine can spare]
    #[arg(long, value_name = "SIZE", value_parser = tin::parse_size)]
    memory: Option<u64>,

    /// Folder for scratch files [default: the output's]
    #[arg(long, value_name = "FOLDER")]
    scratch: Option<PathBuf>,

    /// The most points in a block on disk, for tests
    #[arg(long, hide = true)]
    block_points: Option<usize>,

    #[command(flatten)]
    reading: ReadFlags,
}

/// The flags that say how to read a file.
#[derive(Args)]
pub struct ReadFlags {
    /// Column order of text, such as pnezd or penzd [default: by the header, else xyz]
    #[arg(long, value_name = "LETTERS")]
    columns: Option<Columns>,

    /// Column or attribute that holds the height [default: z, or the geometry's own]
    #[arg(long, value_name = "NAME")]
    z_field: Option<String>,

    /// Layer to read, of a vector file that has several
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,
}

impl ReadFlags {
    pub fn into_options(self) -> ReadOptions {
        let mut options = ReadOptions::default();
        (options.columns, options.z_field, options.layer) =
            (self.columns, self.z_field, self.layer);
        options
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum ReturnsFlag {
    First,
    Last,
    All,
}

#[derive(Clone, Copy, ValueEnum)]
enum DuplicatesFlag {
    Lowest,
    Highest,
    Mean,
}

impl SurfaceFlags {
    fn into_job(self) -> Job {
        let mut job = Job::new(self.inputs);
        job.read = self.reading.into_options();
        job.read.filter.classes = self.classes.unwrap_or_default();
        job.read.filter.bbox = self.bbox;
        job.read.filter.returns = match self.returns {
            ReturnsFlag::First => Returns::First,
            ReturnsFlag::Last => Returns::Last,
            ReturnsFlag::All => Returns::All,
        };
        job.duplicates = match self.duplicates {
            DuplicatesFlag::Lowest => Duplicates::Lowest,
            DuplicatesFlag::Highest => Duplicates::Highest,
            DuplicatesFlag::Mean => Duplicates::Mean,
        };
        (job.memory, job.scratch, job.block_points) =
            (self.memory, self.scratch, self.block_points);
        (job.crs, job.max_error) = (self.crs, self.max_error);
        (job.breaklines, job.drape) = (self.breaklines, self.drape);
        (job.boundary, job.max_edge) = (self.boundary, self.max_edge);
        job
    }
}

fn classes(text: &str) -> Result<Classes, &'static str> {
    if text.eq_ignore_ascii_case("all") {
        return Ok(Classes::All);
    }
    let numbers: Result<_, _> = text.split(',').map(|class| class.trim().parse()).collect();
    numbers
        .map(Classes::Only)
        .map_err(|_| "give numbers from 0 to 255, such as 2 for ground or 2,9, or `all`")
}

fn bbox(text: &str) -> Result<Bounds, &'static str> {
    match numbers(text).as_deref() {
        Some(&[west, south, east, north]) if west < east && south < north => {
            Ok(Bounds { min: [west, south], max: [east, north] })
        }
        _ => Err(
            "give four numbers, the south-west corner and then the north-east, as in 0,0,100,50",
        ),
    }
}

pub fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|number: &f64| number.is_finite()).ok_or("give a number, with no unit")
}

pub fn length(text: &str) -> Result<f64, &'static str> {
    finite(text).ok().filter(|&length| length > 0.0).ok_or("give a number above 0, with no unit")
}

pub fn point(text: &str) -> Result<[f64; 3], &'static str> {
    let point = numbers(text).and_then(|numbers| <[f64; 3]>::try_from(numbers).ok());
    point
        .filter(|point| point.iter().all(|x| x.is_finite()))
        .ok_or("give three numbers, as in 500000,5000000,0")
}

fn numbers(text: &str) -> Option<Vec<f64>> {
    text.split(',').map(|number| number.trim().parse().ok()).collect()
}
