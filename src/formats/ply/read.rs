//! The points and faces of a PLY file, in text or in binary of either byte order.
//!
//! Nothing is allocated for a count in the header, only for what has been read.

use std::io::{BufRead, BufReader, Read};

use tin_mesh::Point;

use crate::crs::Stated;
use crate::error::Result;
use crate::formats::read::batch::{Batch, Place};
use crate::formats::read::faces::{self, Corners};
use crate::formats::read::input::Input;
use crate::formats::read::options::RETRIANGULATE;
use crate::formats::read::plan::ReadPlan;
use crate::formats::read::source::{Sink, Source};
use crate::options::Declaration;
use crate::system::files::size;
use crate::system::observer::Observer;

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
    /// The type of the list's length, if the property is a list.
    length: Option<Scalar>,
    value: Scalar,
}

struct Element {
    name: String,
    count: u64,
    properties: Vec<Property>,
}

struct PlyFile {
    input: Input,
    elements: Vec<Element>,
    crs: Stated,
    body: Body,
}

pub fn open(input: Input) -> Result<Box<dyn Source>> {
    input.verify()?;
    let mut source = BufReader::with_capacity(1 << 16, input.reader()?);
    let (encoding, mut elements, crs) =
        header(&mut source).map_err(|problem| input.error(problem))?;
    elements.retain(|element| !element.properties.is_empty());
    if elements.iter().any(|it| it.name == "vertex" && !(it.has("x") && it.has("y"))) {
        return Err(input.error("its vertices have no x and y; export it again"));
    }
    let crs = crs.unwrap_or_else(|| input.crs_beside());
    let body = Body { source, encoding, word: Vec::new() };
    Ok(Box::new(PlyFile { input, elements, crs, body }))
}

impl Element {
    fn has(&self, name: &str) -> bool {
        self.properties.iter().any(|property| property.name == name)
    }
}

impl PlyFile {
    fn has_faces(&self) -> bool {
        self.elements.iter().any(|element| element.name == "face" && element.count > 0)
    }
}

impl Source for PlyFile {
    fn format(&self) -> String {
        format!("PLY {}", if self.has_faces() { "mesh" } else { "point cloud" })
    }

    fn crs(&self) -> Stated {
        self.crs.clone()
    }

    fn takes(&self, _: &ReadPlan) -> &'static [Declaration] {
        if self.has_faces() { &[RETRIANGULATE] } else { &[] }
    }

    fn read(
        mut self: Box<Self>,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<()> {
        // A surface's vertices wait for its faces, and a cloud's go straight on.
        let is_surface = self.has_faces() && !plan.retriangulate;
        let mut batch = Batch::default();
        let mut vertices = Vec::new();
        let mut used = Corners::default();
        let mut corners = Vec::new();
        for element in &self.elements {
            let is_vertex = element.name == "vertex";
            if is_vertex && !element.has("z") {
                observer.warn_of(&self.input.path, "it has no heights, so z is 0");
            }
            for index in 0..element.count {
                let fail = |problem: String| {
                    self.input.error(format!(
                        "{} {index} of {} {problem}; export it again",
                        element.name, element.count
                    ))
                };
                let point = self.body.record(element, &mut corners).map_err(fail)?;
                let place = Place::Vertex(index);
                match (is_vertex, is_surface) {
                    (true, true) => vertices.push(point),
                    (true, false) if point.iter().all(|x| x.is_finite()) => {
                        batch.offer(point, None, place, plan);
                    }
                    (true, false) => batch.count_blank(place),
                    (false, true) if element.name == "face" => {
                        for triangle in faces::triangles(face(&corners, &vertices).map_err(fail)?) {
                            used.offer(&mut batch, triangle, &Place::Face(index + 1), plan);
                        }
                    }
                    _ => {}
                }
                if batch.is_full() {
                    sink(std::mem::take(&mut batch))?;
                }
            }
        }
        vertices
            .iter()
            .filter(|&&vertex| !used.contains(vertex))
            .for_each(|_| batch.count_unused());
        observer.advance(size(&self.input.path));
        sink(batch)
    }
}

/// Looks up a face's corners by their `indices` in `vertices`.
fn face(indices: &[f64], vertices: &[Point]) -> Result<Vec<Point>, String> {
    let corner = |&index: &f64| match vertices
        .get(index as usize)
        .filter(|_| index >= 0.0 && index.fract() == 0.0)
    {
        Some(vertex) if vertex.iter().all(|x| x.is_finite()) => Ok(*vertex),
        Some(_) => Err("has a coordinate that is not finite".to_owned()),
        None => Err(format!("uses vertex {index}, and there are {}", vertices.len())),
    };
    match indices.len() {
        count @ ..3 => Err(format!("has {count} corners")),
        _ => indices.iter().map(corner).collect(),
    }
}

/// Parses a PLY header. Returns the body's encoding, its elements, and the CRS if a comment names
/// one.
fn header(source: &mut impl BufRead) -> Result<(Encoding, Vec<Element>, Option<Stated>), String> {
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
    let mut crs = None;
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
            (_, ["comment", "crs:", text @ ..]) => {
                crs = Some(Stated::from_comment(&text.join(" ")));
                Some(())
            }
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
                Some(encoding) => return Ok((encoding, elements, crs)),
                None => None,
            },
            _ => None,
        };
        understood.ok_or(format!("line {number} is not that of a PLY header; export it again"))?;
    }
    Err("has no complete PLY header; export it again".to_owned())
}

/// A reader of the records that follow a PLY header.
struct Body {
    source: BufReader<Box<dyn Read>>,
    encoding: Encoding,
    word: Vec<u8>,
}

impl Body {
    /// Reads one record of `element`. Returns the record's x, y and z, with 0 for any that it
    /// lacks, and puts a face's vertex indices into `corners`.
    fn record(&mut self, element: &Element, corners: &mut Vec<f64>) -> Result<Point, String> {
        let mut point = [0.0; 3];
        corners.clear();
        for property in &element.properties {
            let count =
                property.length.map_or(Some(1.0), |length| self.number(length)).ok_or(CUT)?;
            for _ in 0..count as u64 {
                let value = self.number(property.value).ok_or(CUT)?;
                match property.name.as_str() {
                    "x" => point[0] = value,
                    "y" => point[1] = value,
                    "z" => point[2] = value,
                    "vertex_indices" | "vertex_index" => corners.push(value),
                    _ => {}
                }
            }
        }
        Ok(point)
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
