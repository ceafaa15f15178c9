//! The names and codes of a survey's points, and what the user's options do with them: leave points
//! out, or set them aside to be joined into lines.

use std::collections::HashMap;

use tin_mesh::Point;

use super::batch::{Batch, CodeCount, Place};
use super::field_codes::{LineCodes, Shot};
use super::filter::ReturnInfo;
use super::patterns::{Codes, codes_in};
use super::plan::ReadPlan;

/// A list of points' names and of ranges of their numbers, such as `12,100-120,CP1-CP4`.
pub struct PointList {
    /// The items as the user wrote them.
    items: Vec<String>,
    /// The index in `items` of each item, by its text in capitals.
    names: HashMap<String, usize>,
    ranges: Vec<NumberRange>,
}

/// The points whose names are one prefix followed by a number between two limits.
struct NumberRange {
    /// The index of the range among the items of its list.
    item: usize,
    prefix: String,
    numbers: [u64; 2],
}

/// Splits a `name` in capitals into its prefix and the whole number that ends it, if it has one.
fn prefix_and_number(name: &str) -> Option<(&str, u64)> {
    let prefix = name.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((prefix, name[prefix.len()..].parse().ok()?))
}

impl NumberRange {
    /// Parses `text`, which is in capitals, as `100-120`, `CP1-CP4`, `CP1-4` or a single number. A
    /// single number is a range so that it matches with any zeros in front.
    fn parse(item: usize, text: &str) -> Option<Self> {
        let between = |dash: usize| {
            let (prefix, first) = prefix_and_number(text[..dash].trim_end())?;
            let (repeated, last) = prefix_and_number(text[dash + 1..].trim_start())?;
            let is_a_range = repeated == prefix || (repeated.is_empty() && first < last);
            is_a_range.then_some((prefix, [first.min(last), first.max(last)]))
        };
        let single = || text.parse().ok().map(|number| ("", [number; 2]));
        let (prefix, numbers) =
            text.match_indices('-').find_map(|it| between(it.0)).or_else(single)?;
        Some(Self { item, prefix: prefix.to_owned(), numbers })
    }
}

impl PointList {
    pub fn new(list: &str) -> Self {
        let items: Vec<String> =
            list.split(',').map(str::trim).filter(|it| !it.is_empty()).map(str::to_owned).collect();
        let capitals = || items.iter().map(|item| item.to_uppercase()).enumerate();
        let ranges =
            capitals().filter_map(|(item, text)| NumberRange::parse(item, &text)).collect();
        Self { names: capitals().map(|(item, text)| (text, item)).collect(), ranges, items }
    }

    pub fn items(&self) -> &[String] {
        &self.items
    }

    /// Tells whether the item with this `index` stands for several points.
    pub fn is_a_range(&self, index: usize) -> bool {
        self.ranges.iter().any(|it| it.item == index && it.numbers[0] < it.numbers[1])
    }

    /// Returns the indices of the items that the point called `name` matches, whatever its case.
    fn matching(&self, name: &str) -> Vec<usize> {
        let name = name.to_uppercase();
        let mut items: Vec<usize> = self.names.get(&name).copied().into_iter().collect();
        // A spreadsheet or a field of reals writes the number 5 as 5.0.
        let whole =
            name.trim_end_matches('0').strip_suffix('.').filter(|it| it.parse::<u64>().is_ok());
        if let Some((prefix, number)) = prefix_and_number(whole.unwrap_or(&name)) {
            let holds_it = |range: &&NumberRange| {
                (range.numbers[0]..=range.numbers[1]).contains(&number) && range.prefix == prefix
            };
            items.extend(self.ranges.iter().filter(holds_it).map(|range| range.item));
        }
        items.sort_unstable();
        items.dedup();
        items
    }
}

/// The options that go by the names and the codes of points, ready to be applied to one file.
pub struct ShotOptions {
    codes: Option<Codes>,
    skipped: Option<PointList>,
    linework: Option<LineCodes>,
}

impl ShotOptions {
    /// Returns the options in `plan`, or `None` if neither names nor codes need to be read.
    pub fn of(plan: &ReadPlan) -> Option<Self> {
        let codes = Codes::of(&plan.filter);
        let skipped = plan.filter.skip_point.as_deref().map(PointList::new);
        let linework = plan.linework.as_deref().map(LineCodes::new);
        let is_wanted =
            codes.is_some() || skipped.is_some() || linework.is_some() || plan.sought.is_some();
        is_wanted.then_some(Self { codes, skipped, linework })
    }

    /// Tells whether the points' descriptions are needed, and not only their names.
    pub fn need_descriptions(&self) -> bool {
        self.codes.is_some() || self.linework.is_some()
    }
}

/// A point as a reader found it.
pub struct ReadPoint {
    pub point: Point,
    /// The point's LiDAR class and return, if its file has those.
    pub info: Option<ReturnInfo>,
    pub place: Place,
}

impl Batch {
    /// Counts the finite `point` of a survey, and keeps it if it passes the filter of `plan` and the
    /// `options` for names and codes. Its name is in its `place`. `descriptions` is `None` if the file
    /// has none. Returns whether the point passed those `options`.
    pub fn offer_shot(
        &mut self,
        ReadPoint { point, info, place }: ReadPoint,
        descriptions: Option<&[impl AsRef<str>]>,
        options: &ShotOptions,
        plan: &ReadPlan,
    ) -> bool {
        let counts = &mut self.counts;
        let mut has_a_wanted_code = true;
        let mut marks = Vec::new();
        if let Some(descriptions) = descriptions.filter(|_| options.need_descriptions()) {
            let mut texts = descriptions.iter().map(|text| text.as_ref().trim());
            let text = texts.find(|it| !it.is_empty()).unwrap_or_default();
            let seen = counts.codes.get_or_insert_default();
            for code in codes_in(text) {
                CodeCount { points: 1, heights: [point[2]; 2] }.add_to(seen, code);
            }
            if let Some(codes) = &options.codes {
                has_a_wanted_code = codes.keep(descriptions, &mut counts.used_patterns);
            }
            if let Some(linework) = &options.linework {
                marks = linework.marks_in(text);
            }
        }
        let mut is_listed = false;
        if let Some((list, name)) = options.skipped.as_ref().zip(place.name()) {
            let matches = counts.skipped_points.get_or_insert_default();
            for item in list.matching(name) {
                *matches.entry(item).or_default() += 1;
                is_listed = true;
            }
        }
        let is_kept = has_a_wanted_code && !is_listed;
        if !marks.is_empty() {
            let is_skipped = !is_kept || info.is_some_and(|info| !plan.filter.keeps_echo(info));
            self.shots.push(Shot { point, place: place.clone(), marks, is_skipped });
        }
        if is_kept {
            self.offer_classified(point, info, place, plan);
        } else {
            let by = &mut counts.filtered_by;
            *(if has_a_wanted_code { &mut by.point } else { &mut by.code }) += 1;
            counts.read += 1;
        }
        is_kept
    }
}

#[cfg(test)]
mod tests {
    use super::PointList;

    #[test]
    fn a_list_has_names_numbers_and_ranges() {
        let list = PointList::new("12, 120-100,cp1-CP4,T7-9,BM-2,A-1-A-3");
        for name in ["12", "0012", "100", "120", "CP2", "cp4", "T8", "bm-2", "A-2"] {
            assert_eq!(list.matching(name).len(), 1, "{name}");
        }
        for name in ["1", "99", "121", "CP5", "2", "8", "BM", "BM-1", "A-4", "X110", ""] {
            assert!(list.matching(name).is_empty(), "{name}");
        }
    }
}
