//! Triangulating stored points: one task for the lines, one for each node of a
//! [`Tree`](tin_mesh::stream::Tree) in each pass, and one that sums up.

use std::time::Instant;

use serde::{Deserialize, Serialize};
use tin_mesh::stream::{Handover, Hull, Node, Sink, Stream, Totals, passes};
use tin_mesh::{Bounds, Constraints, Point, height_range};

use super::spill::{OUTER, Sources};
use super::{Area, Task};
use crate::checks::strays::Extremes;
use crate::error::Result;
use crate::formats::{Parts, ReadCounts};
use crate::message::message;
use crate::report::{PointCounts, Report};
use crate::surface::blunders;
use crate::surface::cloud::Cloud;
use crate::surface::constraint_inputs::ConstraintInputs;
use crate::surface::options::SurfaceOptions;
use crate::surface::placement::not_a_map;
use crate::surface::points::Points;
use crate::surface::stored::{Files, drain, pipe};
use crate::system::files::names;

/// The task, and its file.
const LINES: (&str, &str) = ("lines", "lines");
const BORDER: &str = "border";

/// What every node needs of the whole.
#[derive(Deserialize, Serialize)]
struct Lines {
    breaklines: Vec<Vec<Point>>,
    draped: Vec<Vec<[f64; 2]>>,
    boundary: Vec<Vec<Vec<[f64; 2]>>>,
    window: Option<Area>,
    hull: Vec<Point>,
    /// The least and the greatest x, y and z of the points.
    extent: [Point; 2],
}

impl Lines {
    fn take_constraints(&mut self, options: &SurfaceOptions) -> Constraints {
        let mut all = Constraints::default();
        (all.breaklines, all.draped) =
            (std::mem::take(&mut self.breaklines), std::mem::take(&mut self.draped));
        (all.boundary, all.window) =
            (std::mem::take(&mut self.boundary), self.window.map(Area::bounds));
        all.max_edge = options.max_edge;
        all
    }

    fn vertex_count(&self) -> usize {
        let plan = self.draped.iter().chain(self.boundary.iter().flatten());
        self.breaklines.iter().map(Vec::len).chain(plan.map(Vec::len)).sum()
    }
}

#[derive(Deserialize)]
struct Inputs {
    /// The box round the points of each.
    areas: Vec<Option<Area>>,
}

/// A cloud of just the two corners of its extent, for what is said of all the points.
fn stand_in(options: &SurfaceOptions, task: &Task, extent: [Point; 2]) -> Result<Cloud> {
    let (Inputs { areas }, mut counts) = (task.arguments()?, ReadCounts::default());
    counts.bounds = Bounds::of(&extent);
    let mut cloud = Cloud {
        points: Points::InMemory(extent.into()),
        counts,
        crs: task.crs()?,
        ..Cloud::default()
    };
    let files = options.inputs.iter().zip(areas);
    cloud.origins.files =
        files.filter_map(|(file, area)| Some((file.clone(), area?.bounds()))).collect();
    cloud.origins.options = options.read.clone();
    Ok(cloud)
}

#[derive(Serialize)]
pub struct Prepared {
    passes: usize,
    pub has_strays: bool,
    /// That of the points, unless the surface may be trimmed to far less.
    #[serde(skip)]
    pub extent: Option<Bounds>,
}

/// Checks the points as a whole and the lines against them, and stores the lines.
pub fn prepare(options: &SurfaceOptions, task: &Task) -> Result<Prepared> {
    #[derive(Deserialize)]
    struct Arguments {
        sources: Vec<String>,
    }
    let (Arguments { sources }, observer) = (task.arguments()?, task.observer);
    let (mut hull, mut outermost) = (Hull::default(), Extremes::default());
    for source in &sources {
        let outer: Vec<Point> = task.list((source, OUTER), |_| true)?;
        outermost.add(&outer);
        hull.add(if options.has_lines() { &outer } else { &[] });
    }
    let outer = outermost.points();
    let (Bounds { min, max }, [low, high]) = (Bounds::of(&outer), height_range(&outer));
    let extent = [[min[0], min[1], low], [max[0], max[1], high]];
    let mut cloud = Cloud { extremes: outermost, ..stand_in(options, task, extent)? };
    let height = task.agreed.is_ground.then(|| blunders::stray_height(&cloud)).flatten();
    blunders::stray_position(&cloud).or(height).into_iter().for_each(|it| observer.warning(it));
    // The headers have said what can be told without the points.
    let crs = cloud.crs.as_ref();
    let odd = not_a_map(crs, Some(cloud.counts.bounds)).filter(|_| not_a_map(crs, None).is_none());
    odd.into_iter()
        .for_each(|problem| observer.warning(message![names(&options.inputs), ": ", problem]));

    let given = ConstraintInputs::read(options, observer)?;
    options.budget(0).beside_lines(given.vertex_count())?;
    let constraints = given.into_constraints(&mut cloud)?.unwrap_or_default();
    let prepared = Prepared {
        passes: passes(&constraints),
        has_strays: cloud.extremes.in_plan().is_some(),
        extent: (options.boundary.is_none() && options.max_edge.is_none())
            .then_some(cloud.counts.bounds),
    };
    let Constraints { breaklines, draped, boundary, window, .. } = constraints;
    let (window, hull) = (window.and_then(Area::of), hull.into_points());
    task.save_json(LINES.1, &Lines { breaklines, draped, boundary, window, hull, extent })
        .map(|()| prepared)
}

