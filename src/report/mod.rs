//! The account of a job, and its forms.

mod close_up;
pub mod html;
pub mod page;
mod pictures;
mod relief;

use std::path::Path;

use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use tin_mesh::stream::Totals;
use tin_mesh::{Counts, Effects, Simplification};
use tin_predicates::StageCount;

pub use pictures::Pictures;

use crate::read::Tally;
use crate::{ContourSummary, Crs, Error, RasterSummary};

/// The forms of a report.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ReportFormat {
    /// For programs.
    Json,
    /// For people.
    Html,
}

impl ReportFormat {
    /// The form that a path's extension asks for.
    pub fn of(path: &Path) -> Result<Self, Error> {
        match crate::read::extension(path).as_str() {
            "json" => Ok(Self::Json),
            "html" | "htm" => Ok(Self::Html),
            _ => Err(Error::usage(format!(
                "{}: a report must end in .json or .html",
                path.display()
            ))),
        }
    }
}

/// What a job did. Every point read is withheld, filtered, a duplicate, trimmed or simplified away, or a vertex.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    format_version: u32,
    /// What became of the points.
    pub points: PointCounts,
    /// The result.
    pub mesh: MeshSummary,
    /// What breaklines, a boundary and a longest edge did, if the job had any.
    #[serde(serialize_with = "effects")]
    pub constraints: Option<Effects>,
    /// What a vertical tolerance did, if the job had one.
    #[serde(serialize_with = "simplification")]
    pub simplification: Option<Simplification>,
    /// The raster, if one was written.
    pub raster: Option<RasterSummary>,
    /// The contours, if they were written.
    pub contours: Option<ContourSummary>,
    /// The blocks, if the points did not fit in memory.
    pub on_disk: Option<DiskSummary>,
    /// The name of the coordinate reference system, if there is one.
    pub crs: Option<String>,
    /// The calls and failures of each predicate's stages.
    #[serde(serialize_with = "predicates")]
    pub predicates: Counts,
    /// Wall-clock times.
    pub seconds: Seconds,
    /// The warnings, in the order given.
    pub warnings: Vec<String>,
}

/// The points read, and those that are not vertices by the reason why.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PointCounts {
    /// All the points in the inputs.
    pub read: u64,
    /// Flagged as withheld in their file.
    pub withheld: u64,
    /// Left out by class, return or area.
    pub filtered: u64,
    /// Merged into another point at the same x and y.
    pub duplicates: u64,
}

/// The size and identity of a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MeshSummary {
    /// The number of vertices.
    pub vertices: u64,
    /// The number of triangles.
    pub triangles: u64,
    /// See [`Mesh::fingerprint`](tin_mesh::Mesh::fingerprint).
    #[serde(serialize_with = "hexadecimal")]
    pub fingerprint: u64,
}

/// How a mesh was built in blocks on disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct DiskSummary {
    /// The blocks that were triangulated alone.
    pub blocks: u64,
    /// The most points of borders that were triangulated together.
    pub largest_border: u64,
}

/// The wall-clock time of each phase.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Seconds {
    /// From files to filtered points in memory or on disk.
    pub read: f64,
    /// From there to the finished mesh, with sorting and duplicates.
    pub triangulate: f64,
    /// From there to the simplified mesh, if there is a tolerance.
    pub simplify: f64,
    /// From there to the written file.
    pub write: f64,
}

impl Seconds {
    /// All the phases together.
    pub fn total(&self) -> f64 {
        self.read + self.triangulate + self.simplify + self.write
    }
}

impl Report {
    pub(crate) fn new(
        tally: &Tally,
        totals: Totals,
        has_constraints: bool,
        crs: Option<&Crs>,
    ) -> Self {
        let Tally { read, withheld, filtered, .. } = *tally;
        let Totals { vertices, triangles, fingerprint, statistics, blocks, largest_border, .. } =
            totals;
        let on_disk = DiskSummary { blocks: blocks as u64, largest_border: largest_border as u64 };
        Self {
            format_version: 1,
            points: PointCounts {
                read,
                withheld,
                filtered,
                duplicates: statistics.duplicates as u64,
            },
            mesh: MeshSummary { vertices, triangles, fingerprint },
            constraints: has_constraints.then_some(statistics.effects),
            simplification: None,
            raster: None,
            contours: None,
            on_disk: (blocks + largest_border > 0).then_some(on_disk),
            crs: crs.map(Crs::to_string),
            predicates: statistics.predicates,
            seconds: Seconds::default(),
            warnings: Vec::new(),
        }
    }

    /// The report as `--report FILE.json` writes it.
    pub fn to_json(&self) -> String {
        json(self)
    }
}

fn hexadecimal<S: Serializer>(number: &u64, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_args!("{number:016x}"))
}

pub fn json(report: &impl Serialize) -> String {
    serde_json::to_string_pretty(report).expect("a report has only string keys") + "\n"
}

fn stages(stages: &[StageCount]) -> Value {
    let stage =
        |s: &StageCount| json!({"stage": s.stage, "calls": s.calls, "failures": s.failures});
    stages.iter().map(stage).collect()
}

fn predicates<S: Serializer>(counts: &Counts, serializer: S) -> Result<S::Ok, S::Error> {
    let all = [
        ("orient2d", &counts.orient2d),
        ("incircle", &counts.incircle),
        ("crossings", &counts.crossings),
    ];
    let used = all.into_iter().filter(|(_, list)| !list.is_empty());
    serializer.collect_map(used.map(|(name, list)| (name, stages(list))))
}

pub fn orientations<S: Serializer>(list: &[StageCount], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map([("orient2d", stages(list))])
}

fn effects<S: Serializer>(effects: &Option<Effects>, serializer: S) -> Result<S::Ok, S::Error> {
    let fields = |effects: Effects| {
        json!({
            "added_vertices": effects.added_vertices,
            "crossings": effects.crossings,
            "conflicts": effects.conflicts,
            "worst_conflict": effects.worst_conflict.map(|worst| json!({"gap": worst.gap, "at": worst.at})),
            "outside_boundary": effects.outside_boundary,
            "too_long": effects.too_long,
            "trimmed_vertices": effects.trimmed_vertices,
        })
    };
    effects.map(fields).serialize(serializer)
}

fn simplification<S: Serializer>(
    done: &Option<Simplification>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let fields = |done: &Simplification| json!({"removed_vertices": done.removed_vertices, "max_error": done.max_error, "rms_error": done.rms_error});
    done.as_ref().map(fields).serialize(serializer)
}
