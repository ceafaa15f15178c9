//! Synthetic inputs. The LAS files are written by the `las` crate.

use std::io::{Cursor, Write};

use las::point::{Classification, Format};
use las::{Builder, Transform, Vector, Vlr, Writer};
use rand::{RngExt, SeedableRng};
use tin_datasets::{Point, Return, terrain};

pub const SQUARE: &str = "1000 1000 1\n1010 1000 2\n1000 1010 3\n1010 1010 4\n";

pub fn text(points: impl IntoIterator<Item = Point>) -> String {
    points.into_iter().map(|[x, y, z]| format!("{x:?} {y:?} {z:?}\n")).collect()
}

#[derive(Clone)]
pub struct Las {
    pub returns: Vec<Return>,
    pub minor_version: u8,
    pub format: u8,
    pub compressed: bool,
    pub transform: Transform,
    /// So many points, from the first, are withheld.
    pub withheld: usize,
    pub records: Vec<Vlr>,
    pub extended_records: Vec<Vlr>,
}

impl Las {
    pub fn new(count: usize) -> Self {
        Self {
            returns: terrain(count, 1),
            minor_version: 2,
            format: 0,
            compressed: false,
            transform: Transform { scale: 0.01, offset: 0.0 },
            withheld: 0,
            records: Vec::new(),
            extended_records: Vec::new(),
        }
    }

    /// Sole returns, each with its class.
    pub fn of(points: impl IntoIterator<Item = (Point, u8)>) -> Self {
        let mut echo = terrain(1, 1)[0];
        let sole = |(point, class)| {
            (echo.point, echo.class, echo.number, echo.of) = (point, class, 1, 1);
            echo
        };
        Self { returns: points.into_iter().map(sole).collect(), ..Self::new(0) }
    }

    /// Compressed, in a point format of LAS 1.4.
    pub fn laz(count: usize, format: u8) -> Self {
        Self { minor_version: 4, format, compressed: true, ..Self::new(count) }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut header = Builder::from((1, self.minor_version));
        let format = Format { is_compressed: self.compressed, ..Format::new(self.format).unwrap() };
        header.point_format = format;
        header.transforms = Vector { x: self.transform, y: self.transform, z: self.transform };
        (header.vlrs, header.evlrs) = (self.records.clone(), self.extended_records.clone());
        let mut writer =
            Writer::new(Cursor::new(Vec::new()), header.into_header().unwrap()).unwrap();
        for (index, echo) in self.returns.iter().enumerate() {
            let [x, y, z] = echo.point;
            let point = las::Point {
                x,
                y,
                z,
                return_number: echo.number,
                number_of_returns: echo.of,
                classification: Classification::new(echo.class).unwrap(),
                is_withheld: index < self.withheld,
                gps_time: format.has_gps_time.then_some(index as f64),
                color: format.has_color.then(Default::default),
                nir: format.has_nir.then_some(7),
                waveform: format.has_waveform.then(Default::default),
                ..Default::default()
            };
            writer.write_point(point).unwrap();
        }
        writer.into_inner().unwrap().into_inner()
    }

    /// The points that pass `keep`, as text.
    pub fn text(&self, keep: impl Fn(&Return) -> bool) -> String {
        text(self.returns[self.withheld..].iter().filter(|echo| keep(echo)).map(|echo| echo.point))
    }
}

/// Positions at random in a square, to the centimetre.
pub fn scatter(count: usize, corner: f64, side: f64) -> impl Iterator<Item = [f64; 2]> {
    let mut random = rand_pcg::Pcg64::seed_from_u64(7);
    (0..count).map(move |_| {
        [0; 2].map(|_| (100.0 * (corner + side * random.random::<f64>())).round() / 100.0)
    })
}

pub fn not_noise(echo: &Return) -> bool {
    echo.class != 7
}

pub fn projection_record(record_id: u16, data: Vec<u8>) -> Vlr {
    Vlr { user_id: "LASF_Projection".to_owned(), record_id, description: String::new(), data }
}

/// A GeoTIFF key directory, of keys whose value is in the entry.
pub fn keys(keys: &[(u16, u16)]) -> Vlr {
    key_directory(&keys.iter().map(|&(key, value)| [key, 0, 1, value]).collect::<Vec<_>>())
}

pub fn key_directory(entries: &[[u16; 4]]) -> Vlr {
    let shorts = [&[[1, 1, 0, entries.len() as u16]], entries].concat();
    projection_record(34735, shorts.as_flattened().iter().flat_map(|n| n.to_le_bytes()).collect())
}

pub fn wkt(text: &str) -> Vlr {
    projection_record(2112, format!("{text}\0").into_bytes())
}

pub fn patched(mut bytes: Vec<u8>, at: usize, patch: impl AsRef<[u8]>) -> Vec<u8> {
    bytes[at..at + patch.as_ref().len()].copy_from_slice(patch.as_ref());
    bytes
}

/// Where a LAS file's point data starts.
pub fn data_start(bytes: &[u8]) -> usize {
    u32::from_le_bytes(bytes[96..100].try_into().unwrap()) as usize
}

/// Nine points from 100 to 106 on the plane z = 100 + 0.1 (x - 500000) + 0.05 (y - 5400000).
pub fn plane() -> Vec<Point> {
    let offsets =
        [[0, 0], [40, 0], [40, 40], [0, 40], [10, 12], [30, 8], [21, 22], [9, 31], [32, 29]];
    let point =
        |[x, y]: [i32; 2]| [500_000 + x, 5_400_000 + y, 10_000 + 10 * x + 5 * y].map(f64::from);
    offsets.map(point).map(|[x, y, z]| [x, y, z / 100.0]).to_vec()
}

