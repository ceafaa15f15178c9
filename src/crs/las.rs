//! The CRS of a LAS file, which may be stated in up to three ways at once.

use super::geokeys::{GEOGRAPHIC, MODEL, PROJECTED, VERTICAL, VERTICAL_UNIT};
use super::geokeys::{GeoKeys, Horizontal};
use super::units::LengthUnit;
use super::{Agreement, Crs, Kind, Stated, definition};
use crate::message::Message;

/// The variable-length records of a LAS file that state its CRS, as WKT or as GeoTIFF keys. They
/// are collected while the file's records are read, and then interpreted together.
#[derive(Default)]
pub struct LasRecords {
    /// Whether the LAS header's flag says that the CRS is given by WKT. If so, WKT is preferred to
    /// GeoTIFF keys.
    prefers_wkt: bool,
    wkt: Vec<u8>,
    /// The copy of the WKT that libLAS and PDAL keep in a record of their own.
    liblas_wkt: Vec<u8>,
    directory: Vec<u8>,
    doubles: Vec<u8>,
    ascii: Vec<u8>,
    is_cut: bool,
}

impl LasRecords {
    pub fn new(prefers_wkt: bool) -> Self {
        Self { prefers_wkt, ..Self::default() }
    }

    /// Keeps the `data` of a LAS file's variable-length record, if its user ID `user` and its
    /// record ID `number` show that it is about the CRS. A later record replaces an earlier one of
    /// its kind.
    pub fn offer(&mut self, user: &[u8], number: u16, data: Vec<u8>) {
        match (user, number) {
            (b"LASF_Projection", 2112) => self.wkt = data,
            (b"liblas", 2112) => self.liblas_wkt = data,
            (b"LASF_Projection", 34735) => self.directory = data,
            (b"LASF_Projection", 34736) => self.doubles = data,
            (b"LASF_Projection", 34737) => self.ascii = data,
            _ => {}
        }
    }

    /// Remembers that one of the LAS file's variable-length records is cut off and may have held
    /// the CRS. If no CRS is found, the warning then gives that as the reason.
    pub fn lose_one(&mut self) {
        self.is_cut = true;
    }

    /// Returns the CRS that the LAS file's records state. They may define it several times, as WKT
    /// and as GeoTIFF keys. The first definition that can be read is used, unless a later one
    /// agrees with it and is more detailed.
    pub fn crs(&self) -> Stated {
        let (wkt, liblas) = (from_wkt(&self.wkt), from_wkt(&self.liblas_wkt));
        let keys = GeoKeys::parse(&self.directory);
        let with_heights = |horizontal| -> Result<_, Message> {
            let crs = Crs::from_node(&keys.with_heights(horizontal))?;
            Ok(Some(Crs { height_unit: crs.height_unit.or(keys.height_unit()), ..crs }))
        };
        let has_wkt = matches!(wkt, Ok(Some(_))) || matches!(liblas, Ok(Some(_)));
        let by_keys = match keys.horizontal() {
            Ok(Horizontal::Known(horizontal)) => with_heights(horizontal),
            Ok(Horizontal::UserDefined) => {
                super::geotiff::read(&keys, &self.doubles, &self.ascii).and_then(with_heights)
            }
            other => other.map(|_| None).map_err(Message::from),
        };
        // Keys that give no horizontal CRS may still say more of heights than the WKT does.
        let plain = [&wkt, &liblas].into_iter().flatten().flatten().next();
        let by_keys = match (by_keys, plain.filter(|crs| !crs.has_vertical())) {
            (Ok(None) | Err(_), Some(plain)) => with_heights(plain.horizontal.clone())
                .map(|crs| crs.filter(|crs| crs.says_more_than(plain))),
            (by_keys, _) => by_keys,
        };
        let readings =
            if self.prefers_wkt { [wkt, by_keys, liblas] } else { [by_keys, wkt, liblas] };
        let mut readable = readings.iter().flatten().flatten();
        let Some(mut best) = readable.next() else {
            let cut = self.is_cut.then(|| "its record is cut off".into());
            let problem = readings.into_iter().find_map(Result::err).or(cut);
            return Stated::unreadable(problem).with_height_unit(keys.height_unit());
        };
        let mut doubts = if has_wkt { Vec::new() } else { keys.ignored() };
        if !has_wkt && keys.implies_height_unit() && best.height_scale() > 1.01 {
            doubts.push("the unit of its heights is not stated, and beside x and y in feet its vertical CRS makes them metres".to_owned());
        }
        for other in readable {
            match other.compare(best) {
                Agreement::Same if other.says_more_than(best) => best = other,
                Agreement::Different if doubts.is_empty() => {
                    doubts.push(format!("it states two CRSs; {best} is used, and not {other}"));
                }
                _ => {}
            }
        }
        Stated {
            crs: Some(best.clone()),
            doubts: doubts.into_iter().map(Message::from).collect(),
            ..Stated::default()
        }
    }
}

