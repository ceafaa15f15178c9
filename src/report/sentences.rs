//! The parts of a report in words, for summaries and pages.

use super::counts::{FilteredCounts, PointCounts, Skipped};
use super::fields::{ContourSummary, RasterSummary, Report, TerrainSummary};
use super::words::{counted, grouped, range, rough_place, short, suffix};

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
        texts.extend(self.holes_in_words());
        if !self.inputs.options_not_applied.is_empty() {
            let options = self.inputs.options_not_applied.join(" and ");
            texts.push(format!("has its own triangles, and is left alone by {options}"));
        }
        texts.extend(
            self.inputs.in_words().into_iter().map(|(label, text)| format!("{label}: {text}")),
        );
        texts.into_iter().map(|text| ("reference", text)).collect()
    }

    pub(crate) fn holes_in_words(&self) -> Option<String> {
        let holes = self.terrain.as_ref()?.holes;
        (holes > 0).then(|| format!("{} in the surface", counted(holes, "hole")))
    }

    pub(crate) fn shore_levels_in_words(&self) -> Option<String> {
        let ([low, high], terrain) = self.constraints?.shore_levels.zip(self.terrain.as_ref())?;
        let from = if low == high { String::new() } else { short(low) + " to " };
        Some(format!("level with its shore, at {from}{}", terrain.height_in_words(high)))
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
