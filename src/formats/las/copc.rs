//! The octree of a COPC file, which says where the points of each chunk are.

use std::collections::{HashMap, HashSet};
use std::io::{Read, Seek, SeekFrom};

use tin_mesh::Bounds;

/// The size in bytes of an entry of the octree. An entry is a node's level, x, y and z, the offset
/// and size of its chunk, and its count of points. A count of -1 means that the offset and size are
/// those of another page of entries.
const ENTRY: usize = 32;

/// The extent and root page of a COPC octree, as the file's first variable-length record states
/// them.
pub struct Octree {
    centre: [f64; 2],
    half_size: f64,
    /// The offset in the COPC file, and the size in bytes, of the octree's root page. A page is a
    /// list of entries, each of which describes a node of the octree or points to another page.
    root_page: [u64; 2],
}

impl Octree {
    pub fn new(record: &[u8]) -> Option<Self> {
        let [x, y, _, half_size, _, place, size] = *record.as_chunks().0.first_chunk()?;
        Some(Self {
            centre: [x, y].map(f64::from_le_bytes),
            half_size: f64::from_le_bytes(half_size),
            root_page: [place, size].map(u64::from_le_bytes),
        })
    }

    /// Returns the square in plan of each node that has points, by the offset of the node's chunk.
    /// Returns `None` if the pages are damaged.
    pub fn squares(&self, file: &mut (impl Read + Seek)) -> Option<HashMap<u64, Bounds>> {
        let mut pages = vec![self.root_page];
        let mut seen = HashSet::new();
        let mut squares = HashMap::new();
        // Pages do not overlap, so together they are no longer than the file.
        let mut room = file.seek(SeekFrom::End(0)).ok()?;
        while let Some([place, size]) = pages.pop() {
            room = room.checked_sub(size).filter(|_| seen.insert(place))?;
            let mut page = vec![0; size as usize];
            file.seek(SeekFrom::Start(place)).and_then(|_| file.read_exact(&mut page)).ok()?;
            for entry in page.as_chunks::<ENTRY>().0 {
                let number = |index: usize| i32::from_le_bytes(entry.as_chunks().0[index]);
                let place = u64::from_le_bytes(entry.as_chunks().0[2]);
                let side = 2.0 * self.half_size / 2_f64.powi(number(0));
                let corner = |step: f64| {
                    let cells = [number(1), number(2)].map(|cell| f64::from(cell) + step);
                    [0, 1].map(|axis| self.centre[axis] - self.half_size + cells[axis] * side)
                };
                match number(7) {
                    -1 => pages.push([place, u64::try_from(number(6)).ok()?]),
                    0 => {}
                    _ => _ = squares.insert(place, Bounds { min: corner(0.0), max: corner(1.0) }),
                }
            }
        }
        Some(squares)
    }
}
