//! Cut and fill as a page for a client.

use std::path::PathBuf;

use maud::{Markup, html};
use tin_mesh::Bounds;

use super::volume_report::{VolumeReport, amount};
use crate::report::fields::Report;
use crate::report::html::{clipped, file_names, legend, page, warnings};
use crate::report::relief::{DIVERGING, Frame, Relief, ramp};
use crate::report::words::{counted, short, suffix};

/// The greatest number of polygons for which the map shows names. More names would hide the map.
const MOST_LABELS: usize = 60;

/// The data from which the HTML report of `tin volume` draws its map of cut and fill.
pub struct VolumeMap {
    pub extent: Bounds,
    /// The surface's height minus the reference's at each pixel of the map, by rows. The pixels are
    /// those of the [`Frame`] of `extent`.
    pub differences: Vec<f64>,
    /// The name and the rings of each feature of the boundary file, to be outlined on the map.
    pub outlines: Vec<(String, Vec<Vec<[f64; 2]>>)>,
}

impl VolumeReport {
    /// Returns the HTML page of the report. `reference` describes what the volumes are measured
    /// from.
    pub(crate) fn page(&self, inputs: &[PathBuf], reference: &str, map: VolumeMap) -> String {
        let total = self.volume;
        let (area, volume) = (self.suffix('²'), self.suffix('³'));
        let heading = |name: &str, unit: &str| {
            if unit.is_empty() { name.to_owned() } else { format!("{name},{unit}") }
        };
        let (per, volume) =
            if self.is_in_feet() { (27.0, " yd³".to_owned()) } else { (1.0, volume) };
        let facts = [
            ("Surface", Some(file_names(inputs) + &described(&self.surface))),
            (
                "Reference",
                Some(
                    clipped(reference)
                        + &self.reference.as_ref().map(described).unwrap_or_default(),
                ),
            ),
            ("CRS", Some(clipped(self.crs.as_deref().unwrap_or("none")))),
            ("Left out", self.uncovered_in_words()),
        ];
        let content = html! {
            dl.figures {
                @for (label, figure) in [("Cut", total.cut), ("Fill", total.fill), ("Net (cut less fill)", total.net)] {
                    div { dt { (label) } dd { (amount(figure / per)) (volume) } }
                }
                div { dt { "Area in plan" } dd { (self.area_in_words(total.area)) } }
            }
            dl.facts { @for (label, text) in facts { @if let Some(text) = text { dt { (label) } dd { (text) } } } }
            (warnings(&self.warnings))
            section {
                h2 { "Quantities" }
                .scroll { table {
                    thead { tr {
                        th {}
                        @for name in ["Cut", "Fill", "Net"] { th { (heading(name, &volume)) } }
                        @for name in ["Cut area", "Fill area", "Area"] { th { (heading(name, &area)) } }
                    } }
                    @for (number, (name, row)) in self.rows().enumerate() {
                        @let is_total = number == self.polygons.len();
                        tr.total[is_total] {
                            th { @if is_total { "Total" } @else { (clipped(name)) } }
                            @for figure in [row.cut / per, row.fill / per, row.net / per, row.cut_area, row.fill_area, row.area] { td { (amount(figure)) } }
                        }
                    }
                } }
            }
            (self.map(map))
            section {
                h2 { "Method" }
                p.note {
                    "Each surface is a triangulated irregular network (TIN). The two are overlaid triangle by triangle, \
                     each piece is split where they cross, and the prisms between them are summed. There is no grid. \
                     Cut is where the surface is above the reference, and fill where it is below. Volumes are as they \
                     lie, with no allowance for bulking or compaction, and in the grid's own units, with no scale factor."
                }
            }
        };
        page("Cut and fill", &file_names(inputs), &content)
    }

    fn map(&self, VolumeMap { extent, differences, outlines }: VolumeMap) -> Markup {
        let relief = Relief::new(Frame::new(extent), differences);
        let frame = relief.frame;
        let deepest = relief.range[1].max(-relief.range[0]);
        let image = relief.coloured(|z| {
            ramp(&DIVERGING, if deepest > 0.0 { 0.5 + 0.5 * z / deepest } else { 0.5 })
        });
        let terrain = self.surface.terrain.as_ref().expect("a whole mesh has triangles");
        let ends =
            ["Fill", "Cut"].map(|kind| format!("{kind} {}", terrain.height_in_words(deepest)));
        let [width, height] = [0, 1].map(|axis| short(extent.max[axis] - extent.min[axis]));
        let path = |rings: &[Vec<[f64; 2]>]| {
            let ring = |ring: &Vec<[f64; 2]>| {
                let mut pixels: Vec<_> =
                    ring.iter().map(|&at| frame.pixel(at).map(|it| it.round() as i32)).collect();
                pixels.dedup();
                format!("M{}", pixels.iter().map(|[x, y]| format!("{x} {y} ")).collect::<String>())
            };
            rings.iter().map(ring).collect::<String>()
        };
        let centre = |ring: &[[f64; 2]]| {
            frame.pixel(Bounds::around(ring.iter().copied()).centre()).map(f64::round)
        };
        html! {
            section {
                h2 { "Map" }
                p.note {
                    (width) " by " (height) (suffix(&self.unit)) ", with north up and the south-west corner at "
                    (extent.min.map(short).join(", ")) ". The colours span all but the deepest hundredth."
                }
                figure.plate {
                    svg.zones role="img" aria-label="Map of cut and fill" width=(frame.size[0]) viewBox=(format!("0 0 {} {}", frame.size[0], frame.size[1])) {
                        image href=(image) width=(frame.size[0]) height=(frame.size[1]) {}
                        @for (_, rings) in &outlines { path d=(path(rings)) {} }
                        @for (name, rings) in outlines.iter().filter(|_| outlines.len() <= MOST_LABELS) {
                            @let [x, y] = centre(&rings[0]);
                            text x=(x) y=(y) { (clipped(name)) }
                        }
                    }
                    (legend(&DIVERGING, &ends))
                }
            }
        }
    }
}

/// Returns the text that follows a surface's name in the HTML report of `tin volume`: its number of
/// triangles and its range of heights.
fn described(report: &Report) -> String {
    let heights =
        report.terrain.as_ref().map(|terrain| terrain.heights_in_words()).unwrap_or_default();
    format!(": {}, from {heights}", counted(report.mesh.triangles, "triangle"))
}
