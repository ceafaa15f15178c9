//! `tin build`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgGroup, Args, ValueEnum};
use indicatif::HumanCount;
use tin::{Attribute, Job, Report};

use crate::flags::SurfaceFlags;
use crate::table::stages;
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
        let counts = &report.predicates;
        let table = stages(&[
            ("orient2d", &counts.orient2d),
            ("incircle", &counts.incircle),
            ("crossings", &counts.crossings),
        ]);
        Ok(if self.stats { terminal.print(&table) } else { ExitCode::SUCCESS })
    }
}

fn summary(job: &Job, report: &Report) -> String {
    let Report { points, mesh, seconds, .. } = report;
    let effects = report.constraints.unwrap_or_default();
    let term = |count: usize, what: &str| match count {
        0 => String::new(),
        _ => format!(" + {} {what}", HumanCount(count as u64)),
    };
    let [read, withheld, filtered, duplicates, vertices, triangles] = [
        points.read,
        points.withheld,
        points.filtered,
        points.duplicates,
        mesh.vertices,
        mesh.triangles,
    ]
    .map(HumanCount);
    let (added, trimmed) =
        (term(effects.added_vertices, "from lines"), term(effects.trimmed_vertices, "trimmed"));
    let mut lines = vec![format!(
        "points  {read} read{added} = {vertices} vertices + {duplicates} duplicates \
         + {filtered} filtered out + {withheld} withheld{trimmed}"
    )];
    let [crossings, conflicts, outside, too_long] =
        [effects.crossings, effects.conflicts, effects.outside_boundary, effects.too_long]
            .map(|n| HumanCount(n as u64));
    if !job.breaklines.is_empty() {
        lines.push(format!(
            "lines   {crossings} crossings, {conflicts} places where their heights disagree"
        ));
    }
    if job.boundary.is_some() || outside.0 > 0 {
        lines.push(format!("dropped {outside} triangles outside the boundary"));
    }
    if let Some(limit) = job.max_edge {
        lines.push(format!("dropped {too_long} triangles with an edge longer than {limit}"));
    }
    let written = job
        .output
        .as_ref()
        .map_or(String::new(), |path| format!(", written to {}", path.display()));
    lines.push(format!("CRS     {}", report.crs.as_deref().unwrap_or("none")));
    lines.push(format!("mesh    {triangles} triangles in {:.2} s{written}", seconds.total()));
    lines.join("\n")
}
