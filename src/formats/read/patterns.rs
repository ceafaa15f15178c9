//! Choosing layers and codes by name: a list with commas, in any case, where `*` is any text and
//! `?` any character.

use wildmatch::WildMatch;

use super::filter::Filter;

/// Headings and fields that hold a point's code, in lower case and without punctuation.
const CODE_NAMES: [&str; 14] = [
    "code",
    "codes",
    "d",
    "desc",
    "descr",
    "description",
    "rawdescription",
    "fulldescription",
    "featurecode",
    "fieldcode",
    "pointcode",
    "pointdescription",
    "punktart",
    "codigo",
];

pub struct Patterns(Vec<(String, WildMatch)>);

impl Patterns {
    pub fn new(list: &str) -> Self {
        let items = list.split(',').map(str::trim).filter(|item| !item.is_empty());
        Self(items.map(|item| (item.to_owned(), WildMatch::new_case_insensitive(item))).collect())
    }

    pub fn matches(&self, name: &str) -> bool {
        self.0.iter().any(|(_, pattern)| pattern.matches(name))
    }

    /// Tells whether one of the patterns is `name` itself, in any case.
    pub fn names(&self, name: &str) -> bool {
        self.0.iter().any(|(text, _)| text.eq_ignore_ascii_case(name))
    }

    /// Returns the patterns that match none of `names`.
    pub fn all_unmatched<'a>(
        &self,
        names: impl Iterator<Item = &'a str> + Clone,
    ) -> impl Iterator<Item = &str> {
        let misses = move |pattern: &WildMatch| !names.clone().any(|name| pattern.matches(name));
        self.0.iter().filter(move |(_, pattern)| misses(pattern)).map(|(text, _)| text.as_str())
    }
}

/// Tells whether `heading` is the name of a column or field that holds points' codes.
pub fn names_a_code(heading: &str) -> bool {
    let letters: String = heading.chars().filter(|c| c.is_alphanumeric()).collect();
    let letters = letters.to_lowercase();
    // A shapefile cuts the names of its fields short.
    let is_cut = heading.len() == 10;
    CODE_NAMES
        .iter()
        .any(|name| *name == letters || (is_cut && letters.len() > 8 && name.starts_with(&letters)))
}

/// The user's choice of survey points by their codes or descriptions, such as `GND` or `TREE*`: the
/// patterns of the codes to keep, and those of the codes to skip.
pub struct Codes {
    kept: Option<Patterns>,
    skipped: Option<Patterns>,
}

impl Codes {
    /// Returns the test of codes that `filter` asks for, or `None` if it keeps every code.
    pub fn of(filter: &Filter) -> Option<Self> {
        let [kept, skipped] =
            [&filter.code, &filter.skip_code].map(|it| it.as_deref().map(Patterns::new));
        filter.needs_codes().then_some(Self { kept, skipped })
    }

    /// Tells whether to keep a point with these `descriptions`, and marks in `used` the patterns
    /// that match. A pattern may match a whole description, its first word, or any code in it.
    pub fn keep(&self, descriptions: &[impl AsRef<str>], used: &mut UsedPatterns) -> bool {
        let is_in = |list: &Patterns, used: &mut u64| {
            let texts = || descriptions.iter().map(|text| text.as_ref().trim());
            let matching = list.0.iter().enumerate().filter(|(_, (_, pattern))| {
                texts().any(|text| {
                    let first_word = text.split_whitespace().next();
                    [text]
                        .into_iter()
                        .chain(first_word)
                        .chain(codes_in(text))
                        .any(|it| pattern.matches(it))
                })
            });
            matching.map(|(place, _)| *used |= 1 << (place % 64)).count() > 0
        };
        let is_kept = self.kept.as_ref().is_none_or(|list| is_in(list, &mut used[0]));
        is_kept & !self.skipped.as_ref().is_some_and(|list| is_in(list, &mut used[1]))
    }

    /// Returns the patterns that `used` does not mark as matched: first those of the codes to keep,
    /// then those of the codes to skip.
    pub fn unused(&self, used: UsedPatterns) -> [Vec<&str>; 2] {
        [(&self.kept, used[0]), (&self.skipped, used[1])].map(|(list, used)| {
            let all = list.iter().flat_map(|list| list.0.iter().enumerate());
            all.filter(|(place, _)| used >> (place % 64) & 1 == 0).map(|it| &*it.1.0).collect()
        })
    }
}

/// Records which of the user's patterns for survey codes have matched a point, so that the others
/// can be warned of. Each pattern has a bit: in the first `u64` for the codes to keep, and in the
/// second for the codes to skip. Patterns after the 64th share the bits of earlier ones.
pub type UsedPatterns = [u64; 2];

/// Lists the codes in a point's `description`. Blanks or slashes set them apart, as in `MH INV` and
/// `STEP/TOPWALL`. Sizes and notes often follow the first code, so a later word is no code if it has
/// no letter, or if it has small letters and the first has none.
pub fn codes_in(description: &str) -> impl Iterator<Item = &str> {
    let mut words =
        description.split(|c: char| c.is_whitespace() || c == '/').filter(|it| !it.is_empty());
    let first = words.next();
    let has_small_letters = |word: &str| word.contains(char::is_lowercase);
    let is_a_code = move |word: &&str| {
        word.contains(char::is_alphabetic)
            && Some(*word) != first
            && (!has_small_letters(word) || first.is_some_and(has_small_letters))
    };
    first.into_iter().chain(words.filter(is_a_code))
}
