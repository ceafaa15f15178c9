//! `tin check`: reading any program's mesh back, to judge it.

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::{Value, json};
use tin_mesh::{Audit, Finding};

use super::run::{Command, Finished, Run, RunSettings};
use crate::error::{Error, Result};
use crate::formats::{Format, Purpose, ReadOptions, ReadPlan, open};
use crate::message::Message;
use crate::options::options;
use crate::plan::FilesRead;
use crate::report::Outcome;
use crate::system::observer::Observer;

options! {
    /// The options of `tin check`.
    pub struct CheckCommand {
        /// A file of triangles: .gpkg, .xml (LandXML), .dxf, .ply, .obj, .shp, .fgb or .geojson.
        mesh: PathBuf = MESH("MESH").positional().required();
        /// Name of the layer, or of the LandXML surface, to check.
        layer: Option<String> = LAYER("NAME").if_unset("triangles, or the only one");
        /// Accept edges that are not Delaunay, as a mesh with breaklines has.
        constrained: bool = CONSTRAINED();
    }
}

/// The report of `tin check`.
#[derive(Serialize)]
pub struct CheckReport {
    /// Whether the mesh is valid, and also Delaunay unless `--constrained` was given.
    pub passed: bool,
    is_valid: bool,
    is_delaunay: bool,
    fills_hull: bool,
    vertices: usize,
    triangles: usize,
    findings: Vec<Value>,
}

impl Outcome for CheckReport {}

impl CheckCommand {
    /// Tells whether the mesh of `audit` passes: it must be valid, and also Delaunay unless
    /// `constrained` is set.
    pub fn accepts(&self, audit: &Audit) -> bool {
        audit.is_delaunay() || (audit.is_valid() && self.constrained)
    }
}

impl Command for CheckCommand {
    const ABOUT: &str = "Check whether a mesh, from any program, is valid and Delaunay";
    const EXAMPLE: &str = "tin check mesh.gpkg";
    type Plan = ();
    type Report = CheckReport;

    fn settings(&self) -> RunSettings {
        RunSettings::default()
    }

    fn plan(&self, _: &dyn Observer) -> Result<((), FilesRead)> {
        Ok(((), FilesRead::of([&self.mesh])))
    }

    fn execute(&self, (): (), _: &Run) -> Result<Finished<CheckReport>> {
        let audit = check(&self.mesh, self.layer.as_deref())?;
        let finding = |it: &Finding| json!({"flaw": it.flaw.description(), "count": it.count, "examples": it.examples});
        Ok(Finished::without_page(CheckReport {
            passed: self.accepts(&audit),
            is_valid: audit.is_valid(),
            is_delaunay: audit.is_delaunay(),
            fills_hull: audit.fills_hull,
            vertices: audit.vertices,
            triangles: audit.triangles,
            findings: audit.findings.iter().map(finding).collect(),
        }))
    }
}

/// Checks exactly whether the triangles in the file at `path` form a valid Delaunay mesh. The file
/// may be of any format that has triangles, such as GeoPackage, LandXML, DXF, PLY or OBJ. `layer`
/// chooses among its layers or surfaces; without it, `triangles` or the only one is taken.
pub fn check(path: impl AsRef<Path>, layer: Option<&str>) -> Result<Audit> {
    let path = path.as_ref();
    if Format::of(path).is_some_and(|format| !format.has_triangles_to_read()) {
        let known = Format::list(Format::has_triangles_to_read);
        return Err(Error::usage(Message::about(
            path,
            format!("a mesh to check must end in one of {known}"),
        )));
    }
    let layer = layer.map(str::to_owned);
    let reading =
        ReadPlan::new(ReadOptions { layer, ..ReadOptions::default() }, Purpose::Triangles);
    let mut triangles = Vec::new();
    open(path, &reading)?.read(&reading, &(), &mut |batch| {
        let too_large =
            |_| Error::input(path, "is more than memory holds; check a part of the mesh");
        triangles
            .try_reserve(batch.faces.len())
            .map_err(too_large)
            .map(|()| triangles.extend(batch.faces))
    })?;
    if triangles.is_empty() {
        return Err(Error::input(path, "has no triangles; `tin build` makes them from points"));
    }
    Audit::of(&triangles).map_err(|error| Error::input(path, error.to_string()))
}
