//! What a format is given: the mesh in parts, and what there is to say about it.

use std::io;
use std::path::Path;

use tin_mesh::stream::Part;
use tin_mesh::{Bounds, Mesh, Point, VertexId};

use crate::scratch::Scratch;
use crate::{Attribute, Crs, Job, Observer};

/// Triangles between two reports of progress.
pub const STEP: usize = 4096;

pub type Sink<'a> = tin_mesh::stream::Sink<'a, io::Error>;

/// A mesh that can be gone through once.
pub enum Parts<'a> {
    Whole(&'a Mesh),
    Streamed {
        /// Builds the mesh, and shows a sink each part.
        feed: &'a mut dyn FnMut(&mut Sink) -> io::Result<()>,
        /// A box that will hold it.
        #[cfg_attr(not(feature = "gdal"), expect(dead_code))]
        extent: Bounds,
    },
}

impl Parts<'_> {
    pub fn each(self, sink: &mut Sink) -> io::Result<()> {
        match self {
            Self::Whole(mesh) => sink(&Part::whole(mesh)),
            Self::Streamed { feed, .. } => feed(sink),
        }
    }

    /// Shows `take` each triangle's corners, in spatial order.
    pub fn each_triangle(
        self,
        layer: &Layer,
        mut take: impl FnMut([Point; 3]) -> io::Result<()>,
    ) -> io::Result<()> {
        self.each(&mut |part| {
            layer.triangles(part).try_for_each(|triangle| take(part.mesh().corners(triangle)))
        })
    }
}

pub struct Layer<'a> {
    pub(super) crs: Option<&'a Crs>,
    pub(super) height_scale: f64,
    /// Each attribute once.
    pub(super) attributes: Vec<Attribute>,
    pub(super) origin: Option<Point>,
    /// The output as the user named it.
    pub(super) path: &'a Path,
    pub(super) scratch: Scratch,
    /// Whether the user has set a cap on memory.
    #[cfg_attr(not(feature = "gdal"), expect(dead_code))]
    pub(super) is_capped: bool,
    pub(super) observer: &'a dyn Observer,
    /// Is told of the triangles that are taken. A stream counts its points instead.
    pub progress: &'a dyn Observer,
}

impl<'a> Layer<'a> {
    /// With the default options.
    pub fn new(path: &'a Path, crs: Option<&'a Crs>, observer: &'a dyn Observer) -> Self {
        Self {
            crs,
            height_scale: crs.map_or(1.0, Crs::height_scale),
            attributes: Vec::new(),
            origin: None,
            path,
            scratch: Scratch::beside(Some(path)),
            is_capped: false,
            observer,
            progress: &(),
        }
    }

    pub fn with_options(self, job: &Job) -> Self {
        let first_mentions =
            job.attributes.iter().enumerate().filter(|&(i, a)| !job.attributes[..i].contains(a));
        Self {
            attributes: first_mentions.map(|(_, &attribute)| attribute).collect(),
            origin: job.origin,
            scratch: Scratch::of(job),
            is_capped: job.memory.is_some(),
            ..self
        }
    }

    /// A part's triangles in spatial order.
    pub(super) fn triangles(&self, part: &Part) -> impl Iterator<Item = [VertexId; 3]> + Send {
        let report = |(index, triangle)| {
            if index % STEP == STEP - 1 {
                self.progress.advance(STEP as u64);
            }
            triangle
        };
        part.mesh().sorted_triangles().flatten().enumerate().map(report)
    }

    /// For a format in which z points up.
    pub(super) fn warn_of_depths(&self) {
        if self.crs.is_some_and(Crs::has_depths) {
            self.warn("z is a depth, and this format takes it as a height, so the surface is upside down; negate z first");
        }
    }

    pub(super) fn warn(&self, problem: &str) {
        self.observer.warn(&format!("{}: {problem}", self.path.display()));
    }
}
