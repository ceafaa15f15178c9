//! The bracket syntax that both versions of well-known text share. It knows no keywords.

use std::fmt;

/// The deepest nesting that is parsed. Real definitions nest about ten deep.
const DEEPEST: usize = 32;

/// A node of WKT, `KEYWORD[item, ...]`, with the keyword in upper case.
#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub keyword: String,
    pub items: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Quoted(String),
    /// A number or an enumeration.
    Bare(String),
    Node(Node),
}

/// Parses `text` into the nodes at its top level, or returns `None` if it is malformed. Esri writes
/// two nodes, with a comma between, for a CRS with heights.
pub fn parse(mut text: &str) -> Option<Vec<Node>> {
    let items = list(&mut text, 0).filter(|_| text.is_empty())?;
    items
        .into_iter()
        .map(|item| if let Item::Node(node) = item { Some(node) } else { None })
        .collect()
}

fn list(text: &mut &str, depth: usize) -> Option<Vec<Item>> {
    let mut items = Vec::new();
    loop {
        items.push(item(text, depth)?);
        *text = text.trim_start();
        match text.strip_prefix(',') {
            Some(rest) => *text = rest,
            None => return Some(items),
        }
    }
}

fn item(text: &mut &str, depth: usize) -> Option<Item> {
    *text = text.trim_start();
    if text.starts_with('"') {
        // A doubled quote stands for one.
        let mut parts = Vec::new();
        while let Some(rest) = text.strip_prefix('"') {
            let part;
            (part, *text) = rest.split_once('"')?;
            parts.push(part);
        }
        return Some(Item::Quoted(parts.join("\"")));
    }
    let end = text.find(|c: char| c.is_whitespace() || "[](),\"".contains(c)).unwrap_or(text.len());
    let word = Some(&text[..end]).filter(|word| !word.is_empty() && depth < DEEPEST)?;
    *text = text[end..].trim_start();
    let Some(rest) = text.strip_prefix(['[', '(']) else {
        return Some(Item::Bare(word.to_owned()));
    };
    *text = rest;
    let items = list(text, depth + 1)?;
    *text = text.strip_prefix([']', ')'])?;
    Some(Item::Node(Node { keyword: word.to_uppercase(), items }))
}

impl Node {
    /// Makes a node whose first item is the quoted `name`, followed by `rest`.
    pub fn new(keyword: &str, name: &str, rest: impl IntoIterator<Item = Item>) -> Self {
        let items = [Item::Quoted(name.to_owned())].into_iter().chain(rest).collect();
        Self { keyword: keyword.to_owned(), items }
    }

    pub fn is(&self, keywords: &[&str]) -> bool {
        keywords.contains(&self.keyword.as_str())
    }

    /// Returns the text of the item at `index`, or an empty string if that item is a node or is
    /// missing.
    pub fn text(&self, index: usize) -> &str {
        match self.items.get(index) {
            Some(Item::Quoted(text) | Item::Bare(text)) => text,
            _ => "",
        }
    }

    pub fn name(&self) -> &str {
        self.text(0)
    }

    pub fn number(&self, index: usize) -> Option<f64> {
        self.text(index).parse().ok()
    }

    pub fn children(&self) -> impl Iterator<Item = &Self> {
        self.items
            .iter()
            .filter_map(|item| if let Item::Node(node) = item { Some(node) } else { None })
    }

    pub fn children_mut(&mut self) -> impl Iterator<Item = &mut Self> {
        let items = self.items.iter_mut();
        items.filter_map(|item| if let Item::Node(node) = item { Some(node) } else { None })
    }

    pub fn child(&self, keywords: &[&str]) -> Option<&Self> {
        self.children().find(|child| child.is(keywords))
    }

    /// Returns the first node that has one of `keywords`, searching depth-first from this node
    /// itself.
    pub fn find(&self, keywords: &[&str]) -> Option<&Self> {
        if self.is(keywords) {
            Some(self)
        } else {
            self.children().find_map(|child| child.find(keywords))
        }
    }

    pub fn remove_children(&mut self, keywords: &[&str]) {
        self.items.retain(|item| !matches!(item, Item::Node(node) if node.is(keywords)));
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}[", self.keyword)?;
        for (index, item) in self.items.iter().enumerate() {
            f.write_str(if index == 0 { "" } else { "," })?;
            match item {
                Item::Quoted(text) => write!(f, "\"{}\"", text.replace('"', "\"\"")),
                Item::Bare(text) => f.write_str(text),
                Item::Node(node) => node.fmt(f),
            }?;
        }
        f.write_str("]")
    }
}

/// Returns `name` in lower case, without spaces or punctuation.
pub fn letters(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase()
}
