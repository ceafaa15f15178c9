//! `tin build`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgGroup, Args, ValueEnum};
use indicatif::HumanCount;
use tin::mesh::Counts;
use tin::{Attribute, Job, Report};

use crate::flags::SurfaceFlags;
use crate::table::Table;
use crate::terminal::Terminal;

/// Triangulate point files into one mesh
#[derive(Args)]
#[command(
    group = ArgGroup::new("result").args(["output", "stats", "report"]).required(true).multiple(true),
    after_help = "Example:\n  tin build tiles/*.laz --class 2 -o ground.gpkg --attributes slope"
)]
pub struct Build {
    /// Write the mesh to this file: .gpkg, .ply, .obj, .glb, .xml (LandXML), .dxf, .shp, .fgb or .geojson
    #[arg(short, long, value_name = "MESH")]
    output: Option<PathBuf>,

    /// Values to write with each triangle
    #[arg(long, value_name = "LIST", value_delimiter = ',', requires = "output")]
    attributes: Vec<AttributeFlag>,

    /// Point to subtract from the coordinates in .obj and .glb, for programs with 32-bit numbers
    #[arg(long, value_name = "X,Y,Z", value_parser = crate::flags::point, allow_hyphen_values = true, requires = "output")]
    origin: Option<[f64; 3]>,

    /// Print what each stage of the predicates decided
    #[arg(long)]
    stats: bool,

    /// Write counts, stages and timings to this .json file, or with pictures to this .html file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    /// Replace output files that exist
    #[arg(long)]
    overwrite: bool,

    #[command(flatten)]
    surface: SurfaceFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum AttributeFlag {
    Slope,
    Aspect,
    Area,
}

impl Build {
    pub fn run(self, terminal: &Terminal) -> tin::Result<ExitCode> {
        let mut job = self.surface.into_job();
        (job.output, job.report, job.overwrite) = (self.output, self.report, self.overwrite);
        job.origin = self.origin;
        job.attributes.extend(self.attributes.iter().map(|flag| match flag {
            AttributeFlag::Slope => Attribute::Slope,
            AttributeFlag::Aspect => Attribute::Aspect,
            AttributeFlag::Area => Attribute::Area,
        }));
        let report = job.run(terminal)?.report;
        terminal.say(&summary(&job, &report));
        Ok(if self.stats { terminal.print(&stages(&report.predicates)) } else { ExitCode::SUCCESS })
    }
}

fn summary(job: &Job, report: &Report) -> String {
    let Report { points, mesh, seconds, .. } = report;
    let [read, withheld, filtered, duplicates, vertices, triangles] = [
        points.read,
        points.withheld,
        points.filtered,
        points.duplicates,
        mesh.vertices,
        mesh.triangles,
    ]
    .map(HumanCount);
    let (crs, time) = (report.crs.as_deref().unwrap_or("none"), seconds.total());
    let written = job
        .output
        .as_ref()
        .map_or(String::new(), |path| format!(", written to {}", path.display()));
    format!(
        "points  {read} read = {vertices} vertices + {duplicates} duplicates \
         + {filtered} filtered out + {withheld} withheld\n\
         CRS     {crs}\n\
         mesh    {triangles} triangles in {time:.2} s{written}"
    )
}

fn stages(counts: &Counts) -> String {
    let mut table = Table::new(2, ["predicate", "stage", "calls", "decided", "failures", "share"]);
    for (predicate, stages) in [("orient2d", &counts.orient2d), ("incircle", &counts.incircle)] {
        let all = stages.first().map_or(0, |first| first.calls).max(1);
        for stage in stages {
            let decided = stage.calls - stage.failures;
            let counts = [stage.calls, decided, stage.failures].map(|n| HumanCount(n).to_string());
            let share = format!("{:.4} %", 100.0 * decided as f64 / all as f64);
            table.row(
                [predicate, stage.stage].map(String::from).into_iter().chain(counts).chain([share]),
            );
        }
    }
    format!(
        "{table}\n\
         orient2d asks which side of an edge a point is on, and incircle whether it is inside a\n\
         triangle's circle. Each call goes to the first stage. One that cannot be sure passes it\n\
         on: that is a failure, and costs time but never accuracy. The stages run from quick\n\
         floating-point filters to exact arithmetic. Share is of all the predicate's calls.\n"
    )
}
