//! The faces of a PLY file, in text or in binary of either byte order.
//!
//! Nothing is allocated for a count in the header, only for what has been read.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use tin_mesh::Point;

use crate::formats::source::Triangles;
use crate::message::Message;

const LONGEST_HEADER: u64 = 1 << 20;
const CUT: &str = "is cut short or is not made of numbers";

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// A number's type: `i`, `u` or `f`, and its size in bytes.
type Scalar = (char, usize);

struct Property {
    name: String,
    /// The type of a list's length.
    length: Option<Scalar>,
    value: Scalar,
}

struct Element {
    name: String,
    count: u64,
    properties: Vec<Property>,
}

pub fn read(path: &Path, _: Option<&str>, triangles: &mut Triangles) -> Result<(), Message> {
    let mut source =
        BufReader::new(File::open(path).map_err(|error| format!("cannot be read: {error}"))?);
    let (encoding, elements) = header(&mut source)?;
    let mut body = Body { source, encoding, word: Vec::new() };
    let mut vertices: Vec<Point> = Vec::new();
    for element in elements.iter().filter(|element| !element.properties.is_empty()) {
        let has = |name: &str| element.properties.iter().any(|property| property.name == name);
        if element.name == "vertex" && !(has("x") && has("y")) {
            return Err("its vertices have no x and y".into());
        }
        for index in 0..element.count {
            let read = body.record(element, &mut vertices, triangles);
            read.map_err(|problem| {
                format!("{} {index} of {} {problem}", element.name, element.count)
            })?;
        }
    }
    Ok(())
}

fn header(source: &mut impl BufRead) -> Result<(Encoding, Vec<Element>), String> {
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
    let (mut encoding, mut elements) = (None, Vec::<Element>::new());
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
            (_, [] | ["comment" | "obj_info", ..]) => Some(()),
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
                Some(encoding) => return Ok((encoding, elements)),
                None => None,
            },
            _ => None,
        };
        understood.ok_or(format!("line {number} is not that of a PLY header; export it again"))?;
    }
    Err("has no complete PLY header; export it again".to_owned())
}

struct Body {
    source: BufReader<File>,
    encoding: Encoding,
    word: Vec<u8>,
}

impl Body {
    fn record(
        &mut self,
        element: &Element,
        vertices: &mut Vec<Point>,
        triangles: &mut Triangles,
    ) -> Result<(), String> {
        let mut point = [0.0; 3];
        for property in &element.properties {
            let Some(length) = property.length else {
                let value = self.number(property.value).ok_or(CUT)?;
                ["x", "y", "z"]
                    .iter()
                    .zip(&mut point)
                    .filter(|(name, _)| **name == property.name)
                    .for_each(|(_, axis)| *axis = value);
                continue;
            };
            let length = self.number(length).ok_or(CUT)?;
            if element.name != "face"
                || !matches!(property.name.as_str(), "vertex_indices" | "vertex_index")
            {
                (0..length as u64)
                    .try_for_each(|_| self.number(property.value).map(drop))
                    .ok_or(CUT)?;
            } else if length == 3.0 {
                let mut corner = || match self.number(property.value).ok_or(CUT)? {
                    index
                        if index >= 0.0
                            && index.fract() == 0.0
                            && (index as usize) < vertices.len() =>
                    {
                        Ok(vertices[index as usize])
                    }
                    index => Err(format!("uses vertex {index}, and there are {}", vertices.len())),
                };
                triangles.push([corner()?, corner()?, corner()?])?;
            } else {
                return Err(format!("has {length} corners, and so is not a triangle"));
            }
        }
        if element.name == "vertex" {
            vertices.try_reserve(1).map_err(|_| "is more than memory holds")?;
            vertices.push(point);
        }
        Ok(())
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
            // A declared float is that float, however many digits it is printed with.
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
        let (bits, unused) = (u64::from_le_bytes(bytes), 64 - 8 * size);
        Some(match (kind, size) {
            ('f', 4) => f32::from_bits(bits as u32).into(),
            ('f', _) => f64::from_bits(bits),
            ('i', _) => ((bits << unused) as i64 >> unused) as f64,
            _ => bits as f64,
        })
    }
}