fn from_wkt(record: &[u8]) -> Result<Option<Crs>, Message> {
    let text = String::from_utf8_lossy(record.split(|&byte| byte == 0).next().unwrap_or_default());
    // Some writers store a pair of quotes for "none".
    if text.trim_matches(|c: char| c.is_whitespace() || c == '\'' || c == '"').is_empty() {
        return Ok(None);
    }
    Ok(Some(Crs::from_wkt(&text)?))
}

impl Crs {
    /// Returns the number and the data of each `LASF_Projection` record that states this CRS.
    /// Unless `prefers_wkt` is set, as for LAS 1.4, WKT is written only for a CRS that GeoTIFF keys
    /// cannot name by code. Returns also whether the records are as LAS prescribes: WKT 1 if `prefers_wkt` is set,
    /// and otherwise keys.
    pub(crate) fn las_records(&self, prefers_wkt: bool) -> (Vec<(u16, Vec<u8>)>, bool) {
        let short = |code: Option<u32>| {
            code.and_then(|code| u16::try_from(code).ok()).filter(|&code| code < 32767)
        };
        let vertical = self.vertical.as_ref().map(|node| short(definition::code(node)));
        let horizontal =
            short(self.horizontal_code()).filter(|_| !prefers_wkt && vertical != Some(None));
        let mut keys = match (horizontal, self.kind) {
            (Some(code), Kind::Projected) => vec![[MODEL, 1], [PROJECTED, code]],
            (Some(code), Kind::Geographic) => vec![[MODEL, 2], [GEOGRAPHIC, code]],
            _ => Vec::new(),
        };
        let mut records = Vec::new();
        let mut are_standard = true;
        if keys.is_empty() {
            let wkt1 = self.wkt1().or_else(|| self.converted_to_wkt1());
            // A local grid is no place on the earth, so no program misses it.
            are_standard = (prefers_wkt && wkt1.is_some()) || self.kind == Kind::Local;
            records.push((2112, (wkt1.unwrap_or_else(|| self.wkt.clone()) + "\0").into()));
            if !prefers_wkt
                && !are_standard
                && let Some(spelled_out) = self.spelled_out_keys()
            {
                return ([records, spelled_out].concat(), true);
            }
        } else {
            keys.extend(vertical.flatten().map(|code| [VERTICAL, code]));
        }
        // WKT gives a unit of height only with a vertical CRS.
        if let Some(unit) = self
            .height_unit
            .filter(|_| !keys.is_empty() || (vertical.is_none() && self.height_scale() != 1.0))
        {
            keys.extend(LengthUnit::of_size(unit).map(|unit| [VERTICAL_UNIT, unit.code]));
        }
        if !keys.is_empty() {
            let entries = keys.iter().flat_map(|&[key, value]| [key, 0, 1, value]);
            let directory = [1, 1, 0, keys.len() as u16].into_iter().chain(entries);
            records.push((34735, directory.flat_map(u16::to_le_bytes).collect()));
        }
        (records, are_standard)
    }

    /// Returns the records of GeoTIFF keys that spell this CRS out, if they read back as the same CRS.
    fn spelled_out_keys(&self) -> Option<Vec<(u16, Vec<u8>)>> {
        let records = super::geotiff::write(self)?;
        let mut read = LasRecords::default();
        records
            .iter()
            .for_each(|(number, data)| read.offer(b"LASF_Projection", *number, data.clone()));
        read.crs().crs.is_some_and(|it| self.is_kept_by(&it)).then_some(records)
    }

    /// Returns this CRS in WKT 1 as GDAL converts it, if there is GDAL and that is the same CRS.
    fn converted_to_wkt1(&self) -> Option<String> {
        #[cfg(feature = "gdal")]
        let wkt = crate::system::gdal::run(|| self.spatial_ref()?.to_wkt()).ok();
        #[cfg(not(feature = "gdal"))]
        let wkt: Option<String> = None;
        wkt.filter(|wkt| {
            Self::from_wkt(wkt)
                .is_ok_and(|it| !definition::is_wkt2(&it.horizontal) && self.is_kept_by(&it))
        })
    }

    /// Tells whether `copy` is this CRS, with its heights in the same unit.
    fn is_kept_by(&self, copy: &Self) -> bool {
        matches!(copy.compare(self), Agreement::Same) && copy.height_scale() == self.height_scale()
    }
}
