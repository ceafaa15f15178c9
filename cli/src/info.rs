//! `tin info`.

use std::path::Path;
use std::process::ExitCode;

use indicatif::HumanCount;
use tin::__private::{InfoCommand, MOST_CODES};

use crate::table::TextTable;
use crate::terminal::Terminal;

/// Prints what each input holds. A file that cannot be read does not stop the others from being
/// shown.
pub fn run(command: &InfoCommand, terminal: &Terminal) -> tin::Result<ExitCode> {
    let mut status = ExitCode::SUCCESS;
    for (path, info) in command.each(terminal)? {
        match info {
            Ok(info) if terminal.print(&describe(&path, &info)) == ExitCode::SUCCESS => {}
            Ok(_) => return Ok(ExitCode::FAILURE),
            Err(error) => {
                terminal.error(&error);
                status = ExitCode::FAILURE;
            }
        }
    }
    Ok(status)
}

fn describe(path: &Path, info: &tin::Info) -> String {
    let mut table = TextTable::new(2, ["  format", &info.format]);
    let mut row = |label: &str, text: String| table.row([format!("  {label}"), text]);
    row("points", HumanCount(info.points).to_string());
    if info.triangles > 0 {
        row("triangles", HumanCount(info.triangles).to_string());
    }
    if info.withheld > 0 {
        row("withheld", HumanCount(info.withheld).to_string());
    }
    if let Some([min, max]) = info.extent {
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            row(name, format!("{} to {}", short(min[axis]), short(max[axis])));
        }
    }
    row("CRS", info.crs.as_ref().map_or("none".to_owned(), ToString::to_string));
    if !info.codes.is_empty() {
        let more = if info.codes.len() >= MOST_CODES { ", and perhaps more" } else { "" };
        row("codes", info.codes.join(", ").replace(char::is_control, " ") + more);
    }
    for &(class, count) in &info.classes {
        let name = tin::class_name(class).unwrap_or_default();
        row(&format!("class {class}"), format!("{} {name}", HumanCount(count)));
    }
    format!("{}\n{table}{}", path.display(), layers(&info.layers))
}

fn layers(layers: &[tin::LayerInfo]) -> String {
    let mut table = TextTable::new(
        1,
        ["  layer", "points", "lines", "triangles", "annotations", "lowest", "highest"],
    );
    for layer in layers {
        let counts = [layer.points, layer.lines, layer.triangles, layer.annotations]
            .map(|count| HumanCount(count).to_string());
        let heights = layer.heights.into_iter().flatten().map(|z| format!("{z:.3}"));
        table.row(
            [format!("  {}", layer.name.replace(char::is_control, " "))]
                .into_iter()
                .chain(counts)
                .chain(heights),
        );
    }
    if layers.is_empty() { String::new() } else { format!("\n{table}") }
}

/// Formats `x` to twelve significant digits, which hide the rounding of a LAS file's scale and
/// offset.
fn short(x: f64) -> String {
    format!("{:?}", format!("{x:.11e}").parse().unwrap_or(x))
}
