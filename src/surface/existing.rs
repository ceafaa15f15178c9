//! Inputs that have triangles keep them, with their holes and their outline.
//!
//! If nothing else shapes the surface, those triangles are the mesh. With lines, trimming or other
//! points, their vertices are triangulated like any others, and their outline and their edges that
//! are not Delaunay become constraints.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use tin_mesh::{Builder, Constraints, Crossings, Flaw, Mesh, Point, Segment, twice_area, xy};
use tin_predicates::{Intersection, Sign, orient2d};

use crate::error::{Error, Result};
use crate::formats::RETRIANGULATE;
use crate::formats::is_standard_input;
use crate::formats::open;
use crate::message::{Message, message};
use crate::plan::SurfacePlan;
use crate::report::words::{counted, exact, short};
use crate::system::files::names;
use crate::system::observer::Observer;
use crate::system::resources::MEMORY;

/// The greatest share of a surface's area in which its triangles may overlap. Scripts and rounding
/// leave slivers, whereas a second surface or an overhang covers much more.
const SLIGHT_OVERLAP: f64 = 1e-3;
/// An overlap of less than this area, in the square of the unit of x and y, comes from rounding.
const ROUNDING_AREA: f64 = 1e-6;

/// The triangles that a surface's inputs have already, gathered as the files are read.
#[derive(Default)]
pub struct ExistingTriangles {
    /// The number of faces that there is room for.
    most_faces: usize,
    faces: Vec<[Point; 3]>,
    /// The segments of the breaklines that the faces were made with.
    edges: Vec<[Point; 2]>,
    /// The inputs that gave triangles.
    files: Vec<PathBuf>,
    /// The inputs that gave points, and no triangles.
    others: Vec<PathBuf>,
    /// Whether some faces were left out, so that some vertices may belong to no face.
    has_lost_faces: bool,
}

/// The inputs' own triangles that a surface keeps.
pub struct KeptTriangles {
    /// The number of triangles that were kept.
    pub triangles: u64,
    /// The inputs' triangles as a finished mesh, if they are the whole surface: none was left out,
    /// and there are no other points or lines. Otherwise the surface must be triangulated anew.
    pub mesh: Option<Mesh>,
    /// The number of the inputs' points that are ends of the edges which were kept as breaklines,
    /// and so reach the triangulation twice: as points, and as vertices of lines.
    pub points_on_edges: u64,
}

fn plan([a, b]: [Point; 2]) -> Segment {
    [[a[0], a[1]], [b[0], b[1]]]
}

fn turn([a, b, c]: [Point; 3]) -> Sign {
    orient2d([a[0], a[1]], [b[0], b[1]], [c[0], c[1]])
}

impl ExistingTriangles {
    /// Starts an empty collection that accepts up to `most_faces` triangles from the input files. A
    /// task on a cluster passes 0, since it cannot keep any.
    pub fn new(most_faces: usize) -> Self {
        Self { most_faces, ..Self::default() }
    }

    pub fn has_faces(&self) -> bool {
        !self.faces.is_empty()
    }

    /// Adds some `faces` of the file at `path`, and the `edges` among them that are breaklines. It
    /// fails if there is no room for the faces.
    pub fn add(
        &mut self,
        path: &Path,
        faces: Vec<[Point; 3]>,
        edges: Vec<[Point; 2]>,
    ) -> Result<()> {
        let most = self.most_faces;
        if self.faces.len() + faces.len() > most {
            let remedy = match most {
                0 => "a cluster cannot keep those; ".into(),
                _ => {
                    message![format!("memory holds only {most} of those; raise "), MEMORY, ", or "]
                }
            };
            return Err(Error::input(
                path,
                message!["has triangles, and ", remedy, only_vertices()],
            ));
        }
        if !faces.is_empty() && self.files.last().is_none_or(|last| last != path) {
            self.files.push(path.to_owned());
        }
        self.faces.extend(faces);
        self.edges.extend(edges);
        Ok(())
    }

