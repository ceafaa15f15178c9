//! GeoTIFF keys that spell a CRS out. GDAL reads and writes those, in a one-pixel TIFF that carries them.

use super::geokeys::GeoKeys;
use super::wkt::Node;
use crate::message::Message;

#[cfg(not(feature = "gdal"))]
pub fn read(_: &GeoKeys, _: &[u8], _: &[u8]) -> Result<Node, Message> {
    let problem = Message::from("its GeoTIFF keys define their own projection or unit, which ");
    Err(problem.then(Message::needs_gdal()))
}

/// Returns the horizontal CRS that the GeoTIFF `keys` define, by having GDAL read them from a small
/// TIFF in memory. `doubles` and `ascii` are the LAS records that hold the keys' floating-point and
/// text values.
#[cfg(feature = "gdal")]
pub fn read(keys: &GeoKeys, doubles: &[u8], ascii: &[u8]) -> Result<Node, Message> {
    use super::definition::{Kind, kind};

    let path = new_path();
    let wkt = crate::system::gdal::run(|| {
        gdal::vsi::create_mem_file(&path, tiff(keys, doubles, ascii))?;
        let wkt = gdal::Dataset::open(&path).map(|dataset| dataset.projection());
        gdal::vsi::unlink_mem_file(&path).and(wkt)
    });
    let horizontal =
        wkt.ok().and_then(|wkt| super::Crs::from_wkt(&wkt).ok()).map(|crs| crs.horizontal);
    // GDAL makes a local CRS of keys that it cannot use.
    let usable = horizontal.filter(|node| kind(node) != Some(Kind::Local));
    usable.ok_or_else(|| "its GeoTIFF keys are incomplete".into())
}

#[cfg(not(feature = "gdal"))]
pub fn write(_: &super::Crs) -> Option<Vec<(u16, Vec<u8>)>> {
    None
}

/// Returns the number and the data of each TIFF tag in which GDAL states `crs`. A LAS file has the same data in
/// records of the same numbers.
#[cfg(feature = "gdal")]
pub fn write(crs: &super::Crs) -> Option<Vec<(u16, Vec<u8>)>> {
    let path = new_path();
    let file = crate::system::gdal::run(|| {
        let options = ["ENDIANNESS=LITTLE"].into_iter().collect();
        let driver = gdal::DriverManager::get_driver_by_name("GTiff")?;
        let mut dataset =
            driver.create_with_band_type_with_options::<u8, _>(&path, 1, 1, 1, &options)?;
        dataset.set_spatial_ref(&crs.spatial_ref()?)?;
        dataset.close()?;
        gdal::vsi::get_vsi_mem_file_bytes_owned(&path)
    });
    let file = file.ok()?;
    let short = |at: usize| Some(u16::from_le_bytes(*file.get(at..)?.first_chunk()?));
    let long = |at: usize| Some(u32::from_le_bytes(*file.get(at..)?.first_chunk()?) as usize);
    let directory = long(4)?;
    let mut records = Vec::new();
    for entry in (0..usize::from(short(directory)?)).map(|index| directory + 2 + 12 * index) {
        let bytes = long(entry + 4)?
            * match short(entry)? {
                34735 => 2,
                34736 => 8,
                34737 => 1,
                _ => continue,
            };
        // A value of up to four bytes stands in its entry.
        let start = if bytes > 4 { long(entry + 8)? } else { entry + 8 };
        records.push((short(entry)?, file.get(start..start + bytes)?.to_vec()));
    }
    Some(records)
}

/// Returns a name for a file in GDAL's memory that no other thread uses.
#[cfg(feature = "gdal")]
fn new_path() -> String {
    use std::sync::atomic::{AtomicU64, Ordering};

    static FILES: AtomicU64 = AtomicU64::new(0);
    format!("/vsimem/tin-keys-{}.tif", FILES.fetch_add(1, Ordering::Relaxed))
}

#[cfg(feature = "gdal")]
fn tiff(keys: &GeoKeys, doubles: &[u8], ascii: &[u8]) -> Vec<u8> {
    // A TIFF type's number and size.
    const ASCII: (u16, usize) = (2, 1);
    const SHORT: (u16, usize) = (3, 2);
    const DOUBLE: (u16, usize) = (12, 8);
    let mut entries = keys.0.clone();
    entries.sort_unstable();
    entries.insert(0, [1, 1, 0, entries.len() as u16]);
    let directory = entries.as_flattened().iter().flat_map(|short| short.to_le_bytes()).collect();
    // LAS may separate strings with NUL, where GeoTIFF has a bar.
    let ascii = ascii.iter().map(|&byte| if byte == 0 { b'|' } else { byte }).chain([0]).collect();
    // Width, height, bits a sample, black is zero, the pixel's offset, and its size.
    let image = [(256, 1), (257, 1), (258, 8), (262, 1), (273, 1), (279, 1)];
    let mut tags = image.map(|(tag, value)| (tag, SHORT, vec![value, 0])).to_vec();
    tags.extend([
        (34735_u16, SHORT, directory),
        (34736, DOUBLE, doubles.to_vec()),
        (34737, ASCII, ascii),
    ]);
    tags.retain(|(_, (_, size), values)| values.len() >= *size);

    let mut file = b"II\x2a\0\x08\0\0\0".to_vec();
    file.extend((tags.len() as u16).to_le_bytes());
    let heap_start = file.len() + 12 * tags.len() + 4;
    let mut heap = Vec::new();
    for (tag, (kind, size), mut values) in tags {
        file.extend([tag.to_le_bytes(), kind.to_le_bytes()].as_flattened());
        file.extend(((values.len() / size) as u32).to_le_bytes());
        if values.len() > 4 {
            let offset = (heap_start + heap.len()) as u32;
            heap.extend(std::mem::replace(&mut values, offset.to_le_bytes().to_vec()));
        }
        values.resize(4, 0);
        file.extend(values);
    }
    [file, vec![0; 4], heap].concat()
}
