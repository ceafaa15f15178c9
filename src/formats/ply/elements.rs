//! The header of a PLY file, and the records of the elements that it declares.
//!
//! Nothing is allocated for a count in the header, only for what has been read.

use std::io::{BufRead, BufReader, Read};

const LONGEST_HEADER: u64 = 1 << 20;
const CUT: &str = "is cut short or is not made of numbers";

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// A number's type: `i`, `u` or `f`, and its size in bytes.
pub type Scalar = (char, usize);

pub struct Property {
    pub name: String,
    /// The type of the list's length, if the property is a list.
    length: Option<Scalar>,
    pub value: Scalar,
}

pub struct Element {
    pub name: String,
    pub count: u64,
    pub properties: Vec<Property>,
}

impl Element {
    /// Returns the index of the element's property called `name`, if it has one.
    pub fn index_of(&self, name: &str) -> Option<usize> {
        self.properties.iter().position(|property| property.name == name)
    }
}

/// All that the header of a PLY file declares.
pub struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    /// The text of each comment.
    pub comments: Vec<String>,
}

/// Parses the header at the start of `source`, and leaves that at the first record.
pub fn header(source: &mut impl BufRead) -> Result<Header, String> {
    let scalar = |name: &str| match name {
        "char" | "int8" => Some(('i', 1)),
        "uchar" | "uint8" => Some(('u', 1)),
        "short" | "int16" => Some(('i', 2)),
        "ushort" | "uint16" => Some(('u', 2)),
        "int" | "int32" => Some(('i', 4)),
        "uint" | "uint32" => Some(('u', 4)),
        "float" | "float32" => Some(('f', 4)),
        "double" | "float64" => Some(('f', 8)),
        _ => None,
    };
    let mut encoding = None;
    let mut elements = Vec::<Element>::new();
    let mut comments = Vec::new();
    for (number, line) in (1..).zip(source.take(LONGEST_HEADER).split(b'\n').map_while(Result::ok))
    {
        let line = String::from_utf8_lossy(&line);
        let mut add = |name: &str, length, value: Option<Scalar>| {
            elements.last_mut().zip(value).map(|(element, value)| {
                element.properties.push(Property { name: name.to_owned(), length, value })
            })
        };
        let understood = match (number, &line.split_whitespace().collect::<Vec<_>>()[..]) {
            (1, words) => (words == ["ply"]).then_some(()),
            (_, ["comment", text @ ..]) => {
                comments.push(text.join(" "));
                Some(())
            }
            (_, [] | ["obj_info", ..]) => Some(()),
            (_, ["format", name, _]) => {
                let known = [
                    ("ascii", Encoding::Text),
                    ("binary_little_endian", Encoding::LittleEndian),
                    ("binary_big_endian", Encoding::BigEndian),
                ];
                known.iter().find(|known| known.0 == *name).map(|known| encoding = Some(known.1))
            }
            (_, ["property", "list", length, value, name]) => {
                scalar(length).and_then(|length| add(name, Some(length), scalar(value)))
            }
            (_, ["property", value, name]) => add(name, None, scalar(value)),
            (_, ["element", name, count]) => count.parse().ok().map(|count| {
                elements.push(Element { name: (*name).to_owned(), count, properties: Vec::new() })
            }),
            (_, ["end_header"]) => match encoding {
                Some(encoding) => return Ok(Header { encoding, elements, comments }),
                None => None,
            },
            _ => None,
        };
        understood.ok_or(format!("line {number} is not that of a PLY header; export it again"))?;
    }
    Err("has no complete PLY header; export it again".to_owned())
}

/// A reader of the records that follow a PLY header.
pub struct Body {
    source: BufReader<Box<dyn Read>>,
    encoding: Encoding,
    word: Vec<u8>,
}

impl Body {
    pub fn new(source: BufReader<Box<dyn Read>>, encoding: Encoding) -> Self {
        Self { source, encoding, word: Vec::new() }
    }

    /// Reads one record of `element`. It puts the value of each property into `values`, with 0 for
    /// a list, and a face's vertex indices into `corners`.
    pub fn record(
        &mut self,
        element: &Element,
        values: &mut Vec<f64>,
        corners: &mut Vec<f64>,
    ) -> Result<(), String> {
        values.clear();
        corners.clear();
        for property in &element.properties {
            let Some(length) = property.length else {
                values.push(self.number(property.value).ok_or(CUT)?);
                continue;
            };
            values.push(0.0);
            let are_corners = matches!(&*property.name, "vertex_indices" | "vertex_index");
            for _ in 0..self.number(length).ok_or(CUT)? as u64 {
                corners
                    .extend(Some(self.number(property.value).ok_or(CUT)?).filter(|_| are_corners));
            }
        }
        Ok(())
    }

    /// Tells whether anything but blanks follows the records that have been read.
    pub fn has_more(&mut self) -> bool {
        (&mut self.source)
            .bytes()
            .map_while(Result::ok)
            .any(|byte| !byte.is_ascii_whitespace() && byte != 0)
    }

    fn number(&mut self, (kind, size): Scalar) -> Option<f64> {
        if self.encoding == Encoding::Text {
            self.word.clear();
            let bytes = (&mut self.source).bytes().map_while(Result::ok);
            self.word.extend(
                bytes
                    .skip_while(u8::is_ascii_whitespace)
                    .take_while(|byte| !byte.is_ascii_whitespace())
                    .take(1024),
            );
            // A value that is declared as `float` is rounded to 32 bits, however many digits it
            // has.
            return if (kind, size) == ('f', 4) {
                fast_float2::parse::<f32, _>(&self.word).ok().map(f64::from)
            } else {
                fast_float2::parse(&self.word).ok()
            };
        }
        let mut bytes = [0; 8];
        self.source.read_exact(&mut bytes[..size]).ok()?;
        if self.encoding == Encoding::BigEndian {
            bytes[..size].reverse();
        }
        let bits = u64::from_le_bytes(bytes);
        let unused = 64 - 8 * size;
        Some(match (kind, size) {
            ('f', 4) => f32::from_bits(bits as u32).into(),
            ('f', _) => f64::from_bits(bits),
            ('i', _) => ((bits << unused) as i64 >> unused) as f64,
            _ => bits as f64,
        })
    }
}
