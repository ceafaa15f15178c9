//! Triangulating stored points: a task for each cell of the tree in each pass, and one that sums up.
//!
//! A leaf triangulates its points, and is called a block. Any other node triangulates the borders of
//! its two halves, and is called a seam.

use std::fs;
use std::io;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use tin_mesh::stream::{CellTask, Handover, MeshTotals, PartSink, passes};
use tin_mesh::{Bounds, Effects, ExactSum, Statistics};

use super::driver::Driver;
use super::node_inputs::{ACCOUNT, BORDER, NODE_INPUTS, NodeInputs, NodeProduct, SUSPECTS, TRACES};
use super::pages::{self, NODE_LIST, StoredNode};
use super::points::{PointSources, TreeCell};
use super::schedule::{Planned, TaskId, ids};
use super::survey::{PrepareMesh, ReadSurvey};
use super::task::{Step, Task};
use crate::checks::account::SurveyAccount;
use crate::checks::facts::PointExtent;
use crate::checks::spikes::Suspects;
use crate::commands::contours::levels_near;
use crate::crs::Crs;
use crate::error::Result;
use crate::formats::{Destination, Format, Parts, refusal};
use crate::report::{Report, Seconds, stage_counts};
use crate::store::traces::Traces;
use crate::surface::engine::{Piped, drain, stream};

/// The number of feature ids that are reserved for each triangulating task. The ids of a task's
/// triangles start after its number times this, so that no two tasks use the same id.
const IDS_PER_NODE: u64 = 10_000_000_000;

/// The cluster task that triangulates one cell, or box, of the plane, either from the points in it
/// or by joining two smaller cells. Lines without heights and clipping each make all the cells be
/// triangulated once more. On the last of these passes, the task also writes its triangles, traces
/// their contours, or stores them for later tasks.
#[derive(Deserialize, Serialize)]
pub struct BuildNode {
    /// The name of the `PrepareMesh` task, whose folder holds the lines and settings of the whole
    /// surface.
    mesh: String,
    /// The index of this task's cell in the list of all cells. It decides the name of the task's
    /// output file and the ids of its triangles.
    number: u64,
    cell: Bounds,
    /// The names of the earlier tasks that have stored points which may lie in `cell`, the box of
    /// the plane that this task triangulates. It is empty if this task only joins two smaller
    /// cells.
    sources: Vec<String>,
    /// If this task joins two smaller cells, the names of the tasks that triangulated those. It is
    /// `None` for a cell that is not divided.
    halves: Option<[String; 2]>,
    /// The name of the task that covered the whole plane in each earlier pass, in order. A pass
    /// triangulates all the points once, and this task reads what the earlier ones found.
    earlier_roots: Vec<String>,
    product: NodeProduct,
}

/// The counts, extents and timings of one or more triangulating tasks, added together for the
/// report.
#[derive(Default, Deserialize, Serialize)]
pub struct NodeTotals {
    #[serde(with = "StoredTotals")]
    mesh: MeshTotals,
    triangulate_seconds: f64,
    write_seconds: f64,
}

/// The serialised form of [`MeshTotals`], in which they are sent between the processes of a
/// cluster.
#[derive(Deserialize, Serialize)]
#[serde(remote = "MeshTotals")]
struct StoredTotals {
    vertices: u64,
    triangles: u64,
    holes: i64,
    fingerprint: u64,
    bounds: Bounds,
    heights: [f64; 2],
    twice_area: ExactSum,
    #[serde(with = "stored_statistics")]
    statistics: Statistics,
    blocks: usize,
    largest_border: usize,
}

/// The serialisation of those fields of [`Statistics`] that a report shows, for sending them
/// between the processes of a cluster.
mod stored_statistics {
    use serde::{Deserializer, Serializer};

    use super::*;

