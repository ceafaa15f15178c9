//! What the inputs of a surface held besides its points, and what became of that.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::words::{counted, grouped};

/// The most names that one line of a summary lists.
const MOST_NAMES: usize = 8;

/// How the contents of a surface's inputs were used, and which of them were not.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct InputSummary {
    /// The columns, fields, bands or dimensions that gave the heights, where there was a choice.
    pub heights_from: BTreeSet<String>,
    /// The other columns, fields, bands or dimensions that could have given the heights.
    pub other_heights: BTreeSet<String>,
    /// The conversions that were made as the coordinates were read, in words, such as "z from
    /// centimetres to metres".
    pub conversions: BTreeSet<String>,
    /// The number of the inputs' own lines that became breaklines.
    pub breaklines: u64,
    /// The number of outermost outlines that the surface is limited to. It is 0 unless the inputs
    /// are nothing but closed outlines.
    pub outlines: u64,
    /// The number of cells of rasters that have no data, and are holes in the surface.
    pub voids: u64,
    /// The number of polygons that were made flat.
    pub flattened: u64,
    /// The number of triangles that the surfaces which were pasted over this one have.
    pub pasted_triangles: u64,
    /// Each kind of thing that the inputs hold and that was not used, in words, with its count.
    pub unused: BTreeMap<String, u64>,
    /// The flags of the options that were not applied to this surface, because it is a reference
    /// that has its own triangles.
    pub options_not_applied: Vec<String>,
}

impl InputSummary {
    /// Adds the summary of `other` files of the same surface.
    pub(crate) fn add(&mut self, other: Self) {
        let Self {
            heights_from,
            other_heights,
            conversions,
            breaklines,
            outlines,
            voids,
            flattened,
            pasted_triangles,
            unused,
            options_not_applied,
        } = other;
        self.heights_from.extend(heights_from);
        self.other_heights.extend(other_heights);
        self.conversions.extend(conversions);
        self.breaklines += breaklines;
        self.outlines += outlines;
        self.voids += voids;
        self.flattened += flattened;
        self.pasted_triangles += pasted_triangles;
        for (what, count) in unused {
            *self.unused.entry(what).or_default() += count;
        }
        self.options_not_applied.extend(options_not_applied);
    }

    /// Returns a label and a text for each thing that a summary has to say of the inputs.
    pub(crate) fn in_words(&self) -> Vec<(&'static str, String)> {
        let mut lines = Vec::new();
        if !self.heights_from.is_empty() {
            let mut text = listed(self.heights_from.iter().cloned());
            if !self.other_heights.is_empty() {
                text += &format!(", and not {}", listed(self.other_heights.iter().cloned()));
            }
            lines.push(("z from", text));
        }
        if !self.conversions.is_empty() {
            lines.push(("converted", listed(self.conversions.iter().cloned())));
        }
        if self.breaklines > 0 {
            let mut text = format!("{} kept as edges", counted(self.breaklines, "line"));
            if self.outlines > 0 {
                text += &format!("; the surface ends at {}", counted(self.outlines, "outline"));
            }
            lines.push(("own lines", text));
        }
        if self.voids > 0 {
            lines.push(("voids", format!("{} with no data", counted(self.voids, "cell"))));
        }
        if self.flattened > 0 {
            lines.push(("flattened", counted(self.flattened, "polygon")));
        }
        if self.pasted_triangles > 0 {
            lines.push(("pasted", counted(self.pasted_triangles, "triangle")));
        }
        if !self.unused.is_empty() {
            lines.push(("not used", listed(self.unused.iter().map(|(what, &n)| tallied(what, n)))));
        }
        lines
    }
}

/// Formats a kind of thing with its `count` in brackets. A count of 0 stands for a thing that is
/// not counted, such as a statement in a header, and is left out.
pub fn tallied(what: &str, count: u64) -> String {
    if count == 0 { what.to_owned() } else { format!("{what} ({})", grouped(count)) }
}

/// Joins the first few `names` with commas, and says how many more there are.
pub fn listed(names: impl ExactSizeIterator<Item = String>) -> String {
    let more = names.len().saturating_sub(MOST_NAMES);
    let list = names.take(MOST_NAMES).collect::<Vec<_>>().join(", ").replace(char::is_control, " ");
    if more == 0 { list } else { format!("{list} and {more} more") }
}
