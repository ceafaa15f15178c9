//! The octree of a COPC file, which says where the points of each chunk are: reading it, and writing it again.

use std::collections::{HashMap, HashSet};
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use tin_mesh::Bounds;

use crate::system::files::extension;

/// The size in bytes of an entry of the octree. An entry is a node's level, x, y and z, the offset
/// and size of its chunk, and its count of points. A count of -1 means that the offset and size are
/// those of another page of entries.
const ENTRY: usize = 32;
/// The offset, in the record that describes an octree, of the offset and the size of its root page.
const ROOT_PAGE_AT: usize = 40;

/// The extension that QGIS gives to its indexed copy of `NAME.las` or `NAME.laz`.
pub const INDEXED_COPY: &str = "copc.laz";

/// Returns the path of the LAS or LAZ file that the file at `path` would be the indexed copy of,
/// without an extension. Returns `None` if `path` does not end in `.copc.laz`.
pub fn original_of(path: &Path) -> Option<PathBuf> {
    let inner = path.with_extension("");
    (extension(path) == "laz" && extension(&inner) == "copc").then(|| inner.with_extension(""))
}

/// The extent and root page of a COPC octree, as the file's first variable-length record states
/// them.
pub struct Octree {
    centre: [f64; 2],
    half_size: f64,
    /// The offset in the COPC file, and the size in bytes, of the octree's root page. A page is a
    /// list of entries, each of which describes a node of the octree or points to another page.
    root_page: [u64; 2],
    record: Vec<u8>,
}

/// A node of a COPC octree. It has one chunk, unless it has no points.
#[derive(Clone, Copy)]
pub struct Node {
    /// The node's level, and its x, y and z among the nodes of that level.
    key: [i32; 4],
    /// The offset of the node's chunk in the file, and its size in bytes.
    pub chunk: [u64; 2],
    pub points: u32,
}

impl Node {
    /// Returns the node as an entry of a page.
    pub fn entry(&self) -> Vec<u8> {
        let [place, size] = self.chunk;
        let key = self.key.map(i32::to_le_bytes);
        [
            key.as_flattened(),
            &place.to_le_bytes(),
            &(size as u32).to_le_bytes(),
            &self.points.to_le_bytes(),
        ]
        .concat()
    }
}

impl Octree {
    pub fn new(record: &[u8]) -> Option<Self> {
        let [x, y, _, half_size, _, place, size] = *record.as_chunks().0.first_chunk()?;
        Some(Self {
            centre: [x, y].map(f64::from_le_bytes),
            half_size: f64::from_le_bytes(half_size),
            root_page: [place, size].map(u64::from_le_bytes),
            record: record.to_vec(),
        })
    }

    /// Returns the record that describes this octree in a file where `root_page` is the offset and the size of
    /// its root page.
    pub fn record(&self, root_page: [u64; 2]) -> Vec<u8> {
        let mut record = self.record.clone();
        record[ROOT_PAGE_AT..][..16]
            .copy_from_slice(root_page.map(u64::to_le_bytes).as_flattened());
        record
    }

    /// Returns all the nodes, in the order of their chunks. Returns `None` if the pages are damaged.
    pub fn nodes(&self, file: &mut (impl Read + Seek)) -> Option<Vec<Node>> {
        let mut pages = vec![self.root_page];
        let mut seen = HashSet::new();
        let mut nodes = Vec::new();
        // Pages do not overlap, so together they are no longer than the file.
        let mut room = file.seek(SeekFrom::End(0)).ok()?;
        while let Some([place, size]) = pages.pop() {
            room = room.checked_sub(size).filter(|_| seen.insert(place))?;
            let mut page = vec![0; size as usize];
            file.seek(SeekFrom::Start(place)).and_then(|_| file.read_exact(&mut page)).ok()?;
            for entry in page.as_chunks::<ENTRY>().0 {
                let number = |index: usize| i32::from_le_bytes(entry.as_chunks().0[index]);
                let chunk =
                    [u64::from_le_bytes(entry.as_chunks().0[2]), u64::try_from(number(6)).ok()?];
                match number(7) {
                    -1 => pages.push(chunk),
                    points => nodes.push(Node {
                        key: [0, 1, 2, 3].map(number),
                        chunk,
                        points: points.try_into().ok()?,
                    }),
                }
            }
        }
        nodes.sort_unstable_by_key(|node| (node.chunk, node.key));
        Some(nodes)
    }

    /// Returns the square in plan of each node that has points, by the offset of the node's chunk.
    /// Returns `None` if the pages are damaged.
    pub fn squares(&self, file: &mut (impl Read + Seek)) -> Option<HashMap<u64, Bounds>> {
        let square = |Node { key: [level, x, y, _], chunk: [place, _], .. }| {
            let side = 2.0 * self.half_size / 2_f64.powi(level);
            let corner = |step: f64| {
                let cells = [x, y].map(|cell| f64::from(cell) + step);
                [0, 1].map(|axis| self.centre[axis] - self.half_size + cells[axis] * side)
            };
            (place, Bounds { min: corner(0.0), max: corner(1.0) })
        };
        Some(self.nodes(file)?.into_iter().filter(|node| node.points > 0).map(square).collect())
    }
}
