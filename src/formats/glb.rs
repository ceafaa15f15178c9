//! Binary glTF 2.0: one mesh with normals, in `f32` about a local origin.
//!
//! glTF has y up and z towards the viewer, so a point is stored as east, up, south. That is a
//! rotation, and keeps the triangles' winding. The node's scale turns the CRS's units into metres.

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};
use tin_mesh::stream::Part;
use tin_mesh::{Point, normal};

use super::read::filter::BBOX;
use super::write::destination::{Destination, Parts, buffered, refusal};
use super::write::indexed::{Indexed, replay};
use crate::crs::Crs;
use crate::message::message;
use crate::system::scratch::{ScratchFile, read_at, write_at};

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;
/// The distance from the origin below which neighbouring `f32` are less than a hundredth apart.
const PRECISE: f32 = 131_072.0;

pub fn write(to: &Destination, parts: Parts, path: &Path) -> io::Result<()> {
    to.warn_of_depths();
    let mut normals = match parts {
        Parts::Whole(_) => Normals::Whole(Vec::new()),
        Parts::Streamed { .. } => Normals::Stored(to.scratch.file()?),
    };
    let mut corners = extent([].into_iter());
    let mut mesh = Indexed::new(to, parts, &mut |part| {
        let new = part.vertices().map(|vertex| *vertex.2);
        corners = extent(new.chain(corners.into_iter().filter(|_| part.before > 0)));
        // This stops a stream early. The exact size is checked below.
        if 24 * part.before > u32::MAX.into() { Err(too_large()) } else { normals.add(part) }
    })?;
    let [low, high] = corners;
    let origin = to.origin.unwrap_or([0, 1, 2].map(|axis| low[axis].midpoint(high[axis]).round()));
    let position = |vertex: &Point| turned([0, 1, 2].map(|axis| vertex[axis] - origin[axis]));
    let limits = extent([low, high].iter().map(|corner| position(corner).map(f64::from)));
    let reach = limits.as_flattened().iter().fold(0.0, |reach: f32, &x| reach.max(x.abs() as f32));
    if reach.is_infinite() {
        return Err(refusal("the coordinates are too large for glTF's 32-bit numbers; write .ply"));
    } else if reach > PRECISE {
        to.warn(message![
            "the mesh reaches so far from its origin that 32-bit numbers lose centimetres; write .ply, or use ",
            BBOX
        ]);
    }

    let (vectors, indices) = (12 * mesh.vertices, 12 * mesh.faces);
    let mut description =
        description(to, origin, limits, [vectors, indices]).to_string().into_bytes();
    description.resize(description.len().next_multiple_of(4), b' ');
    let data = 2 * vectors + indices;
    let size = u32::try_from(28 + description.len() as u64 + data);
    let size = size.map_err(|_| too_large())?;
    buffered(path, |out| {
        out.write_all(
            [
                *b"glTF",
                2_u32.to_le_bytes(),
                size.to_le_bytes(),
                (description.len() as u32).to_le_bytes(),
                *b"JSON",
            ]
            .as_flattened(),
        )?;
        out.write_all(&description)?;
        out.write_all([(data as u32).to_le_bytes(), *b"BIN\0"].as_flattened())?;
        let mut put = |vector: [f32; 3]| out.write_all(vector.map(f32::to_le_bytes).as_flattened());
        mesh.each_vertex(|vertex| put(position(&vertex)))?;
        normals.each(mesh.vertices, put)?;
        mesh.each_face(|face| {
            out.write_all(face.map(|number| (number as u32).to_le_bytes()).as_flattened())
        })
    })
}

fn too_large() -> io::Error {
    refusal(message!["a .glb holds 4 GiB, about 89 million points; write .ply, or use ", BBOX])
}

/// Converts a vector to glTF's axes, which are east, up and south.
fn turned([east, north, up]: Point) -> [f32; 3] {
    [east as f32, up as f32, -north as f32]
}

/// Returns the lowest and the highest corner of the box round `points`.
fn extent(points: impl Iterator<Item = Point>) -> [Point; 2] {
    let grow = |[low, high]: [Point; 2], point: Point| {
        [[0, 1, 2].map(|i| low[i].min(point[i])), [0, 1, 2].map(|i| high[i].max(point[i]))]
    };
    points.fold([[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]], grow)
}