    #[derive(Deserialize, Serialize)]
    struct Reported(usize, Effects, #[serde(with = "stage_counts")] tin_mesh::Counts);

    pub fn serialize<S: Serializer>(it: &Statistics, serializer: S) -> Result<S::Ok, S::Error> {
        Reported(it.duplicates, it.effects, it.predicates.clone()).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Statistics, D::Error> {
        let mut statistics = Statistics::default();
        Reported(statistics.duplicates, statistics.effects, statistics.predicates) =
            Reported::deserialize(from)?;
        Ok(statistics)
    }
}

fn handover(task: &Task, node: &str) -> Result<Handover> {
    task.load_with(node, BORDER, Handover::from_bytes)
}

impl Step for BuildNode {
    type Output = NodeTotals;

    fn run(self, task: &Task) -> Result<NodeTotals> {
        let start = Instant::now();
        let inputs: NodeInputs = task.load(&self.mesh, NODE_INPUTS)?;
        let budget = self.product.usage().budget(&inputs.plan, task.space().budget);
        let budget = budget.beside_lines(inputs.line_vertices())?;
        let store = task.open_store(&self.sources, self.cell, budget)?;
        let mut cell = Some(CellTask {
            cell: self.cell,
            chunks: &store.chunks,
            halves: match &self.halves {
                Some([low, high]) => Some([handover(task, low)?, handover(task, high)?]),
                None => None,
            },
            earlier: self
                .earlier_roots
                .iter()
                .map(|root| handover(task, root))
                .collect::<Result<_>>()?,
            hull: &inputs.hull,
        });
        let is_last_pass = self.earlier_roots.len() + 1 == passes(&inputs.constraints);
        let search = inputs.search.filter(|_| is_last_pass);
        let mut finder = search.map(|search| search.spike_finder(Some(&inputs.constraints)));
        if let Some(finder) = &mut finder {
            for half in self.halves.iter().flatten() {
                finder.suspects.merge(task.load(half, SUSPECTS)?);
            }
        }

        let engine = inputs.engine(task.run.observer());
        let piped = engine.with_builder(None, |builder| {
            let mut stream = stream(builder, &inputs.constraints, &store, budget)?;
            let build = |sink: &mut PartSink<_>| {
                stream.node(cell.take().expect("a node is built once"), &mut |part| {
                    if let Some(finder) = &mut finder {
                        finder.add(part);
                    }
                    sink(part)
                })
            };
            engine.pipe(self.cell, build, |parts| match is_last_pass {
                true => self.make_product(parts, inputs.crs.as_ref(), task),
                false => drain(parts),
            })
        });
        let Piped { built: (handover, mesh), building_seconds, .. } = piped?;
        task.save_list(BORDER, &handover.into_bytes())?;
        task.save(SUSPECTS, &finder.map(|finder| finder.suspects).unwrap_or_default())?;
        if is_last_pass && mesh.triangles == 0 && matches!(self.product, NodeProduct::Mesh(_)) {
            fs::remove_file(task.results().join(self.file_name())).map_err(|it| task.failed(it))?;
        }
        let write_seconds = start.elapsed().as_secs_f64() - building_seconds;
        Ok(NodeTotals { mesh, triangulate_seconds: building_seconds, write_seconds })
    }
}

/// Returns the name, such as `block-00007`, for the cell at index `number` in the list of cells. A
/// seam is a cell that joins two smaller ones, and a block is a cell that is not divided.
fn node_name(number: u64, is_a_seam: bool) -> String {
    format!("{}-{number:05}", if is_a_seam { "seam" } else { "block" })
}

impl BuildNode {
    /// Returns the name, such as `block-00007.gpkg`, of the GeoPackage to which this task writes
    /// its triangles.
    fn file_name(&self) -> String {
        node_name(self.number, self.halves.is_some()) + ".gpkg"
    }

    /// Makes this task's part of the product from its triangles, which come in `parts` and are in
    /// `crs`. It writes a GeoPackage, traces contours, or stores the triangles for later tasks.
    fn make_product(&self, parts: Parts, crs: Option<&Crs>, task: &Task) -> Result<()> {
        match &self.product {
            NodeProduct::Mesh(options) => {
                let shown = task.folder().join(self.file_name());
                let writer = Format::mesh_writer(&shown, options)?;
                let mut to = Destination::new(&shown, writer.driver, crs, task.space())
                    .with_options(options);
                to.ids_after = self.number * IDS_PER_NODE;
                (writer.write)(&to, parts, &task.results().join(self.file_name()))
                    .map_err(|it| task.failed(it))
            }
            NodeProduct::Contours(contours) => task.create(TRACES, |out| {
                parts.each(&mut |part| -> io::Result<()> {
                    let levels = levels_near(*contours, part.heights()).map_err(refusal)?;
                    Traces::export(part.mesh(), &levels, out)
                })
            }),
            NodeProduct::Raster(_) | NodeProduct::Ground => {
                pages::store(parts, self.halves.as_ref(), task)
            }
        }
    }
}

/// The cluster task that runs after all the triangulating tasks. It completes the statistics of the
/// mesh, gives the warnings that depend on the whole mesh, and saves the list by which later tasks
/// find the triangles.
#[derive(Deserialize, Serialize)]
pub struct ConcludeMesh {
    /// The name of the `PrepareMesh` task, whose folder holds what is known of the whole surface.
    mesh: String,
    /// The name of the task that covered the whole plane in each pass, in order. A pass
    /// triangulates all the points once, and lines without heights and clipping each add a pass.
    roots: Vec<String>,
    nodes: Vec<StoredNode>,
    totals: NodeTotals,
}

impl Step for ConcludeMesh {
    type Output = NodeTotals;

    fn run(self, task: &Task) -> Result<NodeTotals> {
        let observer = task.run.observer();
        let inputs: NodeInputs = task.load(&self.mesh, NODE_INPUTS)?;
        let roots = self.roots.iter().map(|root| handover(task, root)).collect::<Result<_>>()?;
        let mut totals = self.totals;
        let statistics =
            CellTask::statistics(&inputs.constraints, &inputs.hull, roots, totals.mesh.triangles);
        let statistics = statistics.map_err(|error| inputs.engine(observer).explain(&error))?;
        let of_the_nodes = std::mem::replace(&mut totals.mesh.statistics, statistics).predicates;
        totals.mesh.statistics.predicates.add(of_the_nodes);

        let account: SurveyAccount = task.load(&self.mesh, ACCOUNT)?;
        let suspects: Suspects =
            task.load(self.roots.last().expect("there is a pass"), SUSPECTS)?;
        account.judge_heights(&totals.mesh.statistics, suspects, totals.mesh.vertices, observer);
        account.judge_coverage(&totals.mesh, observer);
        task.save(NODE_LIST, &self.nodes).map(|()| totals)
    }
}

/// What the coordinating process knows of a surface that the workers have triangulated. The
/// triangles themselves are in the tasks' files.
pub struct BuiltMesh {
    pub report: Report,
    pub crs: Option<Crs>,
    pub extent: PointExtent,
    /// Whether some input point is far from all the others in x and y. Such a point is probably a
    /// mistake, so a lower limit then applies to the size of a raster.
    pub has_strays: bool,
    /// The boxes of the undivided cells, each of which one task triangulated. Together they cover
    /// the plane.
    pub block_cells: Vec<Bounds>,
    /// The task name, number of triangles and bounding box for each of the cells into which the
    /// plane was divided, from the last pass of triangulation. The cell that covers the whole plane
    /// comes last.
    pub nodes: Vec<StoredNode>,
    /// The name of the `ConcludeMesh` task. Its folder has the list by which later tasks find the
    /// stored triangles.
    pub name: String,
    /// The id on which a later task must depend to read the mesh. It stands for all the tasks whose
    /// files hold the mesh.
    pub all_files: TaskId,
}

impl Driver<'_> {
    /// Has the workers triangulate `survey` cell by cell, with each task making its part of
    /// `product`. If a run builds several meshes, the report counts the tasks of the last one.
    pub(super) fn build_mesh(
        &mut self,
        mut survey: ReadSurvey,
        product: NodeProduct,
    ) -> Result<BuiltMesh> {
        let prefix = survey.prefix;
        let (mesh, prepared) = self.prepare_mesh(&mut survey, product.clone())?;
        self.schedule.folder().begin()?;
        let cells = self.cell_tree(&format!("{prefix}cells"), &survey.sources)?;
        let mut totals = NodeTotals::default();
        let mut roots = Vec::new();
        let mut nodes = Vec::new();
        let mut needed = Vec::new();
        for pass in 0..prepared.passes {
            let is_last = pass + 1 == prepared.passes;
            let start = if is_last { prefix.to_owned() } else { format!("{prefix}pass{pass}-") };
            let mut tasks =
                self.add_nodes(&start, &cells, &survey.sources, &mesh, &roots, &product);
            self.count(&tasks, tasks.len() / 2);
            let phase = if is_last { "triangulating" } else { "applying lines" };
            nodes.clear();
            for (task, node) in tasks.iter().zip(self.schedule.outputs(phase, &tasks)?) {
                let MeshTotals { triangles, bounds, .. } = node.mesh;
                nodes.push(StoredNode { name: task.name.clone(), triangles, bounds });
                totals.mesh.merge(node.mesh);
                totals.triangulate_seconds += node.triangulate_seconds;
                totals.write_seconds += node.write_seconds;
            }
            needed = ids(&tasks);
            roots.extend(tasks.pop());
        }

        let root_names = roots.iter().map(|root| root.name.clone()).collect();
        let step =
            ConcludeMesh { mesh: mesh.name, roots: root_names, nodes: nodes.clone(), totals };
        let needs = [vec![mesh.id], ids(&roots)].concat();
        let (last, totals) =
            self.schedule.run_one("summing up", format!("{prefix}surface"), step, needs)?;
        needed.push(last.id);
        let seconds = Seconds {
            read: survey.read_seconds,
            triangulate: totals.triangulate_seconds,
            simplify: 0.0,
            write: totals.write_seconds,
        };
        Ok(BuiltMesh {
            crs: prepared.summary.crs.clone(),
            extent: PointExtent { bounds: totals.mesh.bounds, heights: totals.mesh.heights },
            has_strays: prepared.has_strays,
            report: Report::new(prepared.summary, totals.mesh, seconds),
            block_cells: cells
                .iter()
                .filter(|it| it.halves.is_none())
                .map(|it| it.bounds)
                .collect(),
            nodes,
            name: last.name,
            all_files: self.schedule.group(needed),
        })
    }

    /// Schedules a triangulating task for each of the `cells`, the boxes into which the plane is
    /// divided, to triangulate all the points once. Lines may need several such passes. The tasks'
    /// names begin with `start`. `roots` has the task that covered the whole plane in each earlier
    /// pass, and `mesh` is the task that saved what all the cells need.
    fn add_nodes(
        &mut self,
        start: &str,
        cells: &[TreeCell],
        sources: &PointSources,
        mesh: &Planned<PrepareMesh>,
        roots: &[Planned<BuildNode>],
        product: &NodeProduct,
    ) -> Vec<Planned<BuildNode>> {
        let mut tasks: Vec<Planned<BuildNode>> = Vec::new();
        for (number, cell) in (0..).zip(cells) {
            let halves = cell.halves.map(|places| places.map(|place| &tasks[place]));
            let sources =
                if halves.is_some() { Default::default() } else { sources.meeting(cell.bounds) };
            let needs = [vec![mesh.id], ids(roots), ids(halves.into_iter().flatten()), sources.ids]
                .concat();
            let step = BuildNode {
                mesh: mesh.name.clone(),
                number,
                cell: cell.bounds,
                sources: sources.names,
                halves: halves.map(|both| both.map(|half| half.name.clone())),
                earlier_roots: roots.iter().map(|root| root.name.clone()).collect(),
                product: product.clone(),
            };
            let name = format!("{start}{}", node_name(number, cell.halves.is_some()));
            tasks.push(self.schedule.add(name, step, needs));
        }
        tasks
    }
}
