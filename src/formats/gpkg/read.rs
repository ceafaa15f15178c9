//! The triangles of a GeoPackage layer: polygons or triangles, alone or in any collection.

use rusqlite::{Connection, OpenFlags};
use tin_mesh::Point;

use crate::crs::Stated;
use crate::error::{Error, Result};
use crate::formats::read::batch::{Batch, Place};
use crate::formats::read::contents::{Contents, HeightChoice, Omissions, Statements, Up};
use crate::formats::read::faces::{Corners, PROBED, among_triangles};
use crate::formats::read::input::Input;
use crate::formats::read::options::{LAYER, RETRIANGULATE};
use crate::formats::read::plan::{Purpose, ReadPlan};
use crate::formats::read::source::{Sink, Source};
use crate::message::{Message, message};
use crate::options::Declaration;
use crate::system::files::size;
use crate::system::observer::Observer;

struct Triangles {
    input: Input,
    database: Connection,
    table: String,
    column: String,
    srs_id: i64,
}

/// Opens the GeoPackage `input` as a layer of triangles. Returns `None` if the file is left to
/// GDAL: it is packed, or `plan` wants points, or it has no layer of triangles with heights.
pub fn open(input: &Input, plan: &ReadPlan) -> Result<Option<Box<dyn Source>>> {
    let wants_points = plan.retriangulate || plan.z_fields(&input.path).is_required;
    if input.is_packed() || (cfg!(feature = "gdal") && wants_points) {
        return Ok(None);
    }
    match Triangles::open(input) {
        Ok(layer) if plan.purpose == Purpose::Triangles => Ok(Some(Box::new(layer))),
        Err(problem) if plan.purpose == Purpose::Triangles => Err(input.error(problem)),
        Ok(layer) if layer.is_a_surface() => Ok(Some(Box::new(layer))),
        _ => Ok(None),
    }
}

fn unreadable(error: rusqlite::Error) -> String {
    format!("is not a GeoPackage, or is damaged ({error}); export it again")
}

impl Triangles {
    fn open(input: &Input) -> Result<Self, Message> {
        let database = Connection::open_with_flags(&input.path, OpenFlags::SQLITE_OPEN_READ_ONLY)
            .map_err(unreadable)?;
        // Only real tables: a view could compute rows for ever.
        let list = "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns
                    WHERE lower(table_name) IN (SELECT lower(name) FROM sqlite_master WHERE type = 'table') LIMIT 1000";
        let layers = database
            .prepare(list)
            .and_then(|mut query| query.query_map([], |row| row.try_into())?.collect());
        let layers: Vec<(String, String, i64)> = layers.map_err(unreadable)?;
        let wanted = input.layer.as_deref();
        let layer =
            layers.iter().find(|it| it.0.eq_ignore_ascii_case(wanted.unwrap_or("triangles")));
        let layer = layer.or(layers.first().filter(|_| wanted.is_none() && layers.len() == 1));
        let Some((table, column, srs_id)) = layer.cloned() else {
            let names: Vec<&str> = layers.iter().map(|layer| layer.0.as_str()).collect();
            return Err(match names.is_empty() {
                true => "has no vector layer".into(),
                false => message!["choose its layer with ", LAYER, ": ", names.join(", ")],
            });
        };
        Ok(Self { input: input.clone(), database, table, column, srs_id })
    }

