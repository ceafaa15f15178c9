//! `tin check`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use indicatif::HumanCount;
use tin::mesh::{Audit, Finding};

use crate::terminal::Terminal;

/// Check whether a mesh, from any program, is valid and Delaunay
#[derive(Args)]
#[command(after_help = "Example:\n  tin check mesh.gpkg")]
pub struct Check {
    /// A file of triangles: .gpkg, .xml (LandXML), .dxf, .ply, .obj, .shp, .fgb or .geojson
    mesh: PathBuf,

    /// Layer or surface [default: triangles, or the only one]
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,

    /// The mesh has breaklines, so edges that are not Delaunay are no fault
    #[arg(long)]
    constrained: bool,
}

impl Check {
    pub fn run(self, terminal: &Terminal) -> tin::Result<ExitCode> {
        let audit = tin::check(&self.mesh, self.layer.as_deref())?;
        let (triangles, vertices) =
            (HumanCount(audit.triangles as u64), HumanCount(audit.vertices as u64));
        let findings: String = audit.findings.iter().map(describe).collect();
        let status = terminal.print(&format!(
            "{}: {triangles} triangles, {vertices} vertices\n{}{findings}",
            self.mesh.display(),
            self.verdict(&audit)
        ));
        Ok(if audit.is_delaunay() || (audit.is_valid() && self.constrained) {
            status
        } else {
            ExitCode::FAILURE
        })
    }

    fn verdict(&self, audit: &Audit) -> String {
        if !audit.is_valid() {
            return "  valid     no: it is broken\n".to_owned();
        }
        let extent = if audit.fills_hull {
            "it fills its convex hull"
        } else {
            "it is trimmed, with holes or a concave outline"
        };
        let delaunay = match (audit.is_delaunay(), self.constrained) {
            (true, _) if audit.fills_hull => "yes",
            (true, _) => "yes, at every edge between two triangles",
            (false, true) => "no, as is usual along breaklines",
            (false, false) => {
                "no; if the edges below are breaklines, it is constrained, and --constrained accepts it"
            }
        };
        format!("  valid     yes: {extent}\n  Delaunay  {delaunay}\n")
    }
}

fn describe(finding: &Finding) -> String {
    let what = finding.flaw.description();
    let first =
        if finding.count > finding.examples.len() { ", of which the first are" } else { "" };
    let line = |points: &Vec<[f64; 2]>| {
        format!(
            "  {}\n",
            points.iter().map(|[x, y]| format!("{x:?} {y:?}")).collect::<Vec<_>>().join(", ")
        )
    };
    format!(
        "\n{what}: {}{first}\n{}",
        HumanCount(finding.count as u64),
        finding.examples.iter().map(line).collect::<String>()
    )
}
