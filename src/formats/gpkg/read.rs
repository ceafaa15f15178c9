//! The triangles of a GeoPackage layer: polygons or triangles, alone or in any collection.

use std::path::Path;

use rusqlite::{Connection, OpenFlags};

use crate::formats::read_options::LAYER;
use crate::formats::source::Triangles;
use crate::message::{Message, message};

pub fn read(path: &Path, wanted: Option<&str>, triangles: &mut Triangles) -> Result<(), Message> {
    let unreadable = |error: rusqlite::Error| {
        format!("is not a GeoPackage, or is damaged ({error}); export it again")
    };
    let database =
        Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(unreadable)?;
    // Only real tables: a view could compute rows for ever.
    let list = "SELECT table_name, column_name FROM gpkg_geometry_columns
                WHERE lower(table_name) IN (SELECT lower(name) FROM sqlite_master WHERE type = 'table') LIMIT 1000";
    let layers = database
        .prepare(list)
        .and_then(|mut query| query.query_map([], |row| row.try_into())?.collect());
    let layers: Vec<(String, String)> = layers.map_err(unreadable)?;
    let named = |wanted: &str| layers.iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted));
    let layer = named(wanted.unwrap_or("triangles"))
        .or(layers.first().filter(|_| wanted.is_none() && layers.len() == 1));
    let Some((table, column)) = layer else {
        let names: Vec<&str> = layers.iter().map(|(name, _)| name.as_str()).collect();
        return Err(match names.is_empty() {
            true => "has no vector layer".into(),
            false => message!["choose its layer with ", LAYER, ": ", names.join(", ")],
        });
    };
    let [table, column] = [table, column].map(|name| name.replace('"', "\"\""));
    let select = format!(r#"SELECT rowid, "{column}" FROM "{table}" WHERE "{column}" NOT NULL"#);
    let mut query = database.prepare(&select).map_err(unreadable)?;
    let mut rows = query.query([]).map_err(unreadable)?;
    while let Some(row) = rows.next().map_err(unreadable)? {
        let blob = row.get_ref(1).map_err(unreadable)?.as_blob().unwrap_or_default();
        feature(blob, triangles).map_err(|problem| {
            format!("feature {} {problem}", row.get::<_, i64>(0).unwrap_or(0))
        })?;
    }
    Ok(())
}

const DAMAGED: &str = "has a damaged geometry";

/// A blob is `GP`, a version, flags, the CRS's id, an envelope whose size the flags give, and WKB.
fn feature(blob: &[u8], triangles: &mut Triangles) -> Result<(), String> {
    let [b'G', b'P', _, flags, ..] = *blob else { return Err(DAMAGED.to_owned()) };
    let envelope = [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7)).ok_or(DAMAGED)?;
    Wkb { bytes: blob.get(8 + envelope..).ok_or(DAMAGED)?, is_little_endian: true }
        .geometry(0, triangles)
}

struct Wkb<'a> {
    bytes: &'a [u8],
    is_little_endian: bool,
}

impl Wkb<'_> {
    /// The next bytes, lowest first.
    fn take<const N: usize>(&mut self) -> Result<[u8; N], &'static str> {
        let (&(mut taken), rest) = self.bytes.split_first_chunk().ok_or(DAMAGED)?;
        self.bytes = rest;
        if !self.is_little_endian {
            taken.reverse();
        }
        Ok(taken)
    }

    fn integer(&mut self) -> Result<u32, &'static str> {
        self.take().map(u32::from_le_bytes)
    }

    fn geometry(&mut self, depth: u32, triangles: &mut Triangles) -> Result<(), String> {
        self.is_little_endian = self.take()? == [1];
        // ISO adds 1000 for z and 2000 for m. Older writers set the two highest bits.
        let code = self.integer()?;
        let (kind, thousands) = ((code & 0xffff) % 1000, (code & 0xffff) / 1000);
        let (has_z, has_m) =
            (thousands & 1 != 0 || code >> 31 != 0, thousands & 2 != 0 || code >> 30 & 1 != 0);
        const NOT_A_TRIANGLE: &str = "is not a triangle";
        match (kind, self.integer()?) {
            // Multipolygon, collection, polyhedral surface, TIN.
            (6 | 7 | 15 | 16, parts) if depth < 8 => {
                (0..parts).try_for_each(|_| self.geometry(depth + 1, triangles))
            }
            // Polygon or triangle, by the number of rings.
            (3 | 17, 0) => Ok(()),
            (3 | 17, 1) if self.integer()? == 4 => {
                let mut ring = [[0.0; 4]; 4];
                for point in &mut ring {
                    for axis in (0..4).filter(|&axis| [true, true, has_z, has_m][axis]) {
                        point[axis] = f64::from_le_bytes(self.take()?);
                    }
                }
                let [a, b, c, end] = ring.map(|[x, y, z, _]| [x, y, z]);
                triangles.push([a, b, c])?;
                if end == a { Ok(()) } else { Err("has a ring that does not close".to_owned()) }
            }
            _ => Err(NOT_A_TRIANGLE.to_owned()),
        }
    }
}
