//! `tin build`: the mesh itself.

use std::io;
use std::path::{Path, PathBuf};

use tin_mesh::Mesh;

use super::Command;
use super::operation::{Operation, Steps};
use super::outputs::ResultOptions;
use super::summary::summary;
use crate::crs::{Crs, Kind, TO_CRS};
use crate::error::{Error, Result};
use crate::formats::{ATTRIBUTES, Destination, Format, MeshOptions, Parts, WriteMesh, Writer};
use crate::message::{Message, message};
use crate::options::options;
use crate::report::Report;
use crate::surface::{Surface, SurfaceOptions};
use crate::system::observer::{Observer, Phase};

options! {
    /// `tin build`.
    pub struct BuildCommand {
        /// Write the mesh to this file: .gpkg, .ply, .obj, .glb, .xml (LandXML), .dxf, .shp, .fgb or
        /// .geojson.
        output: Option<PathBuf> = OUTPUT("MESH").short('o').not_on_cluster();
    }
    groups {
        mesh: MeshOptions;
        results: ResultOptions;
        surface: SurfaceOptions;
    }
}

impl Command for BuildCommand {
    const ABOUT: &str = "Make a triangulated terrain model (TIN) from points";
    const EXAMPLE: &str = "tin build tiles/*.laz --class 2 -o ground.gpkg --attributes slope";
    type Report = Report;

    fn run(&self, observer: &dyn Observer) -> Result<Report> {
        self.steps().run(observer)
    }

    fn summary(&self, report: &Report) -> Message {
        summary(&self.surface, self.output.as_deref(), report)
    }
}

impl BuildCommand {
    pub(crate) fn steps(&self) -> Steps<'_, MeshOptions> {
        let Self { output, mesh, results, surface } = self;
        Steps { operation: mesh, surface, output: output.as_deref(), results }
    }

    /// The mesh of the inputs, in memory.
    pub fn read(&self, observer: &dyn Observer) -> Result<Surface> {
        self.steps().surface(observer)
    }

    /// Writes a mesh that is in memory, in place of that of the inputs.
    pub fn write(&self, mesh: &Mesh, crs: Option<&Crs>, observer: &dyn Observer) -> Result<()> {
        self.steps().write_mesh(mesh, crs, observer)
    }
}

impl Operation for MeshOptions {
    type Write = WriteMesh;
    type Summary = ();

    fn bytes_per_point(&self) -> u64 {
        0
    }

    fn writer(&self, path: &Path) -> Result<Writer<WriteMesh>> {
        Format::mesh_writer(path, self)
    }

    fn check_crs(&self, crs: Option<&Crs>) -> Result<()> {
        match crs.filter(|crs| matches!(crs.kind(), Kind::Geographic | Kind::Geocentric)) {
            Some(crs) if !self.attributes.is_empty() => Err(Error::data(message![
                format!(
                    "slope, aspect and area need projected coordinates, and these are in {crs}"
                ),
                "; reproject the points with ",
                TO_CRS,
                ", or leave out ",
                ATTRIBUTES
            ])),
            _ => Ok(()),
        }
    }

    fn apply(
        &self,
        parts: Parts,
        write: WriteMesh,
        to: Destination,
        staged: &Path,
    ) -> io::Result<()> {
        let mut to = to.with_options(self);
        if let Parts::Whole(mesh) = parts {
            to.observer.begin(Phase::Write, mesh.triangle_count() as u64);
            to.progress = to.observer;
        }
        write(&to, parts, staged)
    }

    fn add_to_report((): (), _: &mut Report) {}
}