    /// Calls `take` with the id of each feature, and with its triangles or what is wrong with it.
    /// Stops after `most` features, unless `most` is negative.
    fn each_feature(
        &self,
        most: i64,
        mut take: impl FnMut(u64, Result<&[[Point; 3]], String>) -> Result<()>,
    ) -> Result<()> {
        let fail = |error| self.input.error(unreadable(error));
        let [table, column] = [&self.table, &self.column].map(|name| name.replace('"', "\"\""));
        let select =
            format!(r#"SELECT rowid, "{column}" FROM "{table}" WHERE "{column}" NOT NULL LIMIT ?"#);
        let mut query = self.database.prepare(&select).map_err(fail)?;
        let mut rows = query.query([most]).map_err(fail)?;
        let mut triangles = Vec::new();
        while let Some(row) = rows.next().map_err(fail)? {
            let blob = row.get_ref(1).map_err(fail)?.as_blob().unwrap_or_default();
            triangles.clear();
            let found = feature(blob, &mut triangles).map(|()| &triangles[..]);
            take(row.get::<_, i64>(0).unwrap_or(0) as u64, found)?;
        }
        Ok(())
    }

    /// Whether the first `PROBED` features consist only of triangles. In a build with GDAL they
    /// must also have heights, because GDAL's reader can say which field holds the heights if not.
    fn is_a_surface(&self) -> bool {
        let mut has_heights = !cfg!(feature = "gdal");
        let probed = self.each_feature(PROBED as i64, |_, triangles| {
            let corners = triangles.map_err(Error::data)?.as_flattened();
            has_heights |= corners.iter().any(|corner| corner[2] != 0.0);
            Ok(())
        });
        probed.is_ok() && has_heights
    }
}

impl Source for Triangles {
    fn format(&self) -> String {
        format!("GPKG, layer {}", self.table)
    }

    /// Returns the layer's CRS from its WKT 1, or else from the optional column for WKT 2.
    fn statements(&self) -> Statements {
        let definition = |column: &str| {
            let select = format!(
                "SELECT {column} FROM gpkg_spatial_ref_sys WHERE srs_id = ? AND srs_id > 0
                 AND 'gpkg_spatial_ref_sys' IN (SELECT name FROM sqlite_master WHERE type = 'table')"
            );
            let text =
                self.database.query_row(&select, [self.srs_id], |row| row.get::<_, String>(0));
            text.ok().filter(|text| text != "undefined" && !text.contains("[\"Undefined "))
        };
        let wkt = definition("definition").or_else(|| definition("definition_12_063"));
        let crs = Stated::from_wkt(&wkt.unwrap_or_default());
        Statements { crs, plan_unit: None, height_unit: None, vertical_datum: None, up: Up::Z }
    }

    fn has_faces(&self, _: &ReadPlan) -> bool {
        true
    }

    fn takes(&self, _: &ReadPlan) -> &'static [Declaration] {
        &[LAYER, RETRIANGULATE]
    }

    fn read(
        self: Box<Self>,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<Contents> {
        let mut faces = 0;
        let mut batch = Batch::default();
        let mut corners = Corners::default();
        self.each_feature(-1, |id, triangles| {
            let place = Place::Feature(id);
            let triangles = triangles
                .map_err(|problem| self.input.error(among_triangles(&place, &problem, plan)))?;
            faces += triangles.len() as u64;
            triangles.iter().for_each(|&face| corners.offer(&mut batch, face, &place, plan));
            if batch.is_full() { sink(std::mem::take(&mut batch)) } else { Ok(()) }
        })?;
        observer.advance(size(&self.input.path));
        sink(batch)?;
        Ok(Contents {
            statements: self.statements(),
            points: 0,
            lines: 0,
            outlines: 0,
            faces,
            voids: 0,
            classes: None,
            codes: None,
            heights: HeightChoice::ONLY_Z,
            is_single_precision: false,
            hidden: Omissions::NONE,
            passed_over: Omissions::NONE,
            not_understood: Omissions::NONE,
        })
    }
}

const DAMAGED: &str = "has a damaged geometry";

/// Adds the triangles of a geometry `blob` to `triangles`. A blob is `GP`, a version, flags, the
/// CRS's id, an envelope whose size the flags give, and WKB.
fn feature(blob: &[u8], triangles: &mut Vec<[Point; 3]>) -> Result<(), String> {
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
    /// Takes the next `N` bytes, and returns them in little-endian order.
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

    fn geometry(&mut self, depth: u32, triangles: &mut Vec<[Point; 3]>) -> Result<(), String> {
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
                if ![a, b, c].as_flattened().iter().all(|x| x.is_finite()) {
                    return Err("has a coordinate that is not finite".to_owned());
                }
                triangles.push([a, b, c]);
                if end == a { Ok(()) } else { Err("has a ring that does not close".to_owned()) }
            }
            _ => Err(NOT_A_TRIANGLE.to_owned()),
        }
    }
}
