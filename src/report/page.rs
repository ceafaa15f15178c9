//! A run as one web page.

use std::path::PathBuf;

use maud::{Markup, html};
use tin_mesh::Bounds;
use tin_predicates::StageCount;

use super::html::{bar, grouped, page};
use super::pictures::{Pictures, Seen};
use super::relief::{HEAT, Relief, TINTS};
use crate::{CrossingsReport, Report};

/// With these, text from the inputs cannot make the page large.
const MOST_WARNINGS: usize = 20;
const LONGEST_TEXT: usize = 600;

pub fn render(inputs: &[PathBuf], report: &Report, pictures: Pictures) -> String {
    let (failures, seen) = (&pictures.failures, pictures.seen.into_inner());
    let Seen { bounds, heights, close_up: (close_up, _) } = seen.expect("painting does not panic");
    let relief = Relief::new(failures.frame, heights);
    let content = html! {
        (summary(report, bounds))
        section {
            h2 { "Surface" }
            p.note { "Lit from the north-west and tinted by height. North is up." }
            figure.plate {
                img src=(relief.shaded()) alt="Shaded relief of the surface";
                (legend(&TINTS, &relief.range.map(short)))
            }
        }
        .pair {
            section {
                h2 { "Close-up" }
                p.note { (short(close_up.width)) " units across, around " (close_up.centre.map(short).join(", ")) "." }
                figure.square { (close_up.drawing(&relief, pictures.height_scale)) }
            }
            section {
                h2 { "Where the filters failed" }
                p.note { "Ties and near-ties, settled by exact arithmetic." }
                figure {
                    .square { img src=(relief.with_failures(failures)) alt="Map of filter failures"; }
                    @match failures.most() {
                        0 => figcaption { "Nowhere." },
                        1 => figcaption { "Each mark is one failure." },
                        most => (legend(&HEAT, &["1".to_owned(), format!("{} in a cell", grouped(most.into()))])),
                    }
                }
            }
        }
        .pair { (points(report)) (timings(report)) }
        section {
            h2 { "How the signs were decided" }
            p.note {
                "Each test goes to the first stage. A stage that cannot be sure passes it on, which costs time \
                 and never accuracy. The bars show the calls that reach each stage, on a logarithmic scale."
            }
            (funnel("Which side of an edge? (orient2d)", &report.predicates.orient2d))
            (funnel("Inside a triangle's circle? (incircle)", &report.predicates.incircle))
            @if !report.predicates.crossings.is_empty() {
                (funnel("Do two lines cross? (orient2d in batches)", &report.predicates.crossings))
            }
        }
    };
    page("Terrain model", &file_names(inputs), &content)
}

pub fn crossings(layers: &[PathBuf], report: &CrossingsReport) -> String {
    let content = html! {
        dl.figures {
            div { dt { "Red segments" } dd { (grouped(report.segments[0])) } }
            div { dt { "Blue segments" } dd { (grouped(report.segments[1])) } }
            div { dt { "Pairs that meet" } dd { (grouped(report.pairs)) } }
            div { dt { "Time" } dd { (format!("{:.2} s", report.seconds.intersect)) } }
        }
        dl.facts { dt { "Device" } dd { (clipped(&report.device)) } }
        (warnings(&report.warnings))
        section {
            h2 { "How the signs were decided" }
            (funnel("Which side of a segment? (orient2d)", &report.orient2d))
        }
    };
    page("Crossings", &file_names(layers), &content)
}

fn file_names(paths: &[PathBuf]) -> String {
    let names: Vec<PathBuf> =
        paths.iter().map(|path| path.file_name().unwrap_or(path.as_os_str()).into()).collect();
    clipped(&crate::read::names(&names))
}