/// A drawing of these entities, whose codes and values have spaces between them.
pub fn dxf(entities: &str) -> String {
    let groups = format!("0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF");
    groups.split_whitespace().map(|word| format!("{word}\n")).collect()
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packed.write_all(bytes.as_ref()).unwrap();
    packed.finish().unwrap()
}

pub fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// What the `.prj` file beside data in this system holds.
pub fn prj(code: u16) -> String {
    format!("EPSG:{code}").parse::<tin::Crs>().unwrap().wkt().to_owned()
}

/// A drawing that has these layers in its table, these blocks and these entities. Codes and values
/// have spaces between them.
pub fn dxf_with(layers: &str, blocks: &str, entities: &str) -> String {
    let groups =
        format!("0 SECTION 2 TABLES {layers} 0 ENDSEC 0 SECTION 2 BLOCKS {blocks} 0 ENDSEC");
    groups.split_whitespace().map(|word| format!("{word}\n")).collect::<String>() + &dxf(entities)
}

/// The entities of `points` on a `layer` of a drawing.
pub fn dxf_points(layer: &str, points: &[Point]) -> String {
    points.iter().map(|[x, y, z]| format!("0 POINT 8 {layer} 10 {x} 20 {y} 30 {z} ")).collect()
}

/// The entity of a 3D polyline through `points` on a `layer` of a drawing.
pub fn dxf_line(layer: &str, points: &[Point]) -> String {
    let vertices = dxf_points(layer, points).replace("POINT", "VERTEX 70 32");
    format!("0 POLYLINE 8 {layer} 70 8 {vertices} 0 SEQEND ")
}

/// A LandXML file in metres, with `body` after its units.
pub fn metric_landxml(body: &str) -> String {
    format!(r#"<LandXML><Units><Metric linearUnit="meter"/></Units>{body}</LandXML>"#)
}

/// The element of a LandXML surface that has these `faces`, whose corners are indices in `points`.
pub fn landxml_surface(points: &[Point], faces: &[[usize; 3]]) -> String {
    let point = |(id, [x, y, z]): (usize, &Point)| format!(r#"<P id="{id}">{y} {x} {z}</P>"#);
    let points: String = points.iter().enumerate().map(point).collect();
    let faces: String = faces.iter().map(|[a, b, c]| format!("<F>{a} {b} {c}</F>")).collect();
    format!(
        r#"<Surfaces><Surface name="S"><Definition><Pnts>{points}</Pnts><Faces>{faces}</Faces></Definition></Surface></Surfaces>"#
    )
}

/// A survey as a table with a header. Its `shots` are numbered from 1, and each has a description.
pub fn field_book<'a>(shots: impl IntoIterator<Item = (Point, &'a str)>) -> String {
    let row = |(number, ([x, y, z], code)): (u32, (Point, &str))| {
        format!("{number},{x},{y},{z},{code}\n")
    };
    "Point,Easting,Northing,Elevation,Code\n".to_owned()
        + &(1..).zip(shots).map(row).collect::<String>()
}

/// The four corners of a level square, counter-clockwise from its south-west `corner`.
pub fn square([x, y]: [f64; 2], side: f64, z: f64) -> Vec<Point> {
    vec![[x, y, z], [x + side, y, z], [x + side, y + side, z], [x, y + side, z]]
}

/// The points of a grid of `count` by `count`, `step` apart, with `height` of their offsets as z.
pub fn grid(
    [x, y]: [f64; 2],
    count: u32,
    step: f64,
    height: impl Fn(f64, f64) -> f64,
) -> Vec<Point> {
    let offsets =
        (0..count * count).map(|it| [it % count, it / count].map(|n| f64::from(n) * step));
    offsets.map(|[u, v]| [x + u, y + v, height(u, v)]).collect()
}

/// An Esri grid with cells of 1 m, whose first cell's centre is at `corner`. `height` is given the
/// column and the row from the south, and returns -9999 for no data.
pub fn esri_grid(
    [x, y]: [f64; 2],
    [columns, rows]: [u32; 2],
    height: impl Fn(u32, u32) -> f64,
) -> String {
    let row = |row| {
        (0..columns).map(|column| format!("{} ", height(column, row))).collect::<String>() + "\n"
    };
    let head = format!(
        "ncols {columns}\nnrows {rows}\nxllcenter {x}\nyllcenter {y}\ncellsize 1\nNODATA_value -9999\n"
    );
    head + &(0..rows).rev().map(row).collect::<String>()
}

/// An E57 file with this text for its CRS. Each scan has its pose and its points in its own frame.
pub fn e57(crs: Option<String>, scans: &[(e57::Transform, Vec<Point>)]) -> Vec<u8> {
    use e57::{Record, RecordValue};
    let mut bytes = Cursor::new(Vec::new());
    let mut writer = e57::E57Writer::new(&mut bytes, "file").unwrap();
    writer.set_coordinate_metadata(crs);
    for (pose, points) in scans {
        let fields =
            vec![Record::CARTESIAN_X_F64, Record::CARTESIAN_Y_F64, Record::CARTESIAN_Z_F64];
        let mut scan = writer.add_pointcloud("scan", fields).unwrap();
        scan.set_transform(Some(pose.clone()));
        points.iter().for_each(|it| scan.add_point(it.map(RecordValue::Double).to_vec()).unwrap());
        scan.finalize().unwrap();
    }
    writer.finalize().unwrap();
    drop(writer);
    bytes.into_inner()
}
