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
