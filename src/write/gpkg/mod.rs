//! GeoPackage 1.3: one `POLYGON Z` a triangle, with a packed R-tree.
//!
//! SQLite makes the schema and the metadata. The four tables that grow with the mesh are then
//! appended as finished pages, which costs little more than copying their bytes. One batch of
//! triangles is encoded while the one before it is written.

mod btree;
mod rtree;
mod schema;

use std::fs::File;
use std::io;
use std::path::Path;

use rayon::prelude::*;
use tin_mesh::{Bounds, Point, VertexId};

use self::btree::{Database, Leaves, Value};
use self::rtree::{FANOUT, Level};
use self::schema::Schema;
use super::Layer;

/// Triangles encoded at a time: whole R-tree leaves, about 1 MB in all.
const BATCH: usize = 128 * FANOUT;
/// Batches in hand at a time.
const GROUP: usize = 4;

/// The well-known binary of a polygon with one ring of four points.
const WKB_BYTES: usize = 13 + 4 * 24;
const LITTLE_ENDIAN: u8 = 1;

/// A run of triangles, as pages of each table.
#[derive(Default)]
struct Batch {
    features: Leaves,
    index: Level,
    triangles: Vec<[VertexId; 3]>,
}

pub fn write(layer: &Layer, path: &Path) -> io::Result<()> {
    let bounds = Bounds::of(layer.mesh.vertices());
    let count = layer.triangle_count;
    let schema = Schema::new(layer, bounds, count).map_err(io::Error::other)?;
    let mut file = File::create(path)?;
    let mut database = Database::new(&mut file, schema.image)?;
    let mut features = btree::Table::new(schema.features);
    let mut index = rtree::Index::new(schema.index);

    let mut triangles = layer.triangles();
    let (mut ready, mut next): ([Batch; GROUP], [Batch; GROUP]) = Default::default();
    // One more turn than there are groups, to write the last.
    for group in 0..=count.div_ceil((GROUP * BATCH) as u64) {
        let write = |batch: &Batch| {
            features.append(&batch.features, &mut database)?;
            index.append_leaves(&batch.index, &mut database)
        };
        let encode = || {
            for batch in &mut next {
                batch.triangles.clear();
                batch.triangles.extend(triangles.by_ref().take(BATCH));
            }
            next.par_iter_mut().enumerate().for_each(|(place, batch)| {
                batch.encode(
                    layer,
                    schema.srs_id,
                    (group * GROUP as u64 + place as u64) * BATCH as u64,
                );
            });
        };
        rayon::join(|| ready.iter().try_for_each(write), encode).0?;
        std::mem::swap(&mut ready, &mut next);
    }
    features.finish(&mut database)?;
    index.finish(&mut database)?;
    database.finish()
}

impl Batch {
    /// Encodes the triangles, which have `before` others before them. Feature ids start at 1.
    fn encode(&mut self, layer: &Layer, srs_id: i32, before: u64) {
        self.features.clear();
        self.index.start_leaves(before);
        for (id, &triangle) in (before + 1..).zip(&self.triangles) {
            let corners = layer.mesh.corners(triangle);
            let geometry = geometry(srs_id, corners);
            if layer.attributes.is_empty() {
                self.features.push(id, &[Value::Blob(&geometry)]);
            } else {
                let mut row = [Value::Blob(&geometry); 4];
                for (value, attribute) in row[1..].iter_mut().zip(&layer.attributes) {
                    *value = Value::Real(attribute.of(corners, layer.height_scale));
                }
                self.features.push(id, &row[..=layer.attributes.len()]);
            }
            self.index.push(id, Bounds::of(&corners));
        }
        self.index.close_node();
    }
}

/// The envelope is optional, and left out: it would add a quarter to the file to spare readers the
/// minimum and maximum of three points.
#[inline]
fn geometry(srs_id: i32, corners: [Point; 3]) -> [u8; 8 + WKB_BYTES] {
    let mut bytes = [0; 8 + WKB_BYTES];
    bytes[..4].copy_from_slice(&[b'G', b'P', 0, LITTLE_ENDIAN]);
    bytes[4..8].copy_from_slice(&srs_id.to_le_bytes());
    bytes[8..].copy_from_slice(&wkb(corners));
    bytes
}

#[inline]
pub fn wkb([a, b, c]: [Point; 3]) -> [u8; WKB_BYTES] {
    const POLYGON_Z: u32 = 1003;
    let mut bytes = [LITTLE_ENDIAN; WKB_BYTES];
    bytes[1..13].copy_from_slice([POLYGON_Z, 1, 4].map(u32::to_le_bytes).as_flattened());
    for (place, x) in bytes[13..].as_chunks_mut().0.iter_mut().zip([a, b, c, a].as_flattened()) {
        *place = x.to_le_bytes();
    }
    bytes
}
