//! What a writer is given: the mesh in parts, and what there is to know about its destination.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use tin_mesh::stream::{Part, PartSink};
use tin_mesh::{Bounds, Mesh, Point, VertexId};

use super::attributes::{Attribute, MapScale};
use crate::crs::Crs;
use crate::error::Refusal;
use crate::message::Message;
use crate::options::{Declaration, options};
use crate::system::files::close;
use crate::system::observer::Observer;
use crate::system::scratch::Scratch;
use crate::system::workspace::Workspace;

options! {
    #[derive(Clone, Debug, Default, Deserialize, Serialize)]
    pub struct MeshOptions {
        /// Values to write with each triangle.
        attributes: Vec<Attribute> = ATTRIBUTES("LIST").requires("output");
        /// Subtract this point from the coordinates in .obj and .glb, for programs with 32-bit
        /// numbers.
        origin: Option<[f64; 3]> = ORIGIN("X,Y,Z").requires("output").not_on_cluster() where finite;
    }
}

fn finite(origin: &Option<Point>) -> Result<(), &'static str> {
    let is_finite = origin.iter().flatten().all(|x| x.is_finite());
    if is_finite { Ok(()) } else { Err("must be three finite numbers") }
}

impl MeshOptions {
    /// Lists those of `attributes` and `origin` that are set, so that an output which cannot use
    /// them can refuse them.
    pub fn given(&self) -> impl Iterator<Item = Declaration> {
        let attributes = (!self.attributes.is_empty()).then_some(ATTRIBUTES);
        attributes.into_iter().chain(self.origin.map(|_| ORIGIN))
    }
}

/// The number of triangles between two reports of progress.
pub const STEP: usize = 4096;

/// A mesh on its way to a writer, to be gone through once. It is either whole in memory, or
/// streamed one part at a time as it is built.
pub enum Parts<'a> {
    Whole(&'a Mesh),
    Streamed {
        /// A function that builds the mesh, and passes each finished part (a batch of triangles) to
        /// the callback that it is given.
        feed: &'a mut dyn FnMut(&mut PartSink<io::Error>) -> io::Result<()>,
        /// A box that will hold the whole mesh.
        extent: Bounds,
    },
}

impl Parts<'_> {
    pub fn each(self, sink: &mut PartSink<io::Error>) -> io::Result<()> {
        match self {
            Self::Whole(mesh) => sink(&Part::whole(mesh)),
            Self::Streamed { feed, .. } => feed(sink),
        }
    }

    /// Calls `take` with each triangle's corners, in spatial order.
    pub fn each_triangle(
        self,
        to: &Destination,
        mut take: impl FnMut([Point; 3]) -> io::Result<()>,
    ) -> io::Result<()> {
        self.each(&mut |part| {
            to.triangles(part).try_for_each(|triangle| take(part.mesh().corners(triangle)))
        })
    }
}

/// What a writer needs to know about its output, besides the data.
pub struct Destination<'a> {
    /// The output as the user named it.
    pub(in crate::formats) path: &'a Path,
    /// GDAL's name for the output's format.
    pub driver: &'static str,
    pub crs: Option<&'a Crs>,
    pub(in crate::formats) height_scale: f64,
    /// The attributes to write with each triangle, without repeats.
    pub(in crate::formats) attributes: Vec<Attribute>,
    pub(in crate::formats) ground: MapScale,
    pub(in crate::formats) origin: Option<Point>,
    pub scratch: &'a Scratch,
    /// The number after which the feature ids of a GeoPackage start. It is 0 except on a cluster,
    /// where it keeps the ids of separately written files apart.
    pub ids_after: u64,
    /// Whether the user has set a cap on memory.
    pub is_capped: bool,
    pub observer: &'a dyn Observer,
    /// The observer that is told how many triangles have been written. It is unused for a streamed
    /// mesh, whose progress is counted in points.
    pub progress: &'a dyn Observer,
}

