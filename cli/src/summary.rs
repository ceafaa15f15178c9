//! What is said when a surface is done.

use indicatif::HumanCount;
use tin::{Job, Report};

pub fn summary(job: &Job, report: &Report) -> String {
    let Report { points, mesh, seconds, .. } = report;
    let effects = report.constraints.unwrap_or_default();
    let term = |count: usize, what: &str| match count {
        0 => String::new(),
        _ => format!(" + {} {what}", HumanCount(count as u64)),
    };
    let [read, withheld, filtered, duplicates, vertices, triangles] = [
        points.read,
        points.withheld,
        points.filtered,
        points.duplicates,
        mesh.vertices,
        mesh.triangles,
    ]
    .map(HumanCount);
    let (added, trimmed) =
        (term(effects.added_vertices, "from lines"), term(effects.trimmed_vertices, "trimmed"));
    let simplified = term(
        report.simplification.as_ref().map_or(0, |done| done.removed_vertices),
        "simplified away",
    );
    let mut lines = vec![format!(
        "points  {read} read{added} = {vertices} vertices + {duplicates} duplicates \
         + {filtered} filtered out + {withheld} withheld{trimmed}{simplified}"
    )];
    let [crossings, conflicts, outside, too_long] =
        [effects.crossings, effects.conflicts, effects.outside_boundary, effects.too_long]
            .map(|n| HumanCount(n as u64));
    if !job.breaklines.is_empty() {
        lines.push(format!(
            "lines   {crossings} crossings, {conflicts} places where their heights disagree"
        ));
    }
    if job.boundary.is_some() || outside.0 > 0 {
        let limit = if job.boundary.is_some() { "boundary" } else { "box" };
        lines.push(format!("dropped {outside} triangles outside the {limit}"));
    }
    if let Some(limit) = job.max_edge {
        lines.push(format!("dropped {too_long} triangles with an edge longer than {limit}"));
    }
    if let Some(done) = &report.simplification {
        lines.push(format!(
            "error   {:.4} at most, {:.4} root mean square",
            done.max_error, done.rms_error
        ));
    }
    if let Some(disk) = report.on_disk {
        lines.push(format!(
            "on disk {} blocks, since the points do not fit in --memory",
            HumanCount(disk.blocks)
        ));
    }
    let written = job
        .output
        .as_ref()
        .map_or(String::new(), |path| format!(", written to {}", path.display()));
    lines.push(format!("CRS     {}", report.crs.as_deref().unwrap_or("none")));
    lines.push(format!("mesh    {triangles} triangles"));
    if let Some(raster) = report.raster {
        let [columns, rows, filled] = [raster.columns, raster.rows, raster.filled].map(HumanCount);
        lines.push(format!("raster  {columns} by {rows} cells, {filled} with a height,"));
    }
    if let Some(contours) = report.contours {
        lines.push(format!(
            "traced  {} lines at {} levels",
            HumanCount(contours.lines),
            HumanCount(contours.levels)
        ));
    }
    format!("{} in {:.2} s{written}", lines.join("\n"), seconds.total())
}