fn summary(report: &Report, Bounds { min, max }: Bounds) -> Markup {
    html! {
        dl.figures {
            div { dt { "Points read" } dd { (grouped(report.points.read)) } }
            div { dt { "Vertices" } dd { (grouped(report.mesh.vertices)) } }
            div { dt { "Triangles" } dd { (grouped(report.mesh.triangles)) } }
            div { dt { "Time" } dd { (format!("{:.2} s", report.seconds.total())) } }
        }
        dl.facts {
            dt { "CRS" } dd { (clipped(report.crs.as_deref().unwrap_or("none"))) }
            dt { "Extent" } dd { "x " (short(min[0])) " to " (short(max[0])) ", y " (short(min[1])) " to " (short(max[1])) }
            dt { "Fingerprint" } dd { code { (format!("{:016x}", report.mesh.fingerprint)) } }
            @if let Some(done) = &report.simplification {
                dt { "Simplified" } dd { (grouped(done.removed_vertices as u64)) " vertices removed; " (format!("largest error {:.4}, root mean square {:.4}", done.max_error, done.rms_error)) }
            }
            @if let Some(disk) = report.on_disk {
                dt { "On disk" } dd { (grouped(disk.blocks)) " blocks; the largest border had " (grouped(disk.largest_border)) " points" }
            }
            @if let Some(raster) = report.raster {
                dt { "Raster" } dd { (grouped(raster.columns)) " by " (grouped(raster.rows)) " cells, " (grouped(raster.filled)) " with a height" }
            }
            @if let Some(contours) = report.contours {
                dt { "Contours" } dd { (grouped(contours.lines)) " lines at " (grouped(contours.levels)) " levels" }
            }
            @if let Some(effects) = report.constraints {
                dt { "Lines" } dd { (grouped(effects.added_vertices as u64)) " vertices added, " (grouped(effects.crossings as u64)) " crossings" }
                dt { "Dropped" } dd { (grouped(effects.outside_boundary as u64)) " triangles outside the boundary, " (grouped(effects.too_long as u64)) " with a long edge" }
            }
        }
        (warnings(&report.warnings))
    }
}

fn warnings(warnings: &[String]) -> Markup {
    html! {
        @if !warnings.is_empty() {
            ul.warnings {
                @for warning in warnings.iter().take(MOST_WARNINGS) { li { (clipped(warning)) } }
                @if let Some(more @ 1..) = warnings.len().checked_sub(MOST_WARNINGS) { li { "and " (more) " more" } }
            }
        }
    }
}

fn points(report: &Report) -> Markup {
    let points = report.points;
    let kept = points.read - points.duplicates - points.filtered - points.withheld;
    let parts = [
        (if kept != report.mesh.vertices { "Triangulated" } else { "Vertices" }, kept),
        ("Duplicates", points.duplicates),
        ("Filtered out", points.filtered),
        ("Withheld", points.withheld),
    ];
    let rows = parts
        .map(|(label, count)| (label, count as f64 / points.read.max(1) as f64, grouped(count)));
    breakdown("Every point accounted for", &rows, ("Read", grouped(points.read)))
}

fn timings(report: &Report) -> Markup {
    let (seconds, text) = (report.seconds, |seconds: f64| format!("{seconds:.3} s"));
    let parts = [
        ("Reading", seconds.read),
        ("Triangulating", seconds.triangulate),
        ("Simplifying", seconds.simplify),
        ("Writing", seconds.write),
    ];
    let taken = parts.into_iter().filter(|&(_, part)| part > 0.0);
    breakdown(
        "Timings",
        &taken.map(|(label, part)| (label, part / seconds.total(), text(part))).collect::<Vec<_>>(),
        ("In all", text(seconds.total())),
    )
}

fn breakdown(heading: &str, parts: &[(&str, f64, String)], total: (&str, String)) -> Markup {
    html! {
        section {
            h2 { (heading) }
            table {
                @for (label, share, text) in parts { tr { th { (label) } td.chart { (bar(*share)) } td { (text) } } }
                tr.total { th { (total.0) } td {} td { (total.1) } }
            }
        }
    }
}

fn funnel(heading: &str, stages: &[StageCount]) -> Markup {
    let all = stages.first().map_or(0, |first| first.calls).max(1) as f64;
    html! {
        h3 { (heading) }
        .scroll { table.stages {
            thead { tr { th { "Stage" } th {} th { "Calls" } th { "Decided" } th { "Failures" } th { "Share" } } }
            @for stage in stages {
                @let decided = stage.calls - stage.failures;
                tr {
                    th { (stage.stage) }
                    td.chart { (bar((stage.calls as f64).ln_1p() / all.ln_1p())) }
                    @for count in [stage.calls, decided, stage.failures] { td { (grouped(count)) } }
                    td { (format!("{:.4} %", 100.0 * decided as f64 / all)) }
                }
            }
        } }
    }
}

fn legend(colours: &[[u8; 3]], [low, high]: &[String; 2]) -> Markup {
    let stops: Vec<String> =
        colours.iter().map(|[red, green, blue]| format!("rgb({red} {green} {blue})")).collect();
    html! { figcaption { (low) span.ramp style={ "background:linear-gradient(90deg," (stops.join(",")) ")" } {} (high) } }
}

/// Two decimals where that suits the size, and otherwise a few digits.
fn short(x: f64) -> String {
    match x.abs() {
        0.0 | 1.0..1e12 => format!("{x:.2}"),
        1e-3..1.0 => format!("{x:.5}"),
        _ => format!("{x:.3e}"),
    }
}

fn clipped(text: &str) -> String {
    match text.char_indices().nth(LONGEST_TEXT) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
