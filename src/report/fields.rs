//! The fields of the reports. Released ones keep their names and meanings.

use super::{Findings, LineworkSummary};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Value, json};
use tin_mesh::stream::MeshTotals;
use tin_mesh::{Conflict, Counts, Effects, Simplification};
use tin_predicates::StageCount;

use super::clouds::{CanopySummary, HeightSummary};
use super::counts::{PointCounts, Skipped};
use super::inputs::InputSummary;
use crate::crs::{Crs, Kind, Reprojection};

/// What the report of every command offers to a front end, such as the command line or Python: its
/// JSON, and the counts of the geometric tests that were run.
pub trait Outcome: Serialize {
    /// Returns the name of each geometric test that was used, such as `orient2d`, with the calls
    /// and failures of each of its stages. A stage is one way to find the test's sign, and passes
    /// what it cannot decide to the next.
    fn predicates(&self) -> Vec<(&'static str, &[StageCount])> {
        Vec::new()
    }

    /// Returns the number of grid cells that were triangulated directly, without geometric tests,
    /// because the input points lay on a grid.
    fn lattice_cells(&self) -> u64 {
        0
    }

    /// Returns the report of the command's first surface, if it makes one.
    fn first_surface(&self) -> Option<&Report> {
        None
    }

    /// Stores in this report the `warnings` that were given while its command ran. The default does
    /// nothing, which suits a report that has no field for them.
    fn set_warnings(&mut self, _warnings: Vec<String>) {}

    /// Returns the report as it is written to a `.json` file.
    fn json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a report has only string keys") + "\n"
    }
}

/// What a job did. Every point read is withheld, filtered, a duplicate, trimmed or simplified away,
/// or a vertex.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    format_version: u32,
    /// The extent and the area of the mesh. It is never `None`.
    pub terrain: Option<TerrainSummary>,
    /// What became of the points.
    pub points: PointCounts,
    /// What else the inputs held, such as lines, voids and units, and how that was used.
    pub inputs: InputSummary,
    /// The lines that were joined from the points' codes, if that was asked for.
    pub linework: Option<LineworkSummary>,
    #[serde(skip)]
    pub(crate) findings: Findings,
    /// The numbers of input files and points that were not read, because they could not affect the
    /// surface within the bounding box or the boundary that was given.
    pub skipped: Option<Skipped>,
    /// The size and the fingerprint of the mesh.
    pub mesh: MeshSummary,
    /// The number of triangles that were kept from inputs that are already triangulated, such as
    /// LandXML surfaces. It is `None` if no input's triangles were kept.
    pub existing_triangles: Option<u64>,
    /// The number of points that reach the triangulator twice: once as a point of an input that is
    /// already triangulated, and once as an end of an edge that is kept from that input. The other
    /// fields count each both as an added vertex and as a duplicate. The printed summary uses this
    /// number to count it as neither.
    #[serde(skip)]
    pub(crate) ends_of_kept_edges: u64,
    /// What breaklines, a boundary and a limit on the length of edges did to the mesh, such as the
    /// vertices added and the triangles dropped, if the job had any of them.
    #[serde(serialize_with = "effects")]
    pub constraints: Option<Effects>,
    /// What simplifying the mesh did, if the job had a `max_error`: the number of vertices removed,
    /// and the vertical errors that resulted.
    #[serde(serialize_with = "simplification")]
    pub simplification: Option<Simplification>,
    /// The raster, if one was written.
    pub raster: Option<RasterSummary>,
    /// The contours, if they were written.
    pub contours: Option<ContourSummary>,
    /// How the top of a point cloud was made into the surface, if the job did that.
    pub canopy: Option<CanopySummary>,
    /// The counts and the range of heights of the points that were written with their height above
    /// this surface, as by `tin height`. It is `None` if the job wrote no such points.
    pub heights: Option<HeightSummary>,
    /// How the mesh was built in blocks on disk, if the points did not fit in memory.
    pub on_disk: Option<DiskSummary>,
    /// The name of the coordinate reference system, if there is one.
    pub crs: Option<String>,
    /// The ways in which the inputs were reprojected, if the job asked for that.
    pub reprojections: Vec<Reprojection>,
    /// For each geometric test, such as `orient2d`, the number of calls that reached each of its
    /// stages, and the number that the stage could not decide and passed to the next.
    #[serde(serialize_with = "predicates")]
    pub predicates: Counts,
    /// The number of grid cells that were triangulated directly, without geometric tests, because
    /// the input points lay on a grid.
    pub lattice_cells: u64,
    /// The wall-clock time of each phase.
    pub seconds: Seconds,
    /// The warnings, in the order given.
    pub warnings: Vec<String>,
}