#[derive(Deserialize)]
pub struct Place {
    cell: Area,
    /// For a leaf, the tasks whose points meet its cell.
    sources: Vec<String>,
    /// For any other node.
    pub halves: Option<[String; 2]>,
    /// The root of each pass before.
    earlier: Vec<String>,
    /// Among the nodes of the tree.
    pub number: u64,
}

#[derive(Serialize)]
pub struct Built {
    /// Of its own triangles alone.
    pub report: Report,
    /// A box round them.
    area: Option<Area>,
}

fn handover(task: &Task, node: &str) -> Result<Handover> {
    task.load((node, BORDER), Handover::from_bytes)
}

/// Builds one node. In the last pass, `consume` goes through its triangles, at so many bytes a point.
pub fn build(
    options: &SurfaceOptions,
    task: &Task,
    (bytes_per_point, consume): (u64, impl FnOnce(Parts) -> Result<()>),
) -> Result<Built> {
    let (place, start, crs): (Place, _, _) = (task.arguments()?, Instant::now(), task.crs()?);
    let (cell, mut lines): (_, Lines) = (place.cell.bounds(), task.load_json(LINES)?);
    let budget = options.budget(bytes_per_point).beside_lines(lines.vertex_count())?;
    let sources = Sources::new(task, &place.sources, cell, budget)?;
    let constraints = &lines.take_constraints(options);
    let mut node = Some(Node {
        cell,
        chunks: &sources.chunks,
        halves: match &place.halves {
            Some([low, high]) => Some([handover(task, low)?, handover(task, high)?]),
            None => None,
        },
        earlier: place.earlier.iter().map(|root| handover(task, root)).collect::<Result<_>>()?,
        hull: &lines.hull,
    });

    let is_cancelled = || task.observer.is_cancelled();
    let mut builder = options.builder().cancel_when(&is_cancelled);
    if task.agreed.is_ground {
        let metres = crs.as_ref().map_or(1.0, |crs| crs.metres_at(0.0)[2]);
        builder = builder.height_tolerance(blunders::DISAGREEMENT / metres);
    }
    let (open, budget) = (&mut |number| sources.open(number), sources.budget);
    let mut stream = Stream {
        builder,
        constraints,
        store: Files::new(open),
        block: budget.block(),
        room: budget.room(),
    };
    let build = |sink: &mut Sink<_>| stream.node(node.take().expect("it is built once"), sink);
    let is_last = place.earlier.len() + 1 == passes(constraints);
    let consume = |parts: Parts| if is_last { consume(parts) } else { drain(parts) };
    let ((handover, totals), (), time) =
        pipe(cell, build, |error| options.explain(&error, 0), consume)?;
    task.save(BORDER, &handover.into_bytes())?;

    let area = Area::of(totals.bounds);
    let mut report = Report::new(PointCounts::default(), totals, false, crs.as_ref());
    report.seconds.triangulate = time.as_secs_f64();
    report.seconds.write = (start.elapsed() - time).as_secs_f64();
    Ok(Built { report, area })
}

/// The part of the report that no node has, and the warnings that need the whole mesh.
pub fn conclude(options: &SurfaceOptions, task: &Task) -> Result<Report> {
    #[derive(Deserialize)]
    struct Arguments {
        roots: Vec<String>,
        triangles: u64,
    }
    let (Arguments { roots, triangles }, mut lines): (_, Lines) =
        (task.arguments()?, task.load_json(LINES)?);
    let roots = roots.iter().map(|root| handover(task, root)).collect::<Result<_>>()?;
    let (constraints, cloud) =
        (lines.take_constraints(options), stand_in(options, task, lines.extent)?);
    let statistics = Node::statistics(&constraints, &lines.hull, roots, triangles);
    let mut totals = Totals::default();
    totals.statistics = statistics.map_err(|error| options.explain(&error, 0))?;

    let (surface, heights) = ((options, &cloud, Some(&constraints)), cloud.points.heights());
    for warning in blunders::of_the_mesh(surface, &totals.statistics, Default::default(), heights) {
        task.observer.warning(warning);
    }
    let has_constraints = options.has_lines() || options.max_edge.is_some();
    Ok(Report::new(PointCounts::default(), totals, has_constraints, cloud.crs.as_ref()))
}
