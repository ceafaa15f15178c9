//! Everything in the GeoPackage but the triangles and their index, made by SQLite in memory.

use rusqlite::{Connection, params};
use tin_mesh::Bounds;

use super::page::PAGE;
use crate::crs::Crs;
use crate::formats::write::destination::Destination;

/// The standard's id for an undefined Cartesian CRS.
const NO_CRS: i32 = -1;
/// The id that tin gives to a CRS without an EPSG code.
const OWN_CRS: i32 = 100_000;

pub struct Schema {
    /// The bytes of a whole GeoPackage as SQLite made it, with the schema and the metadata. The
    /// table of triangles and the tables of its spatial index are empty, since their pages are
    /// appended afterwards.
    pub image: Vec<u8>,
    pub srs_id: i32,
    /// The numbers of the root pages of the four SQLite tables that grow with the mesh:
    /// `triangles`, and the spatial index's `node`, `rowid` and `parent`.
    pub roots: [u32; 4],
}

impl Schema {
    pub fn new(
        to: &Destination,
        Bounds { min, max }: Bounds,
        count: u64,
    ) -> rusqlite::Result<Self> {
        let db = Connection::open_in_memory()?;
        db.pragma_update(None, "page_size", PAGE as u32)?;
        let columns: String =
            to.attributes.iter().map(|a| format!(", {} REAL", a.name())).collect();
        db.execute_batch(&include_str!("schema.sql").replace("/* attributes */", &columns))?;
        let srs_id = add_systems(&db, to.crs)?;
        db.execute(
            "INSERT INTO gpkg_contents (table_name, data_type, identifier, min_x, min_y, max_x, max_y, srs_id)
             VALUES ('triangles', 'features', 'triangles', ?, ?, ?, ?, ?)",
            params![min[0], min[1], max[0], max[1], srs_id],
        )?;
        db.execute(
            "INSERT INTO gpkg_geometry_columns VALUES ('triangles', 'geom', 'POLYGON', ?, 1, 0)",
            [srs_id],
        )?;
        db.execute("INSERT INTO gpkg_ogr_contents VALUES ('triangles', ?)", [count as i64])?;
        db.execute(
            "INSERT INTO sqlite_sequence VALUES ('triangles', ?)",
            [(to.ids_after + count) as i64],
        )?;

        let root = |table: &str| {
            db.query_row("SELECT rootpage FROM sqlite_master WHERE name = ?", [table], |row| {
                row.get(0)
            })
        };
        let shadow = |name: &str| root(&format!("rtree_triangles_geom_{name}"));
        let roots = [root("triangles")?, shadow("node")?, shadow("rowid")?, shadow("parent")?];
        let image = db.serialize(rusqlite::MAIN_DB)?.to_vec();
        Ok(Self { image, srs_id, roots })
    }
}

/// Adds the three coordinate systems that every GeoPackage lists, and `crs`. Returns the id of
/// `crs`, or `NO_CRS` if there is none.
fn add_systems(db: &Connection, crs: Option<&Crs>) -> rusqlite::Result<i32> {
    // The standard's own column takes only WKT 1. WKT 2 needs an extension.
    let needs_wkt2 = crs.is_some_and(|crs| crs.wkt1().is_none());
    if needs_wkt2 {
        db.execute_batch(
            "ALTER TABLE gpkg_spatial_ref_sys ADD COLUMN definition_12_063 TEXT NOT NULL;
             INSERT INTO gpkg_extensions VALUES ('gpkg_spatial_ref_sys', 'definition_12_063',
                 'gpkg_crs_wkt', 'http://www.geopackage.org/spec130/#extension_crs_wkt',
                 'read-write');",
        )?;
    }
    let row = |name: &str, id: i32, organization: &str, wkt: [Option<String>; 2]| {
        let [wkt1, wkt2] = wkt.map(|wkt| wkt.unwrap_or_else(|| "undefined".to_owned()));
        let values = params![name, id, organization, wkt1, wkt2];
        let (values, last) = if needs_wkt2 { (values, ", ?5") } else { (&values[..4], "") };
        let columns = format!("?1, ?2, ?3, ?2, ?4, NULL{last}");
        let insert = format!("INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES ({columns})");
        db.execute(&insert, values).map(|_| id)
    };
    let add = |crs: &Crs| {
        let code = crs.epsg().and_then(|code| i32::try_from(code).ok());
        let (organization, id) = code.map_or(("NONE", OWN_CRS), |code| ("EPSG", code));
        row(&crs.to_string(), id, organization, [crs.wkt1(), crs.wkt2()])
    };
    row("Undefined Cartesian SRS", NO_CRS, "NONE", [None, None])?;
    row("Undefined geographic SRS", 0, "NONE", [None, None])?;
    add(&"EPSG:4326".parse::<Crs>().expect("the table has WGS 84"))?;
    crs.map_or(Ok(NO_CRS), add)
}
