//! The difference between a surface and what it is measured from: another surface, a level, or the
//! base that its own outline spans.

use std::collections::HashSet;
use std::io;

use tin_mesh::overlay::{Overlay, Zones};
use tin_mesh::{Bounds, Builder, Constraints, Interpolation, Mesh, Point, Raster, Segment, xy};

use crate::crs::Crs;
use crate::formats::rings_of_edges;
use crate::formats::{Parts, refusal};
use crate::store::paged::PagedSurface;
use crate::store::terrain::Terrain;
use crate::surface::boundary::outermost;
use crate::system::observer::Observer;
use crate::system::scratch::Scratch;

/// The base that a volume is measured from when there is no reference surface.
#[derive(Clone, Copy)]
pub enum Base {
    /// A level plane at this height.
    Level(f64),
    /// The triangulation of the measured surface's own outer edge, as for a stockpile. The edge of a
    /// hole is no toe, and is left out.
    Outline,
}

impl Base {
    /// Builds the base that the volume of `surface` is measured from, as a triangulated surface
    /// that covers all of it: a level plane, or the triangulation of its outline.
    pub fn under(self, surface: &PagedSurface, scratch: &Scratch) -> io::Result<PagedSurface> {
        let mesh = match self {
            Self::Level(z) => Mesh::new(surface.bounds().corners().map(|[x, y]| [x, y, z]).into()),
            Self::Outline => {
                let mut constraints = Constraints::default();
                constraints.breaklines = outer_rings(&surface.outline_edges);
                Builder::new().build_constrained(Vec::new(), &constraints).map(|(mesh, _)| mesh)
            }
        };
        let mesh = mesh.map_err(|error| refusal(error.to_string()))?;
        PagedSurface::new(Parts::Whole(&mesh), u64::MAX, scratch, &())
    }
}

/// Tells whether `surface` has a hole, and not only an outer edge.
pub fn has_holes(surface: &PagedSurface) -> bool {
    let outer_edges: usize =
        outer_rings(&surface.outline_edges).iter().map(|ring| ring.len() - 1).sum();
    outer_edges < surface.outline_edges.len()
}

/// Returns the outermost of the rings that the `edges` of a surface's outline make.
fn outer_rings(edges: &[[Point; 2]]) -> Vec<Vec<Point>> {
    let keys = edges.iter().map(|ends| ends.map(|end| end.map(f64::to_bits))).collect();
    let points =
        |ring: Vec<[u64; 3]>| ring.into_iter().map(|key| key.map(f64::from_bits)).collect();
    let mut rings: Vec<Vec<Point>> = rings_of_edges(keys).into_iter().map(points).collect();
    let outer = outermost(rings.iter().map(|ring| ring.iter().map(xy).collect()).collect());
    let first_side = |a: [f64; 2], b: [f64; 2]| [a, b].map(|end| end.map(f64::to_bits));
    let outer: HashSet<_> = outer.iter().map(|ring| first_side(ring[0], ring[1])).collect();
    rings.retain(|ring| outer.contains(&first_side(xy(&ring[0]), xy(&ring[1]))));
    rings
}

/// A surface minus its reference. A positive difference is cut, and a negative one is fill.
#[derive(Clone, Copy)]
pub struct SurfaceDifference<'a> {
    /// The surface from whose z the other's is subtracted. It is the measured surface, or the
    /// reference if z is a depth, so that a positive difference is always cut.
    added: &'a PagedSurface,
    subtracted: &'a PagedSurface,
}

impl<'a> SurfaceDifference<'a> {
    pub fn new(surface: &'a PagedSurface, reference: &'a PagedSurface, crs: Option<&Crs>) -> Self {
        match crs.is_some_and(Crs::has_depths) {
            true => Self { added: reference, subtracted: surface },
            false => Self { added: surface, subtracted: reference },
        }
    }

    /// Intersects the triangles of the two surfaces and sums the cut and the fill, in all and
    /// within each of the areas `zones`. If `wants_daylight` is set, the result also has the
    /// daylight lines, along which the two surfaces meet.
    pub fn overlay(
        self,
        zones: &Zones,
        wants_daylight: bool,
        observer: &dyn Observer,
    ) -> io::Result<Overlay> {
        self.added.overlay(self.subtracted, zones, wants_daylight, observer)
    }

    /// Returns the intersection of the boxes round the two surfaces.
    pub fn extent(self) -> Bounds {
        self.added.bounds().intersection(self.subtracted.bounds())
    }

    /// Lists the edges of both surfaces' outlines, in plan.
    pub fn outlines(self) -> impl Iterator<Item = Segment> {
        let edges = self.added.outline_edges.iter().chain(&self.subtracted.outline_edges);
        edges.map(|ends| ends.map(|end| xy(&end)))
    }

    /// Returns the difference in height between the two surfaces at each of the `positions`, or NaN
    /// where a position is off either surface.
    pub fn at(self, positions: &[[f64; 2]]) -> io::Result<Vec<f64>> {
        self.subtract(|surface| surface.heights_at(positions, Interpolation::Linear))
    }

    /// Returns the difference in height between the two surfaces at the centre of each cell of
    /// `raster`, row by row. It is NaN where a centre is off either surface.
    pub fn draw(self, raster: Raster) -> io::Result<Vec<f64>> {
        self.subtract(|surface| surface.draw(raster, Interpolation::Linear))
    }

    fn subtract(
        self,
        heights: impl Fn(&PagedSurface) -> io::Result<Vec<f64>>,
    ) -> io::Result<Vec<f64>> {
        let pairs = heights(self.added)?.into_iter().zip(heights(self.subtracted)?);
        Ok(pairs.map(|(added, subtracted)| added - subtracted).collect())
    }
}
