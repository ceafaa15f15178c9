//! `build` on a cluster: each node writes its triangles to a GeoPackage of its own, and the caller
//! writes the index of them all.

use std::path::Path;

use super::mesh_index::{footprints, vrt};
use crate::cluster::driver::{Driver, OnCluster, OutputPlace, not_a_folder};
use crate::cluster::node_inputs::NodeProduct;
use crate::commands::build::{BuildCommand, check_attributes};
use crate::commands::operation::{Operation, SourcePlan};
use crate::error::Result;
use crate::plan::{FilesRead, SurfacePlan};
use crate::system::files::extension;
use crate::system::observer::Observer;

/// The name of the OGR VRT file that shows all the GeoPackages of triangles, which a cluster's
/// tasks write separately, as one layer.
const LAYER: &str = "mesh.vrt";
/// The file that says which GeoPackage covers which area.
const FOOTPRINTS: &str = "index.geojson";

impl OnCluster for BuildCommand {
    type ClusterPlan = SurfacePlan;

    fn plan_for_a_cluster(&self, observer: &dyn Observer) -> Result<(SurfacePlan, FilesRead)> {
        self.plan_surface(observer).map(SourcePlan::into_surface)
    }

    fn follow_recipe(&self, plan: SurfacePlan, mut driver: Driver) -> Result<String> {
        let output = self.output().unwrap_or(Path::new(""));
        if extension(output) == "gpkg" {
            return Err(not_a_folder(output));
        }
        let place = OutputPlace::folder(output, Box::new(is_of_a_mesh), |_| None)?;
        let surface = driver.open_surface(plan)?;
        // The headers tell this before any point is read.
        check_attributes(&self.mesh, surface.common.crs.as_ref())?;
        driver.resume(place, surface.as_inputs(), |driver| {
            let survey = driver.read_survey(&surface, "")?;
            let mut mesh = driver.build_mesh(survey, NodeProduct::Mesh(self.mesh.clone()))?;
            mesh.nodes.retain(|node| node.triangles > 0);
            let folder = driver.schedule.folder();
            folder.write(FOOTPRINTS, footprints(&mesh.nodes, mesh.crs.as_ref()).as_bytes())?;
            folder.write(LAYER, vrt(&mesh.nodes, mesh.crs.as_ref()).as_bytes())?;
            Ok(mesh.report)
        })
    }
}

/// Tells whether `name` is that of a file which `tin build` writes on a cluster: one task's
/// GeoPackage of triangles, or one of the two indexes of those GeoPackages.
fn is_of_a_mesh(name: &str) -> bool {
    let number = name.strip_prefix("block-").or_else(|| name.strip_prefix("seam-"));
    let is_of_a_node = number
        .is_some_and(|it| it.starts_with(|c: char| c.is_ascii_digit()) && it.ends_with(".gpkg"));
    is_of_a_node || [LAYER, FOOTPRINTS].contains(&name)
}
