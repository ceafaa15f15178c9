//! A run as one web page.

use std::path::PathBuf;

use maud::{Markup, html};
use tin_predicates::StageCount;

use super::fields::{CrossingsReport, Report, Seconds, TerrainSummary};
use super::html::{bar, breakdown, clipped, file_names, legend, page, plate, timings, warnings};
use super::pictures::{Painted, Pictures};
use super::relief::{HEAT, Relief};
use super::words::{counted, grouped, rough_place, short};

/// Returns the web page for the `report` of a mesh that was made from `inputs`.
pub fn render(inputs: &[PathBuf], report: &Report, pictures: Pictures) -> String {
    let failures = &pictures.failures;
    let painted = pictures.painted.into_inner();
    let Painted { heights, close_up: (close_up, _) } = painted.expect("painting does not panic");
    let relief = Relief::new(failures.frame, heights);
    let terrain = report.terrain.as_ref().expect("a whole mesh has triangles");
    let Seconds { read, triangulate, simplify, write } = report.seconds;
    let content = html! {
        (summary(report, terrain))
        (plate("Surface", &relief, |z| terrain.height_in_words(z)))
        .pair {
            section {
                h2 { "Close-up" }
                p.note { (terrain.length_in_words(close_up.width)) " across, around " (rough_place(close_up.centre)) "." }
                figure.square { (close_up.drawing(&relief, pictures.height_scale)) }
            }
            (points(report))
        }
        section {
            h2.engine { "Engine statistics" }
            p.note { "How the work was done. Nothing below affects the accuracy of the result." }
            dl.facts {
                dt { "Mesh fingerprint" } dd { code { (format!("{:016x}", report.mesh.fingerprint)) } }
                @if let Some(disk) = report.on_disk {
                    dt { "On disk" } dd { (counted(disk.blocks, "block")) "; the largest border had " (counted(disk.largest_border, "point")) }
                }
            }
        }
        .pair {
            section {
                h2 { "Where exact arithmetic was needed" }
                p.note { "Points in line or on one circle, as on a grid. They are no fault in the survey." }
                figure {
                    .square { img src=(relief.with_failures(failures)) alt="Map of the exact tests"; }
                    @match failures.most() {
                        0 if report.simplification.is_some() => figcaption { "Not recorded when simplifying." },
                        0 => figcaption { "Nowhere." },
                        1 => figcaption { "Each mark is one test." },
                        most => (legend(&HEAT, &["1".to_owned(), format!("{} in a cell", grouped(most.into()))])),
                    }
                }
            }
            (timings(&[("Reading", read), ("Triangulating", triangulate), ("Simplifying", simplify), ("Writing", write)]))
        }
        section {
            h2 { "Geometric tests, by the stage that decided them" }
            p.note {
                "Each test goes to the first stage. A stage that cannot be sure passes it on, which costs time \
                 and never accuracy. The bars show the calls that reach each stage, on a logarithmic scale."
            }
            @if report.lattice_cells > 0 {
                p.note { (grouped(report.lattice_cells)) " cells of gridded points needed no test." }
            }
            (funnel("Which side of an edge? (orient2d)", &report.predicates.orient2d))
            (funnel("Inside a triangle's circle? (incircle)", &report.predicates.incircle))
            @if !report.predicates.crossings.is_empty() {
                (funnel("Do two lines cross? (orient2d in batches)", &report.predicates.crossings))
            }
        }
    };
    page(
        if report.heights.is_some() { "Heights above the ground" } else { "Terrain model" },
        &file_names(inputs),
        &content,
    )
}

/// Returns the web page for the `report` of the crossings between `layers`.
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
            h2.engine { "Engine statistics" }
            (funnel("Which side of a segment? (orient2d)", &report.orient2d))
        }
    };
    page("Crossings", &file_names(layers), &content)
}

fn summary(report: &Report, terrain: &TerrainSummary) -> Markup {
    let TerrainSummary { min, max, .. } = terrain;
    let effects = report.constraints.unwrap_or_default();
    let counts = |all: &[(usize, &str)]| {
        let some = all.iter().copied().filter(|&(count, _)| count > 0);
        some.map(|(count, what)| format!("{} {what}", grouped(count as u64)))
            .reduce(|a, b| a + ", " + &b)
    };
    let facts = [
        ("CRS", Some(clipped(report.crs.as_deref().unwrap_or("none")))),
        (
            "Reprojected",
            report.reprojections.iter().map(|it| it.in_words()).reduce(|a, b| a + ". And " + &b),
        ),
        (
            "Extent",
            Some(format!(
                "x {} to {}, y {} to {}",
                short(min[0]),
                short(max[0]),
                short(min[1]),
                short(max[1])
            )),
        ),
        (
            "Lines",
            counts(&[(effects.added_vertices, "vertices added"), (effects.crossings, "crossings")]),
        ),
        (
            "Triangles dropped",
            counts(&[
                (effects.outside_boundary, "outside the boundary"),
                (effects.too_long, "with a long edge"),
                (effects.over_voids, "over cells with no data"),
                (effects.peeled, "peeled off the outside"),
            ]),
        ),
        (
            "Inputs",
            report
                .inputs
                .in_words()
                .into_iter()
                .map(|(label, text)| format!("{label}: {text}"))
                .reduce(|a, b| a + "; " + &b),
        ),
        ("Holes", report.holes_in_words()),
        ("Water", report.shore_levels_in_words()),
        ("Draped", report.drape_in_words()),
        ("Simplified", report.simplification_in_words()),
        ("Canopy", report.canopy_in_words()),
        ("Above it", report.heights_in_words()),
        ("Raster", report.raster.map(|raster| raster.in_words())),
        ("Contours", report.contours.map(|contours| contours.in_words())),
    ];
    html! {
        dl.figures {
            div { dt { "Lowest" } dd { (terrain.height_in_words(min[2])) } }
            div { dt { "Highest" } dd { (terrain.height_in_words(max[2])) } }
            @if let Some(area) = terrain.area_in_words() { div { dt { "Area in plan" } dd { (area) } } }
            div { dt { "Triangles" } dd { (grouped(report.mesh.triangles)) } }
        }
        dl.facts { @for (label, text) in facts { @if let Some(text) = text { dt { (label) } dd { (text) } } } }
        (warnings(&report.warnings))
    }
}

fn points(report: &Report) -> Markup {
    let points = report.points;
    // Duplicates include the vertices of lines that are at a point.
    let kept = (points.read - points.filtered - points.withheld).saturating_sub(points.duplicates);
    let parts = [
        (if kept != report.mesh.vertices { "Triangulated" } else { "Vertices" }, kept),
        ("Duplicates", points.duplicates),
        ("Withheld", points.withheld),
    ];
    let parts = parts.into_iter().chain(points.filtered_in_words().map(|it| (it.2, it.0)));
    let row = |(label, count)| (label, count as f64 / points.read as f64, grouped(count));
    let rows: Vec<_> = parts.filter(|&(_, count)| count > 0).map(row).collect();
    breakdown("Every point accounted for", &rows, ("Read", grouped(points.read)))
}

/// Returns an HTML table for one geometric test, whose `stages` are ever slower and more precise
/// ways to find its sign. Each row shows how many calls reached a stage, how many it decided, and
/// how many it passed on to the next.
fn funnel(heading: &str, stages: &[StageCount]) -> Markup {
    let all = stages.first().map_or(0, |first| first.calls).max(1) as f64;
    html! {
        h3 { (heading) }
        .scroll { table.stages {
            thead { tr { th { "Stage" } th {} th { "Calls" } th { "Decided" } th { "Passed on" } th { "Share" } } }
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
