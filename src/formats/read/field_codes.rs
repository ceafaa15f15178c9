//! What a point's description says about lines: which ones the point is on, and where they begin, end,
//! close and curve.
//!
//! The words for that are the usual ones of Civil 3D, Carlson and Trimble. Such a word counts only
//! after a code, since surveys also use `BC` for the back of a curb, and `EC` for the edge of concrete.

use serde::{Deserialize, Serialize};
use tin_mesh::Point;

use super::patterns::Patterns;
use super::place::Place;

/// What a word after a code says about that code's line.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub enum LineWord {
    Begin,
    End,
    /// The line goes on to its first point, and ends there.
    Close,
    /// The line comes here from its last point, however far away that is.
    Continue,
    BeginCurve,
    EndCurve,
    /// The point lies on an arc from the point before it to the point after it.
    OnCurve,
}

impl LineWord {
    /// Returns what `word`, which is in capitals, means.
    fn of(word: &str) -> Option<Self> {
        Some(match word {
            "B" | "BEG" | "BEGIN" | "ST" | "START" | "+7" => Self::Begin,
            "E" | "END" | "-7" => Self::End,
            "CLS" | "CLO" | "CLOSE" => Self::Close,
            "C" | "CONT" => Self::Continue,
            "BC" | "BCV" | "PC" => Self::BeginCurve,
            "EC" | "ECV" | "PT" => Self::EndCurve,
            "OC" | "POC" | "MID" => Self::OnCurve,
            _ => return None,
        })
    }
}

/// One line that a point is on, with the words that follow the line's code in the description.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Mark {
    /// The code, in capitals.
    pub code: String,
    pub words: Vec<LineWord>,
    /// The first small whole number that follows the code after a blank. It is taken for a size.
    pub number: Option<u8>,
}

/// A surveyed point that has one of the codes which are to be joined into lines.
#[derive(Clone, Deserialize, Serialize)]
pub struct Shot {
    pub point: Point,
    pub place: Place,
    /// The codes of the lines that the point is on, each with what its description says of that line.
    pub marks: Vec<Mark>,
    /// Whether the user left the point out. Its words for beginning and ending lines still count.
    pub is_skipped: bool,
}

/// The codes whose points the user wants to have joined into lines.
pub struct LineCodes(Patterns);

/// Words after which a code only says where the point is, as in `TREE 2M FROM EP`.
const PREPOSITIONS: [&str; 4] = ["FROM", "NEAR", "BESIDE", "BEHIND"];

impl LineCodes {
    pub fn new(list: &str) -> Self {
        Self(Patterns::new(list))
    }

    /// Splits a `token` such as `EP-END` or `EP+7` into its code and the word that is joined to it.
    fn joined_word<'a>(&self, token: &'a str) -> Option<(&'a str, LineWord)> {
        let at = token.rfind(['-', '+', '.']).filter(|&at| at > 0 && !self.0.names(token))?;
        let (code, rest) = token.split_at(at);
        // In `CURB-B` or `ROAD-E`, one letter may be a part of the code, unless the user named `CURB`.
        let is_a_word = rest.len() > 2 || self.0.names(code);
        Some((code, LineWord::of(&rest[1..]).filter(|_| is_a_word).or(LineWord::of(rest))?))
    }

    /// Returns the lines that a point with this `description` is on. Blanks or slashes set its codes
    /// apart. A code that the user named in full is never taken for a word.
    pub fn marks_in(&self, description: &str) -> Vec<Mark> {
        let mut marks: Vec<Mark> = Vec::new();
        let description = description.to_uppercase();
        for part in description.split('/') {
            let tokens = part.split_whitespace().take_while(|token| !PREPOSITIONS.contains(token));
            for (index, token) in tokens.enumerate() {
                // After a slash comes a new code, unless it is spelled out as in `WALL/END`.
                let may_be_a_word = (index > 0 || token.len() > 2) && !self.0.names(token);
                match (LineWord::of(token).filter(|_| may_be_a_word), marks.last_mut()) {
                    (Some(word), Some(mark)) => mark.words.push(word),
                    // A number after a code is a size, as in `PIPE 300`.
                    (None, Some(mark)) if index > 0 && !token.contains(char::is_alphabetic) => {
                        mark.number = mark.number.or(token.parse().ok());
                    }
                    _ => marks.push(match self.joined_word(token) {
                        Some((code, word)) => {
                            Mark { code: code.to_owned(), words: vec![word], number: None }
                        }
                        None => Mark { code: token.to_owned(), words: Vec::new(), number: None },
                    }),
                }
            }
        }
        marks.retain(|mark| self.0.matches(&mark.code));
        marks
    }

    /// Returns the user's patterns that match none of the `codes`.
    pub fn unused<'a>(&self, codes: impl Iterator<Item = &'a str> + Clone) -> Vec<&str> {
        self.0.all_unmatched(codes).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::LineCodes;

    fn marks(list: &str, description: &str) -> String {
        let all = LineCodes::new(list).marks_in(description);
        all.iter().map(|it| format!("{}{:?}", it.code, it.words)).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_word_counts_only_after_a_code() {
        assert_eq!(marks("*", "BC"), "BC[]");
        assert_eq!(marks("EP", "EP-B EP.E"), "EP[Begin] EP[End]");
        assert_eq!(marks("EP", "TREE 2M FROM EP"), "");
        assert_eq!(marks("*", "bc e BB B"), "BC[End] BB[Begin]");
        assert_eq!(marks("*", "EC PC"), "EC[BeginCurve]");
        assert_eq!(marks("*", "SW/BC"), "SW[] BC[]");
        assert_eq!(marks("*", "BOTWALL/END"), "BOTWALL[End]");
        assert_eq!(marks("*", "EP EC"), "EP[EndCurve]");
        assert_eq!(marks("EP,EC", "EP EC"), "EP[] EC[]");
        assert_eq!(marks("TOP*", "STEP B/TOPWALL"), "TOPWALL[]");
        assert_eq!(marks("*", "EP+7 SW-MID ROAD-E 300 -7"), "EP[Begin] SW[OnCurve] ROAD-E[End]");
    }
}