/// The ground that a mesh covers, in the units of its CRS.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TerrainSummary {
    /// The least x, y and z of the mesh's vertices.
    pub min: [f64; 3],
    /// The greatest x, y and z of the mesh's vertices.
    pub max: [f64; 3],
    /// The mesh's area in plan, or `None` if x and y are degrees.
    pub area: Option<f64>,
    /// The number of areas without triangles that the mesh encloses.
    pub holes: u64,
    /// The unit of x and y, such as `metre`, `US survey foot` or `degree`, if it is known.
    pub horizontal_unit: Option<String>,
    /// The unit of z, if it is known.
    pub vertical_unit: Option<String>,
}

impl TerrainSummary {
    fn new(totals: &MeshTotals, crs: Option<&Crs>) -> Self {
        let MeshTotals { bounds, heights: [low, high], .. } = *totals;
        let [horizontal_unit, vertical_unit] = crs.map(Crs::unit_names).unwrap_or_default();
        Self {
            min: [bounds.min[0], bounds.min[1], low],
            max: [bounds.max[0], bounds.max[1], high],
            area: crs.is_none_or(|crs| crs.kind() != Kind::Geographic).then(|| totals.area()),
            holes: totals.holes as u64,
            horizontal_unit,
            vertical_unit,
        }
    }
}

/// The size and identity of a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MeshSummary {
    /// The number of vertices.
    pub vertices: u64,
    /// The number of triangles.
    pub triangles: u64,
    /// The hash that identifies the mesh. See [`Mesh::fingerprint`](tin_mesh::Mesh::fingerprint).
    #[serde(serialize_with = "hexadecimal")]
    pub fingerprint: u64,
}

/// The raster that was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RasterSummary {
    /// The raster's width in cells.
    pub columns: u64,
    /// The raster's height in cells.
    pub rows: u64,
    /// The number of cells that have a height.
    pub filled: u64,
    /// The number of tiles that the raster is cut into, or 0 if it is a single file.
    pub tiles: u64,
}

/// The contours that were written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ContourSummary {
    /// The number of contour levels within the surface's range of heights.
    pub levels: u64,
    /// The number of connected contour lines.
    pub lines: u64,
    /// The number of vertices in all the contour lines.
    pub vertices: u64,
    /// The number of closed contours that were left out for being too short.
    pub short_rings: u64,
}

/// How a mesh that did not fit in memory was built: its points were kept on disk, and triangulated
/// one rectangular block of the plane at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct DiskSummary {
    /// The number of blocks, which are rectangles of the plane, whose points were triangulated
    /// separately.
    pub blocks: u64,
    /// The largest number of points that were triangulated together to join blocks up. These are
    /// the points near the blocks' borders, whose triangles one block alone cannot settle.
    pub largest_border: u64,
}

/// The wall-clock time of each phase.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Seconds {
    /// The seconds spent reading the files and filtering the points, into memory or onto disk.
    pub read: f64,
    /// The seconds spent triangulating, which includes sorting the points and merging duplicates.
    pub triangulate: f64,
    /// The seconds spent simplifying the mesh, if the job has a tolerance.
    pub simplify: f64,
    /// The seconds spent writing the output.
    pub write: f64,
}

impl Seconds {
    /// Returns the seconds of all the phases together.
    pub fn total(&self) -> f64 {
        self.read + self.triangulate + self.simplify + self.write
    }
}

/// The part of a [`Report`] that is known before the points are triangulated.
#[derive(Clone, Deserialize, Serialize)]
pub struct SurveySummary {
    pub points: PointCounts,
    pub inputs: InputSummary,
    pub linework: Option<LineworkSummary>,
    /// The number of the inputs' points that are also vertices of the inputs' own breaklines. They
    /// reach the builder twice, and are reported neither as added nor as duplicates.
    pub points_on_own_lines: u64,
    pub skipped: Option<Skipped>,
    pub existing_triangles: Option<u64>,
    /// The number of points that reach the triangulator twice: once as a point of an input that is
    /// already triangulated, and once as an end of an edge that is kept from that input. The
    /// printed summary does not count them as duplicates.
    pub ends_of_kept_edges: u64,
    /// Whether the job has breaklines, a boundary or a limit on the length of edges.
    pub has_constraints: bool,
    pub canopy: Option<CanopySummary>,
    pub crs: Option<Crs>,
    pub reprojections: Vec<Reprojection>,
}

