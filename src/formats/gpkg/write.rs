//! GeoPackage 1.3: one `POLYGON Z` a triangle, with a packed R-tree.
//!
//! SQLite makes the schema and the metadata. The four tables that grow with the mesh are then
//! appended as finished pages, which costs little more than copying their bytes. One batch of
//! triangles is encoded while the one before it is written.

use std::fs::File;
use std::io;
use std::path::Path;

use rayon::prelude::*;
use tin_mesh::{Bounds, Mesh, Point, VertexId};

use super::btree::{Database, Table};
use super::page::{Leaves, Value};
use super::rtree::{self, FANOUT, Level};
use super::schema::Schema;
use crate::formats::write::destination::{Destination, Parts};
use crate::system::files::close;

/// The number of triangles that one thread encodes at a time for a GeoPackage. So many fill a whole
/// number of R-tree leaves, and take about 1 MB.
const BATCH: usize = 128 * FANOUT;
/// The number of batches of triangles that are encoded in parallel, while as many earlier batches
/// are written to the GeoPackage.
const GROUP: usize = 4;

/// The size of the well-known binary of a polygon with one ring of four points.
const WKB_BYTES: usize = 13 + 4 * 24;
const LITTLE_ENDIAN: u8 = 1;

/// Consecutive triangles of a mesh, which one thread encodes as SQLite pages for the GeoPackage's
/// table of features and for its spatial index.
#[derive(Default)]
struct TriangleBatch {
    features: Leaves,
    index: Level,
    triangles: Vec<[VertexId; 3]>,
    /// Where the numbering of this batch of triangles starts: the id of the last feature before the
    /// batch, and the number of R-tree leaves before it.
    before: [u64; 2],
}

pub fn write(to: &Destination, parts: Parts, path: &Path) -> io::Result<()> {
    let schema = |bounds, count| Schema::new(to, bounds, count).map_err(io::Error::other);
    // The extent and the count are known last, and change the size of no page.
    let draft = schema(Bounds::EMPTY, 0)?;
    let mut file = File::create(path)?;
    let mut database = Database::new(&mut file, draft.image.len())?;
    let mut features = Table::default();
    let mut index = rtree::Index::default();

    let (mut ready, mut next): ([TriangleBatch; GROUP], [TriangleBatch; GROUP]) =
        Default::default();
    let mut count = 0;
    let mut leaves = 0;
    parts.each(&mut |part| {
        let mut triangles = to.triangles(part);
        loop {
            let write = |batch: &TriangleBatch| {
                features.append(&batch.features, &mut database)?;
                index.append_leaves(&batch.index, &mut database)
            };
            let encode = || {
                for batch in &mut next {
                    batch.triangles.clear();
                    batch.triangles.extend(triangles.by_ref().take(BATCH));
                    batch.before = [to.ids_after + count, leaves];
                    count += batch.triangles.len() as u64;
                    leaves += batch.triangles.len().div_ceil(FANOUT) as u64;
                }
                next.par_iter_mut().for_each(|batch| batch.encode(to, part.mesh(), draft.srs_id));
            };
            rayon::join(|| ready.iter().try_for_each(write), encode).0?;
            std::mem::swap(&mut ready, &mut next);
            if ready[0].triangles.is_empty() {
                return Ok(());
            }
        }
    })?;
    // Only a cluster's node can be without triangles, and its file is not kept.
    if count == 0 {
        return Ok(());
    }
    let top = features.finish(&mut database)?;
    let (bounds, [node, rowid, parent]) = index.finish(&mut database)?;
    let Schema { image, roots, .. } = schema(bounds, count)?;
    assert_eq!(image.len(), draft.image.len(), "the pages were numbered after the draft");
    database.finish(image, roots.into_iter().zip([top, node, rowid, parent]))?;
    close(file)
}

impl TriangleBatch {
    fn encode(&mut self, to: &Destination, mesh: &Mesh, srs_id: i32) {
        let mut measurer = to.ground.measurer();
        self.features.clear();
        self.index.start_leaves(self.before[1]);
        for (id, &triangle) in (self.before[0] + 1..).zip(&self.triangles) {
            let corners = mesh.corners(triangle);
            let geometry = geometry(srs_id, corners);
            if to.attributes.is_empty() {
                self.features.push(id, &[Value::Blob(&geometry)]);
            } else {
                let mut row = [Value::Blob(&geometry); 4];
                for (value, attribute) in row[1..].iter_mut().zip(&to.attributes) {
                    *value = Value::Real(measurer.value(*attribute, corners));
                }
                self.features.push(id, &row[..=to.attributes.len()]);
            }
            self.index.push(id, Bounds::of(&corners));
        }
        self.index.close_node();
    }
}

/// Returns the GeoPackage geometry blob of a triangle. The optional envelope is left out: it would
/// add a quarter to the file, only to spare readers the minimum and maximum of three points.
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