    /// Notes that the file at `path` has been read to its end, and gave points. A file that gave no
    /// triangles is remembered, since its points will change those of the others.
    pub fn end_file(&mut self, path: &Path) {
        if self.files.last().is_none_or(|last| last != path) {
            self.others.push(path.to_owned());
        }
    }

    /// Leaves out each face that has a corner which `is_used` rejects.
    pub fn retain(&mut self, is_used: impl Fn(Point) -> bool) {
        let before = self.faces.len();
        self.faces.retain(|face| face.iter().all(|&corner| is_used(corner)));
        self.has_lost_faces |= self.faces.len() < before;
    }

    /// Makes the surface keep the triangles that were read from its input files. They become the
    /// whole mesh if nothing else shapes the surface. Otherwise their outline and their constrained
    /// edges are added to `constraints`. Returns `None` if no input had triangles.
    pub fn keep(
        mut self,
        constraints: &mut Option<Constraints>,
        observer: &dyn Observer,
    ) -> Result<Option<KeptTriangles>> {
        if self.files.is_empty() {
            return Ok(None);
        }
        let about = |problem: Message| message![names(&self.files), ": ", problem];
        let flat: Vec<_> = self.faces.extract_if(.., |face| turn(*face) == Sign::Zero).collect();
        if let Some([[x, y, _], ..]) = flat.first().map(|face| face.map(|corner| corner.map(exact)))
        {
            let count = counted(flat.len() as u64, "triangle");
            observer.warning(about(
                format!("left out {count} with no area in plan, the first at {x}, {y}").into(),
            ));
        }
        if self.faces.is_empty() {
            return Err(Error::data(about(message![
                "none of its triangles is left; ",
                only_vertices()
            ])));
        }
        let triangles = self.faces.len() as u64;
        let is_changed = self.has_lost_faces || !flat.is_empty();
        let [inner, outline] = match Mesh::from_triangles(&self.faces) {
            Ok(mut mesh) => {
                mesh.constrain(&self.edges.iter().copied().map(plan).collect::<Vec<_>>());
                if constraints.is_none() && self.others.is_empty() && !is_changed {
                    return Ok(Some(KeptTriangles {
                        triangles,
                        mesh: Some(mesh),
                        points_on_edges: 0,
                    }));
                }
                let ends = |edge| mesh.ends(edge).map(|end| mesh.vertex(end));
                let inner = mesh.constrained_edges().filter(|&edge| mesh.twin(edge).is_some());
                [inner.map(ends).collect(), mesh.outline().into_iter().map(ends).collect()]
            }
            // An edge with a vertex on it is split there, as any breakline is.
            Err(tin_mesh::Error::InvalidTriangles(faults))
                if faults.iter().all(|it| it.flaw == Flaw::TJunction) =>
            {
                all_edges(&self.faces)
            }
            Err(tin_mesh::Error::InvalidTriangles(faults))
                if faults.iter().all(|it| matches!(it.flaw, Flaw::TJunction | Flaw::Overlap))
                    && let Some(area) = slight_overlap(&self.faces) =>
            {
                if area > ROUNDING_AREA {
                    let place = faults.iter().find(|it| it.flaw == Flaw::Overlap);
                    let place = place.map(ToString::to_string).unwrap_or_default();
                    observer.warning(about(format!(
                        "its triangles overlap by an area of {} in all ({place}), and are merged there; \
                         if that matters, export the surface again",
                        short(area)
                    ).into()));
                }
                all_edges(&self.faces)
            }
            Err(error) => {
                let problem = format!(
                    "{error}; a terrain has one height at each place, so correct them, choose one surface, or "
                );
                return Err(Error::data(about(message![problem, only_vertices()])));
            }
        };

        let constraints = constraints.get_or_insert_default();
        let inner = uncrossed(inner, &constraints.breaklines);
        let ends = inner.iter().chain(&outline).flatten();
        let places: BTreeSet<_> = ends.map(|&[x, y, _]| tin_mesh::key([x, y])).collect();
        constraints.breaklines.extend(inner.iter().chain(&outline).map(|ends| ends.to_vec()));
        if self.others.is_empty() {
            constraints.outline = outline.into_iter().map(plan).collect();
        } else {
            observer.warning(about(message![
                format!(
                    "the points of {} join its triangles and change them, ",
                    names(&self.others)
                ),
                "and its holes and bays are filled; to keep none of its edges, ",
                only_vertices()
            ]));
        }
        Ok(Some(KeptTriangles { triangles, mesh: None, points_on_edges: places.len() as u64 }))
    }
}

