//! `tin check`.

use std::process::ExitCode;

use indicatif::HumanCount;
use tin::__private::CheckCommand;
use tin::mesh::{Audit, Finding};

use crate::terminal::Terminal;

/// Checks the mesh and prints the findings. The exit code tells whether it passed.
pub fn run(command: &CheckCommand, terminal: &Terminal) -> tin::Result<ExitCode> {
    let audit = tin::check(&command.mesh, command.layer.as_deref())?;
    let (triangles, vertices) =
        (HumanCount(audit.triangles as u64), HumanCount(audit.vertices as u64));
    let findings: String = audit.findings.iter().map(describe).collect();
    let status = terminal.print(&format!(
        "{}: {triangles} triangles, {vertices} vertices\n{}{findings}",
        command.mesh.display(),
        verdict(&audit, command.constrained)
    ));
    Ok(if command.accepts(&audit) { status } else { ExitCode::FAILURE })
}

fn verdict(audit: &Audit, is_constrained: bool) -> String {
    if !audit.is_valid() {
        return "  valid     no: it is broken\n".to_owned();
    }
    let extent = if audit.fills_hull {
        "it fills its convex hull"
    } else {
        "it is trimmed, with holes or a concave outline"
    };
    let delaunay = match (audit.is_delaunay(), is_constrained) {
        (true, _) if audit.fills_hull => "yes",
        (true, _) => "yes, at every edge between two triangles",
        (false, true) => "no, as is usual along breaklines",
        (false, false) => {
            "no; if the edges below are breaklines, it is constrained, and --constrained accepts it"
        }
    };
    format!("  valid     yes: {extent}\n  Delaunay  {delaunay}\n")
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