impl<'a> Destination<'a> {
    pub fn new(
        path: &'a Path,
        driver: &'static str,
        crs: Option<&'a Crs>,
        space: Workspace<'a>,
    ) -> Self {
        Self {
            path,
            driver,
            crs,
            height_scale: crs.map_or(1.0, Crs::height_scale),
            attributes: Vec::new(),
            ground: MapScale::of(None),
            origin: None,
            scratch: space.scratch,
            ids_after: 0,
            is_capped: space.budget.is_capped(),
            observer: space.observer,
            progress: &(),
        }
    }

    pub fn with_options(self, MeshOptions { attributes, origin }: &MeshOptions) -> Self {
        let first_mentions =
            attributes.iter().enumerate().filter(|&(i, a)| !attributes[..i].contains(a));
        let attributes: Vec<_> = first_mentions.map(|(_, &attribute)| attribute).collect();
        let ground = MapScale::of(self.crs.filter(|_| !attributes.is_empty()));
        Self { attributes, ground, origin: *origin, ..self }
    }

    /// Lists the triangles of `part`, which is a whole mesh or one portion of it, in spatial order,
    /// and reports progress. The list ends early if the job is cancelled.
    pub(in crate::formats) fn triangles(
        &self,
        part: &Part,
    ) -> impl Iterator<Item = [VertexId; 3]> + Send {
        let report = |(index, triangle)| {
            if index % STEP == STEP - 1 {
                self.progress.advance(STEP as u64);
            }
            (index % STEP != STEP - 1 || !self.observer.is_cancelled()).then_some(triangle)
        };
        part.mesh().sorted_triangles().flatten().enumerate().map_while(report).fuse()
    }

    /// Warns if z is a depth in the output's CRS. Formats in which z points up call this.
    pub(in crate::formats) fn warn_of_depths(&self) {
        if self.crs.is_some_and(Crs::has_depths) {
            self.warn("z is a depth, and this format takes it as a height, so the surface is upside down; negate z first");
        }
    }

    /// Warns if the CRS that a written file `states` gives its heights another unit or direction than
    /// they have, or lacks their datum.
    #[cfg(feature = "gdal")]
    pub(in crate::formats) fn warn_if_heights_lose_their_meaning(&self, states: Option<&Crs>) {
        let Some(crs) = self.crs else { return };
        let [unit, stated_unit] = [Some(crs), states].map(crate::crs::metres_per_height);
        let lost = if !crate::crs::are_alike(unit, stated_unit) {
            format!("that its heights are in the unit {}", crate::crs::unit_name(unit))
        } else if crs.has_depths() && !states.is_some_and(Crs::has_depths) {
            "that z is a depth".to_owned()
        } else if let Some(datum) =
            crs.vertical_datum().filter(|_| !states.is_some_and(Crs::has_a_height_datum))
        {
            format!("that its heights are measured from {datum}")
        } else {
            return;
        };
        self.warn(format!(
            "this format cannot state {lost}; note that with the file, or write .gpkg or .tif"
        ));
    }

    pub fn warn(&self, problem: impl Into<Message>) {
        self.observer.warn_of(self.path, problem);
    }
}

/// Creates the file at `path`, and has `fill` write it through a buffer.
pub fn buffered(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 20, File::create(path)?);
    fill(&mut out)?;
    close(out.into_inner()?)
}

/// Writes each of `numbers` after a space, in the fewest digits that read back exactly.
pub fn write_numbers(out: &mut impl Write, numbers: &[f64]) -> io::Result<()> {
    let mut digits = zmij::Buffer::new();
    numbers.iter().try_for_each(|&number| {
        out.write_all(b" ").and_then(|()| out.write_all(digits.format(number).as_bytes()))
    })
}

/// Writes the vertex numbers of `triangle` with spaces between, adding 1 to each so that they count
/// from 1.
pub fn write_ids(out: &mut impl Write, triangle: [u64; 3]) -> io::Result<()> {
    let [a, b, c] = triangle.map(|number| number + 1);
    write!(out, "{a} {b} {c}")
}

/// Returns an error for a limit of the format itself. `problem` includes its own remedy.
pub fn refusal(problem: impl Into<Message>) -> io::Error {
    io::Error::other(Refusal(problem.into()))
}
