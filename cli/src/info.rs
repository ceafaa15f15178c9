//! `tin info`.

use std::collections::BTreeMap;
use std::process::ExitCode;

use indicatif::HumanCount;
use tin::__private::{InfoCommand, MOST_CODES, tallied};

use crate::table::TextTable;
use crate::terminal::Terminal;

/// Prints what each input holds. A file that cannot be read does not stop the others from being
/// shown.
pub fn run(command: &InfoCommand, terminal: &Terminal) -> tin::Result<ExitCode> {
    let mut status = ExitCode::SUCCESS;
    let mut all = Vec::new();
    for (path, info) in command.each(terminal)? {
        match info {
            Ok(info)
                if terminal.print(&describe(&path.display().to_string(), &info))
                    == ExitCode::SUCCESS =>
            {
                all.push(info)
            }
            Ok(_) => return Ok(ExitCode::FAILURE),
            Err(error) => {
                terminal.error(&error);
                status = ExitCode::FAILURE;
            }
        }
    }
    if let Some(total) = tin::Info::total(&all) {
        let has_several_crss = total.crs.is_none() && all.iter().any(|file| file.crs.is_some());
        let text = describe("total", &total);
        let text = if has_several_crss {
            text.replacen(" none\n", " not the same in all\n", 1)
        } else {
            text
        };
        if terminal.print(&text) != ExitCode::SUCCESS {
            return Ok(ExitCode::FAILURE);
        }
    }
    Ok(status)
}

fn describe(title: &str, info: &tin::Info) -> String {
    let mut table = TextTable::new(2, ["  format", &info.format]);
    let mut row = |label: &str, text: String| table.row([format!("  {label}"), text]);
    row("points", HumanCount(info.points).to_string());
    let counts = [
        ("triangles", info.triangles),
        ("lines", info.lines),
        ("outlines", info.outlines),
        ("no data", info.voids),
        ("withheld", info.withheld),
    ];
    for (label, count) in counts.into_iter().filter(|&(_, count)| count > 0) {
        row(label, HumanCount(count).to_string());
    }
    if let Some([min, max]) = info.extent {
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            row(name, format!("{} to {}", short(min[axis]), short(max[axis])));
        }
    }
    row("CRS", info.crs.as_ref().map_or("none".to_owned(), ToString::to_string));
    for (label, text) in &info.statements {
        row(label, printable(text));
    }
    for &(class, count) in &info.classes {
        let name = tin::class_name(class).unwrap_or_default();
        row(&format!("class {class}"), format!("{} {name}", HumanCount(count)));
    }
    let lists = [
        ("hidden", &info.hidden),
        ("not used", &info.passed_over),
        ("not read", &info.not_understood),
    ];
    for (label, list) in lists {
        list.iter().for_each(|(what, &count)| row(label, printable(&tallied(what, count))));
    }
    format!("{title}\n{table}{}{}", layers(&info.layers), codes(&info.code_counts))
}

/// Returns `text` from a file without the control characters, which a terminal would act on.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Returns a table of a survey's codes, each with the number and the heights of its points.
fn codes(counts: &BTreeMap<String, tin::CodeCount>) -> String {
    let mut table = TextTable::new(1, ["  code", "points", "lowest", "highest"]);
    for (code, count) in counts {
        let [low, high] = count.heights.map(|z| format!("{z:.3}"));
        table.row([
            format!("  {}", printable(code)),
            HumanCount(count.points).to_string(),
            low,
            high,
        ]);
    }
    match counts.len() {
        0 => String::new(),
        MOST_CODES.. => {
            format!("\n{table}  Only the first {MOST_CODES} codes that occur are counted.\n")
        }
        _ => format!("\n{table}"),
    }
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
            [format!(
                "  {}{}",
                printable(&layer.name),
                if layer.is_hidden { " (hidden)" } else { "" }
            )]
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