fn only_vertices() -> Message {
    message!["take only the vertices with ", RETRIANGULATE]
}

/// Returns two lists of the edges of `faces`: those inside the surface, and those of its outline,
/// which have more faces on their left than on their right. An edge is in the outline once for
/// each face that it has more, so that the outline winds round every face.
fn all_edges(faces: &[[Point; 3]]) -> [Vec<[Point; 2]>; 2] {
    // For each edge, with its lesser end first, the faces on its left less those on its right.
    let mut balances = BTreeMap::<[[u64; 3]; 2], i64>::new();
    for &face in faces {
        let [a, b, c] = face.map(tin_mesh::key);
        let side = if turn(face) == Sign::Positive { 1 } else { -1 };
        for [from, to] in [[a, b], [b, c], [c, a]] {
            *balances.entry([from.min(to), from.max(to)]).or_default() +=
                if from < to { side } else { -side };
        }
    }
    let [mut inner, mut outline] = [Vec::new(), Vec::new()];
    for (ends, balance) in balances {
        let [a, b] = ends.map(|end| end.map(f64::from_bits));
        match balance {
            0 => inner.push([a, b]),
            _ => outline.extend(vec![
                if balance > 0 { [a, b] } else { [b, a] };
                balance.unsigned_abs() as usize
            ]),
        }
    }
    [inner, outline]
}

/// Returns the area that `faces` cover more than once, or `None` if that is more than a slight
/// share of the whole.
fn slight_overlap(faces: &[[Point; 3]]) -> Option<f64> {
    let area = |corners: [Point; 3]| {
        let [a, b, c] = corners.map(|corner| xy(&corner));
        twice_area(a, b, c).abs() / 2.0
    };
    let [_, outline] = all_edges(faces);
    let mut constraints = Constraints::default();
    constraints.outline = outline.iter().copied().map(plan).collect();
    let (union, _) = Builder::new().build_constrained(outline.concat(), &constraints).ok()?;
    let covered: f64 = union.triangles().map(|triangle| area(union.corners(triangle))).sum();
    let overlap = faces.iter().copied().map(area).sum::<f64>() - covered;
    (overlap <= SLIGHT_OVERLAP * covered).then_some(overlap.max(0.0))
}

/// Returns the `edges` that none of the `breaklines` crosses, since an old edge gives way to a new
/// breakline.
fn uncrossed(edges: Vec<[Point; 2]>, breaklines: &[Vec<Point>]) -> Vec<[Point; 2]> {
    let new =
        breaklines.iter().flat_map(|line| line.windows(2).map(|ends| plan([ends[0], ends[1]])));
    let (old, new): (Vec<_>, Vec<_>) =
        (edges.iter().copied().map(plan).collect(), new.filter(|[a, b]| a != b).collect());
    let pairs = Crossings::of(&old, &new).unwrap_or_default().pairs;
    let crossed: BTreeSet<u32> = pairs
        .iter()
        .filter(|pair| pair.kind == Intersection::Crossing)
        .map(|pair| pair.red)
        .collect();
    (0..).zip(edges).filter(|(number, _)| !crossed.contains(number)).map(|it| it.1).collect()
}

/// Tells whether all the files of the reference that has this `plan` bring their own triangles.
pub fn is_a_design(plan: &SurfacePlan) -> bool {
    let has_faces = |path: &PathBuf| {
        !is_standard_input(path)
            && open(path, &plan.reading).is_ok_and(|it| it.source.has_faces(&plan.reading))
    };
    let is_at_risk = !plan.for_a_design().options_not_applied.is_empty();
    is_at_risk && !plan.reading.retriangulate && plan.files.iter().all(has_faces)
}
