//! `tin build`: the mesh itself.

use std::io;
use std::path::{Path, PathBuf};

use super::operation::Operation;
use crate::crs::{Crs, Kind, TO_CRS};
use crate::error::{Error, Result};
use crate::formats::{ATTRIBUTES, Destination, Format, MeshOptions, Parts, WriteMesh, Writer};
use crate::message::message;
use crate::options::options;
use crate::options::results::ResultOptions;
use crate::plan::SurfaceOptions;
use crate::report::Report;
use crate::surface::SurfaceUse;
use crate::system::observer::Phase;

options! {
    /// The options of `tin build`.
    pub struct BuildCommand {
        /// Write the mesh to this file: .gpkg, .ply, .obj, .glb, .xml (LandXML), .dxf, .shp, .fgb or
        /// .geojson.
        output: Option<PathBuf> = OUTPUT("MESH").short('o').not_on_cluster();
    }
    groups {
        /// How the output is written.
        mesh: MeshOptions;
        /// Where the report goes, and whether existing files may be replaced.
        results: ResultOptions;
        /// The inputs, and how they become a surface.
        surface: SurfaceOptions;
    }
}

impl Operation for BuildCommand {
    const ABOUT: &str = "Make a triangulated terrain model (TIN) from points";
    const EXAMPLE: &str = "tin build tiles/*.laz --class 2 -o ground.gpkg --attributes slope";
    type Write = WriteMesh;
    type Summary = ();

    fn surface(&self) -> &SurfaceOptions {
        &self.surface
    }

    fn results(&self) -> &ResultOptions {
        &self.results
    }

    fn output(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    fn usage(&self) -> SurfaceUse<'static> {
        SurfaceUse::default()
    }

    fn writer(&self, path: &Path) -> Result<Writer<WriteMesh>> {
        Format::mesh_writer(path, &self.mesh)
    }

    fn check_crs(&self, crs: Option<&Crs>) -> Result<()> {
        check_attributes(&self.mesh, crs)
    }

    fn apply(
        &self,
        parts: Parts,
        write: WriteMesh,
        to: Destination,
        staged: &Path,
    ) -> io::Result<()> {
        let mut to = to.with_options(&self.mesh);
        if let Parts::Whole(mesh) = parts {
            to.observer.begin(Phase::Write, mesh.triangle_count() as u64);
            to.progress = to.observer;
        }
        write(&to, parts, staged)
    }

    fn add_to_report((): (), _: &mut Report) {}
}

/// Fails if `options` ask for attributes of the triangles (slope, aspect or area) while `crs` is
/// geographic or geocentric, since x and y are then not lengths on the ground.
pub(crate) fn check_attributes(options: &MeshOptions, crs: Option<&Crs>) -> Result<()> {
    match crs.filter(|crs| matches!(crs.kind(), Kind::Geographic | Kind::Geocentric)) {
        Some(crs) if !options.attributes.is_empty() => Err(Error::data(message![
            format!("slope, aspect and area need projected coordinates, and these are in {crs}"),
            "; reproject the points with ",
            TO_CRS,
            ", or leave out ",
            ATTRIBUTES
        ])),
        _ => Ok(()),
    }
}
