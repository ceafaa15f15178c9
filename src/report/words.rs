//! A report's figures in words, for the summary and for the page alike.

use tin_mesh::Bounds;

use super::counts::{FilteredCounts, PointCounts, Skipped};
use super::fields::{ContourSummary, RasterSummary, Report, TerrainSummary};

/// Formats `count` with commas between the thousands.
pub fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// Formats `count` and `noun`, which gets an s unless the count is 1.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// Formats `x` with two decimals, or with five if its size is below 1. A very small or very large
/// number gets an exponent.
pub fn short(x: f64) -> String {
    match x.abs() {
        0.0 | 1.0..1e12 => format!("{x:.2}"),
        1e-3..1.0 => format!("{x:.5}"),
        _ => format!("{x:.3e}"),
    }
}

/// Formats a range as "`low` to `high`". Both ends have two decimals, unless both are below 1 in
/// size or one is very large.
pub fn range(low: f64, high: f64) -> String {
    match low.abs().max(high.abs()) {
        1.0..1e12 => format!("{low:.2} to {high:.2}"),
        _ => format!("{} to {}", short(low), short(high)),
    }
}

/// Formats `x` to twelve significant digits, which hide the rounding of a LAS file's scale and
/// offset.
pub fn exact(x: f64) -> String {
    let rounded: f64 = format!("{x:.11e}").parse().unwrap_or(x);
    if rounded == 0.0 || (1e-6..1e15).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Formats a box as an option takes it: west, south, east and north, with commas between.
pub fn box_in_words(Bounds { min, max }: Bounds) -> String {
    [min, max].as_flattened().iter().map(|&x| coordinate(x, min)).collect::<Vec<_>>().join(",")
}

/// Formats a position with all the digits that its file is likely to have.
pub fn place([x, y]: [f64; 2]) -> String {
    format!("{}, {}", exact(x), exact(y))
}

/// Formats the position `at` just precisely enough to find it on a map.
pub fn rough_place(at: [f64; 2]) -> String {
    at.map(|x| coordinate(x, at)).join(", ")
}

/// Formats the coordinate `x` to about a centimetre: with two decimals, or with up to seven if the
/// nearby position `[east, north]` could be in degrees.
fn coordinate(x: f64, [east, north]: [f64; 2]) -> String {
    let rounded = format!("{x:.7}");
    match east.abs() <= 360.0 && north.abs() <= 90.0 && !rounded.ends_with("00000") {
        true => rounded.trim_end_matches('0').to_owned(),
        false => format!("{x:.2}"),
    }
}

/// Returns the text that follows a number in `unit`, such as " m". It is empty if the unit is
/// unknown.
pub fn suffix(unit: &Option<String>) -> String {
    match unit.as_deref() {
        None => String::new(),
        Some("metre") => " m".to_owned(),
        Some("foot") => " ft".to_owned(),
        Some("US survey foot") => " US survey ft".to_owned(),
        Some("degree") => " degrees".to_owned(),
        Some(name) => format!(" ({name})"),
    }
}

impl TerrainSummary {
    pub(crate) fn length_in_words(&self, length: f64) -> String {
        format!("{}{}", short(length), suffix(&self.horizontal_unit))
    }

    pub(crate) fn height_in_words(&self, height: f64) -> String {
        format!("{}{}", short(height), suffix(&self.vertical_unit))
    }

    pub(crate) fn heights_in_words(&self) -> String {
        range(self.min[2], self.max[2]) + &suffix(&self.vertical_unit)
    }

    pub(crate) fn area_in_words(&self) -> Option<String> {
        let area = self.area?;
        let number =
            if (100.0..1e15).contains(&area) { grouped(area.round() as u64) } else { short(area) };
        let unit = suffix(&self.horizontal_unit);
        Some(format!("{number}{unit}{}", if unit.is_empty() { "" } else { "²" }))
    }

    /// Describes the mesh's size for a summary: its area seen from above, if that can be given, and
    /// the width and height of its bounding box.
    pub(crate) fn size_in_words(&self) -> String {
        let [width, height] = [0, 1].map(|axis| self.max[axis] - self.min[axis]);
        let within = format!("within {} by {}", short(width), self.length_in_words(height));
        self.area_in_words().map_or(within.clone(), |area| format!("{area} in plan, {within}"))
    }
}

impl PointCounts {
    /// Returns the counts of input points that were left out of the mesh: first those that the user
    /// chose to leave out, and then the others by reason. Each count comes with the words that
    /// follow it in a text summary, such as "in bad rows", and its label in a table, such as "Bad
    /// rows".
    pub(crate) fn filtered_in_words(&self) -> [(u64, &'static str, &'static str); 8] {
        let FilteredCounts { blank, bad_row, unused, flat, transparent, no_data, thinned, .. } =
            self.filtered_by;
        let chosen =
            self.filtered - blank - bad_row - unused - flat - transparent - no_data - thinned;
        [
            (chosen, "filtered out", "Filtered out"),
            (blank, "blank", "Blank"),
            (bad_row, "in bad rows", "Bad rows"),
            (unused, "in no triangle", "In no triangle"),
            (flat, "drawn flat", "Drawn flat"),
            (transparent, "transparent", "Transparent"),
            (no_data, "with no data", "No data"),
            (thinned, "below the top", "Below the top"),
        ]
    }
}

impl Report {
    /// Returns the lines of a summary for the surface as a reference: what the options took from it,
    /// which of them were not applied, and how its inputs were used.
    pub(crate) fn as_a_reference_in_words(&self) -> Vec<(&'static str, String)> {
        let by = self.points.filtered_by;
        let effects = self.constraints.unwrap_or_default();
        let simplified = self.simplification.as_ref().map_or(0, |done| done.removed_vertices);
        let taken = [
            (by.bbox, "point", "outside the box"),
            (by.class + by.returns, "point", "of other classes or returns"),
            (by.z_range, "point", "outside the range of heights"),
            (by.code, "point", "with other codes"),
            (effects.too_long as u64, "triangle", "with a long edge"),
            (effects.peeled as u64, "triangle", "peeled off its outside"),
            (simplified as u64, "point", "simplified away"),
        ];
        let taken = taken.into_iter().filter(|&(count, ..)| count > 0);
        let taken: Vec<String> =
            taken.map(|(count, noun, why)| format!("{} {why}", counted(count, noun))).collect();
        let mut texts = Vec::new();
        if !taken.is_empty() {
            texts.push(format!("the options took from it {}", taken.join(", ")));
        }
        if !self.inputs.options_not_applied.is_empty() {
            let options = self.inputs.options_not_applied.join(" and ");
            texts.push(format!("has its own triangles, and is left alone by {options}"));
        }
        texts.extend(
            self.inputs.in_words().into_iter().map(|(label, text)| format!("{label}: {text}")),
        );
        texts.into_iter().map(|text| ("reference", text)).collect()
    }

    pub(crate) fn skipped_in_words(&self) -> Option<String> {
        let Skipped { files, points } = self.skipped?;
        let files = if files > 0 { counted(files, "file") + ", " } else { String::new() };
        Some(format!("{files}{} too far away to matter", counted(points, "point")))
    }

    pub(crate) fn drape_in_words(&self) -> Option<String> {
        let (shift, terrain) = self.constraints?.largest_drape_shift.zip(self.terrain.as_ref())?;
        let height = terrain.height_in_words(shift.gap);
        let place = rough_place(shift.at);
        Some(format!("lines moved the ground by up to {height}, at {place}"))
    }

    pub(crate) fn canopy_in_words(&self) -> Option<String> {
        let (canopy, terrain) = self.canopy.zip(self.terrain.as_ref())?;
        let above = canopy.is_above_ground.then(|| "heights are above the ground".to_owned());
        let unit = suffix(&terrain.horizontal_unit);
        let frozen = canopy.freeze_distance.map(|it| format!("the freeze distance is {it}{unit}"));
        above.into_iter().chain(frozen).reduce(|a, b| a + "; " + &b)
    }

    pub(crate) fn heights_in_words(&self) -> Option<String> {
        let (heights, terrain) = self.heights.zip(self.terrain.as_ref())?;
        let (low, high) = (format!("{:.2}", heights.min), format!("{:.2}", heights.max));
        let outside = match heights.outside {
            0 => String::new(),
            count => {
                format!("; {} off its edge took the height of its nearest point", grouped(count))
            }
        };
        let unit = suffix(&terrain.vertical_unit);
        Some(format!("{}, from {low} to {high}{unit}{outside}", counted(heights.points, "point")))
    }

    pub(crate) fn simplification_in_words(&self) -> Option<String> {
        let (done, terrain) = self.simplification.as_ref().zip(self.terrain.as_ref())?;
        let [largest, typical] =
            [done.max_error, done.rms_error].map(|z| terrain.height_in_words(z));
        Some(format!("largest deviation {largest}, root mean square {typical}"))
    }
}

impl RasterSummary {
    pub(crate) fn in_words(&self) -> String {
        let [columns, rows, filled] = [self.columns, self.rows, self.filled].map(grouped);
        let tiles = if self.tiles > 0 {
            format!(", in {}", counted(self.tiles, "tile"))
        } else {
            String::new()
        };
        format!("{columns} by {rows} cells, {filled} with a height{tiles}")
    }
}

impl ContourSummary {
    pub(crate) fn in_words(&self) -> String {
        let lines = format!("{} at {}", counted(self.lines, "line"), counted(self.levels, "level"));
        match self.short_rings {
            0 => lines,
            count => format!("{lines}, with {} left out", counted(count, "short ring")),
        }
    }
}