impl Report {
    /// Makes the report of a finished mesh from what is known of its inputs (`survey`) and from its
    /// `totals`. It has no raster, contours, simplification or warnings yet.
    pub(crate) fn new(survey: SurveySummary, totals: MeshTotals, seconds: Seconds) -> Self {
        let terrain = Some(TerrainSummary::new(&totals, survey.crs.as_ref()));
        let MeshTotals {
            vertices,
            triangles,
            fingerprint,
            mut statistics,
            blocks,
            largest_border,
            ..
        } = totals;
        statistics.discount_repeats(survey.points_on_own_lines as usize);
        let on_disk = DiskSummary { blocks: blocks as u64, largest_border: largest_border as u64 };
        Self {
            format_version: 1,
            terrain,
            points: PointCounts { duplicates: statistics.duplicates as u64, ..survey.points },
            mesh: MeshSummary { vertices, triangles, fingerprint },
            constraints: survey.has_constraints.then_some(statistics.effects),
            inputs: survey.inputs,
            linework: survey.linework,
            findings: Findings::default(),
            skipped: survey.skipped,
            existing_triangles: survey.existing_triangles,
            ends_of_kept_edges: survey.ends_of_kept_edges,
            simplification: None,
            raster: None,
            contours: None,
            canopy: survey.canopy,
            heights: None,
            on_disk: (blocks > 0).then_some(on_disk),
            crs: survey.crs.as_ref().map(Crs::to_string),
            reprojections: survey.reprojections,
            lattice_cells: statistics.predicates.lattice_cells,
            predicates: statistics.predicates,
            seconds,
            warnings: Vec::new(),
        }
    }

    /// Returns the report as it is written to a `.json` file.
    pub fn to_json(&self) -> String {
        self.json()
    }
}

impl Outcome for Report {
    fn first_surface(&self) -> Option<&Report> {
        Some(self)
    }

    fn predicates(&self) -> Vec<(&'static str, &[StageCount])> {
        by_name(&self.predicates)
    }

    fn lattice_cells(&self) -> u64 {
        self.lattice_cells
    }

    fn set_warnings(&mut self, warnings: Vec<String>) {
        self.warnings = warnings;
    }
}

/// What a [`CrossingsJob`](crate::CrossingsJob) found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CrossingsReport {
    pub(crate) format_version: u32,
    /// The numbers of line segments in the first (red) and the second (blue) input layer, not
    /// counting those of zero length.
    pub segments: [u64; 2],
    /// The number of pairs of a red and a blue segment that share a point.
    pub pairs: u64,
    /// The name of the device that ran the tests.
    pub device: String,
    /// For each stage of the orientation test `orient2d`, the number of calls that reached it, and
    /// the number that it could not decide and passed to the next stage.
    #[serde(rename = "predicates", serialize_with = "orientations")]
    pub orient2d: Vec<StageCount>,
    /// The wall-clock time of each phase.
    pub seconds: CrossingsSeconds,
    /// The warnings, in the order given.
    pub warnings: Vec<String>,
}

/// The wall-clock time of each phase of a [`CrossingsJob`](crate::CrossingsJob).
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct CrossingsSeconds {
    /// The seconds spent reading the segments into memory.
    pub read: f64,
    /// The seconds spent finding the pairs of segments, one from each of the two layers, that cross
    /// or touch.
    pub intersect: f64,
    /// The seconds spent writing the output.
    pub write: f64,
}

impl Outcome for CrossingsReport {
    fn predicates(&self) -> Vec<(&'static str, &[StageCount])> {
        vec![("orient2d", &self.orient2d)]
    }

    fn set_warnings(&mut self, warnings: Vec<String>) {
        self.warnings = warnings;
    }
}

fn hexadecimal<S: Serializer>(number: &u64, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_args!("{number:016x}"))
}

fn stages(stages: &[StageCount]) -> Value {
    let stage =
        |s: &StageCount| json!({"stage": s.stage, "calls": s.calls, "failures": s.failures});
    stages.iter().map(stage).collect()
}

pub(crate) fn by_name(counts: &Counts) -> Vec<(&'static str, &[StageCount])> {
    let Counts { orient2d, incircle, crossings, .. } = counts;
    let all = [("orient2d", &orient2d[..]), ("incircle", incircle), ("crossings", crossings)];
    all.into_iter().filter(|(_, list)| !list.is_empty()).collect()
}

pub(crate) fn predicates<S: Serializer>(counts: &Counts, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(by_name(counts).into_iter().map(|(name, list)| (name, stages(list))))
}

fn orientations<S: Serializer>(list: &[StageCount], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map([("orient2d", stages(list))])
}

fn effects<S: Serializer>(effects: &Option<Effects>, serializer: S) -> Result<S::Ok, S::Error> {
    let conflict = |it: Conflict| json!({"gap": it.gap, "at": it.at});
    let fields = |effects: Effects| {
        json!({
            "added_vertices": effects.added_vertices,
            "crossings": effects.crossings,
            "conflicts": effects.conflicts,
            "worst_conflict": effects.worst_conflict.map(conflict),
            "largest_drape_shift": effects.largest_drape_shift.map(conflict),
            "outside_boundary": effects.outside_boundary,
            "too_long": effects.too_long,
            "over_voids": effects.over_voids,
            "peeled": effects.peeled,
            "covered_points": effects.covered_points,
            "walls": effects.walls,
            "snapped": effects.snapped,
            "near_misses": effects.near_misses,
            "shore_levels": effects.shore_levels,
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
