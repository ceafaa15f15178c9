//! Choosing layers and codes by name: a list with commas, in any case, where `*` is any text and `?`
//! any character.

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

    /// The first that matches none of the names.
    pub fn unmatched<'a>(&self, names: impl Iterator<Item = &'a str> + Clone) -> Option<&str> {
        let misses = |pattern: &WildMatch| !names.clone().any(|name| pattern.matches(name));
        self.0.iter().find(|(_, pattern)| misses(pattern)).map(|(text, _)| text.as_str())
    }
}

pub fn names_a_code(heading: &str) -> bool {
    let letters: String = heading.chars().filter(|c| c.is_alphanumeric()).collect();
    CODE_NAMES.contains(&letters.to_lowercase().as_str())
}

/// The filter's test of survey codes.
pub struct Codes {
    kept: Option<Patterns>,
    skipped: Option<Patterns>,
}

impl Codes {
    /// `None` if the filter keeps every code.
    pub fn of(filter: &Filter) -> Option<Self> {
        let [kept, skipped] =
            [&filter.code, &filter.skip_code].map(|it| it.as_deref().map(Patterns::new));
        filter.needs_codes().then_some(Self { kept, skipped })
    }

    /// A description has a code as a whole and as its first word, since notes follow that.
    pub fn keep(&self, descriptions: &[impl AsRef<str>]) -> bool {
        let is_in = |list: &Patterns| {
            let mut texts = descriptions.iter().map(|text| text.as_ref().trim());
            texts.any(|text| list.matches(text) || list.matches(first_word(text)))
        };
        self.kept.as_ref().is_none_or(is_in) && !self.skipped.as_ref().is_some_and(is_in)
    }
}

pub fn first_word(text: &str) -> &str {
    text.split_whitespace().next().unwrap_or_default()
}
