//! The summary that is printed when a surface is done: the terrain first, and then how it was made.

use std::path::Path;

use crate::message::{Message, message};
use crate::plan::SurfaceOptions;
use crate::report::Report;
use crate::report::words::{counted, grouped};
use crate::system::resources::MEMORY;

/// Lays out `lines`, each a label and its text, in two aligned columns.
pub fn labelled(lines: impl IntoIterator<Item = (&'static str, Message)>) -> Message {
    let line = |(index, (label, text))| {
        message![if index == 0 { "" } else { "\n" }, format!("{label:11}"), text]
    };
    lines.into_iter().enumerate().map(line).fold(Message::default(), Message::then)
}

/// Returns the label and the text of the last line of the summary that a command prints. The line
/// names the `output` file, if there is one, and gives the time taken.
pub fn written(output: Option<&Path>, seconds: f64) -> (&'static str, Message) {
    match output {
        Some(path) => ("written", format!("{}, in {seconds:.2} s", path.display()).into()),
        None => ("time", format!("{seconds:.2} s").into()),
    }
}

/// Returns the lines of any command's summary that tell how `options` finished the surface of `report`, and
/// whether it has holes.
pub fn shaping_lines(options: &SurfaceOptions, report: &Report) -> Vec<(&'static str, String)> {
    let effects = report.constraints.unwrap_or_default();
    let mut lines = Vec::new();
    if options.snap.is_some() {
        lines.push((
            "snapped",
            format!("{} of the lines' vertices onto points", grouped(effects.snapped as u64)),
        ));
    }
    if effects.walls > 0 {
        lines.push(("walls", format!("{}, each 1 mm wide", grouped(effects.walls as u64))));
    }
    lines.extend(report.shore_levels_in_words().map(|text| ("water", text)));
    if let Some(limit) = options.trim {
        let peeled = counted(effects.peeled as u64, "triangle");
        lines.push(("trimmed", format!("{peeled} with an outer edge longer than {limit}")));
    }
    if let Some(offset) = options.z_offset {
        lines.push((
            if offset < 0.0 { "lowered" } else { "raised" },
            format!("by {}", offset.abs()),
        ));
    }
    lines.extend(report.holes_in_words().map(|text| ("holes", text)));
    lines
}

/// Returns the summary of the `report` of a surface that was made with `options`.
pub fn summary(options: &SurfaceOptions, output: Option<&Path>, report: &Report) -> Message {
    let mut lines = Vec::new();
    let mut add = |label, text: String| lines.push((label, text.into()));
    if let Some(terrain) = &report.terrain {
        add(
            if report.heights.is_some() { "ground" } else { "heights" },
            terrain.heights_in_words(),
        );
        add("area", terrain.size_in_words());
    }
    add("CRS", report.crs.clone().unwrap_or_else(|| "none".to_owned()));
    report.reprojections.iter().for_each(|it| add("moved", it.in_words()));
    add(if report.heights.is_some() { "made of" } else { "points" }, points(report));
    if let Some(text) = report.skipped_in_words() {
        add("skipped", text);
    }

    report.inputs.in_words().into_iter().for_each(|(label, text)| add(label, text));

    if let Some(linework) = &report.linework {
        add("linework", linework.in_words());
    }
    if let Some(path) = &options.problems {
        let places = counted(report.findings.problems.len() as u64, "suspect place");
        add("problems", format!("{places}, in {}", path.display()));
    }

    let effects = report.constraints.unwrap_or_default();
    if effects.crossings + effects.conflicts > 0 {
        let conflicts = counted(effects.conflicts as u64, "place");
        let crossings = counted(effects.crossings as u64, "crossing");
        add("lines", format!("{crossings}, {conflicts} where their heights disagree"));
    }
    shaping_lines(options, report).into_iter().for_each(|(label, text)| add(label, text));
    if let Some(text) = report.drape_in_words() {
        add("draped", text);
    }
    let is_cut_for_water = report.inputs.flattened > 0 && options.read.filter.bbox.is_none();
    if options.boundary.is_some() || (effects.outside_boundary > 0 && !is_cut_for_water) {
        let limit = match report.existing_triangles {
            _ if options.boundary.is_some() => "boundary",
            Some(_) => "outline",
            None if report.inputs.outlines > 0 => "outlines",
            None => "box",
        };
        let outside = counted(effects.outside_boundary as u64, "triangle");
        add("dropped", format!("{outside} outside the {limit}"));
    }
    if effects.over_voids > 0 {
        add(
            "dropped",
            format!("{} over cells with no data", counted(effects.over_voids as u64, "triangle")),
        );
    }
    if let Some(limit) = options.max_edge {
        let too_long = counted(effects.too_long as u64, "triangle");
        add("dropped", format!("{too_long} with an edge longer than {limit}"));
    }
    if let Some(text) = report.simplification_in_words() {
        add("simplified", text);
    }
    let kept = match report.existing_triangles {
        Some(count) if count == report.mesh.triangles => ", as they were given".to_owned(),
        Some(count) => format!(", from {} that were given", grouped(count)),
        None => String::new(),
    };
    add("mesh", counted(report.mesh.triangles, "triangle") + &kept);
    if let Some(text) = report.canopy_in_words() {
        add("canopy", text);
    }
    if let Some(text) = report.heights_in_words() {
        add("above it", text);
    }
    if let Some(raster) = report.raster {
        add("raster", raster.in_words());
    }
    if let Some(contours) = report.contours {
        add("contours", contours.in_words());
    }
    if let Some(disk) = report.on_disk {
        let why = match options.resources.memory {
            Some(_) => message![MEMORY],
            None => message!["memory"],
        };
        let blocks = counted(disk.blocks, "block");
        lines.push(("on disk", message![blocks, ", since the points do not fit in ", why]));
    }
    lines.push(written(output, report.seconds.total()));
    labelled(lines)
}

/// Returns the line of the printed summary that accounts for every point in `report`, as in "100
/// read = 97 vertices + 3 duplicates". Terms that are zero are left out.
fn points(report: &Report) -> String {
    let points = report.points;
    let effects = report.constraints.unwrap_or_default();
    let simplified = report.simplification.as_ref().map_or(0, |done| done.removed_vertices);
    let term = |(count, what): (u64, &str)| match count {
        0 => String::new(),
        _ => format!(" + {} {what}", grouped(count)),
    };
    let added = effects.added_vertices as u64;
    let repeated = report.ends_of_kept_edges.min(points.duplicates).min(added);
    let duplicates = points.duplicates - repeated;
    let others = [
        (duplicates, if duplicates == 1 { "duplicate" } else { "duplicates" }),
        (points.withheld, "withheld"),
        (effects.covered_points as u64, "covered"),
        (effects.trimmed_vertices as u64, "trimmed"),
        (simplified as u64, "simplified away"),
    ];
    let others = others.into_iter().chain(points.filtered_in_words().map(|it| (it.0, it.1)));
    let read = grouped(points.read);
    let source = if report.inputs.pasted_triangles > 0 {
        "added by pasting and lines"
    } else {
        "added by lines"
    };
    let added = term((added - repeated, source));
    format!(
        "{read} read{added} = {} vertices{}",
        grouped(report.mesh.vertices),
        others.map(term).collect::<String>()
    )
}