/// The sum of the normals of the triangles round each vertex. The normals are weighted by
/// their triangles' area in plan, so that the slivers along a hull do not count.
enum Normals {
    Whole(Vec<[f32; 3]>),
    Stored(ScratchFile),
}

impl Normals {
    fn add(&mut self, part: &Part) -> io::Result<()> {
        let add = |sum: &mut [f32; 3], more: [f32; 3]| (0..3).for_each(|i| sum[i] += more[i]);
        let mut sums = vec![[0.0; 3]; part.mesh().vertices().len()];
        for triangle in part.mesh().triangles() {
            let [east, north, up] = normal(part.mesh().corners(triangle), 1.0);
            let weighted = turned([east, north, up].map(|x| x * up / east.hypot(north).hypot(up)));
            triangle.iter().for_each(|vertex| add(&mut sums[vertex.index()], weighted));
        }
        let Self::Stored(file) = self else {
            *self = Self::Whole(sums);
            return Ok(());
        };
        let mut new = 0;
        for (number, vertex, _) in part.vertices() {
            if number < part.before {
                let mut sum = [[0.0; 3]];
                read_at(file, number, &mut sum)?;
                add(&mut sum[0], sums[vertex.index()]);
                write_at(file, number, &sum)?;
            } else {
                sums[new] = sums[vertex.index()];
                new += 1;
            }
        }
        write_at(file, part.before, &sums[..new])
    }

    /// Calls `take` with the unit normal of each of the `count` vertices, in order. A vertex whose
    /// sum has no usable length gets a normal that points straight up.
    fn each(self, count: u64, mut take: impl FnMut([f32; 3]) -> io::Result<()>) -> io::Result<()> {
        let take = |sum: [f32; 3]| {
            let length = sum[0].hypot(sum[1]).hypot(sum[2]);
            take(if length.is_normal() { sum.map(|x| x / length) } else { [0.0, 1.0, 0.0] })
        };
        match self {
            Self::Whole(sums) => sums.into_iter().try_for_each(take),
            Self::Stored(mut file) => replay(&mut file, count, &(), take),
        }
    }
}

/// Returns the file's JSON chunk. `min` and `max` bound the stored positions. `vectors` is the size
/// in bytes of the positions, and also of the normals; `indices` is that of the triangles.
fn description(
    to: &Destination,
    origin: Point,
    [min, max]: [Point; 2],
    [vectors, indices]: [u64; 2],
) -> Value {
    let count = vectors / 12;
    let mut node = json!({"mesh": 0, "name": "terrain"});
    let latitude = origin[1] - min[2].midpoint(max[2]);
    if let Some([east, north, up]) =
        to.crs.map(|crs| crs.metres_at(latitude)).filter(|&scale| scale != [1.0; 3])
    {
        node["scale"] = json!([east, up, north]);
    }
    json!({
        "asset": {
            "version": "2.0",
            "generator": "tin",
            "extras": {"origin": origin, "axes": "east, up, south", "crs": to.crs.map(Crs::in_one_line)},
        },
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [node],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "NORMAL": 1}, "indices": 2, "material": 0}]}],
        "materials": [{"doubleSided": true, "pbrMetallicRoughness": {"baseColorFactor": [0.6, 0.6, 0.55, 1], "metallicFactor": 0}}],
        "buffers": [{"byteLength": 2 * vectors + indices}],
        "bufferViews": [
            {"buffer": 0, "byteLength": vectors, "target": ARRAY_BUFFER},
            {"buffer": 0, "byteOffset": vectors, "byteLength": vectors, "target": ARRAY_BUFFER},
            {"buffer": 0, "byteOffset": 2 * vectors, "byteLength": indices, "target": ELEMENT_ARRAY_BUFFER},
        ],
        "accessors": [
            {"bufferView": 0, "componentType": FLOAT, "type": "VEC3", "count": count, "min": min, "max": max},
            {"bufferView": 1, "componentType": FLOAT, "type": "VEC3", "count": count},
            {"bufferView": 2, "componentType": UNSIGNED_INT, "type": "SCALAR", "count": indices / 4},
        ],
    })
}
