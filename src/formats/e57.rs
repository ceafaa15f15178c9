//! E57, the exchange format of laser scanners, through the `e57` crate.
//!
//! A file has any number of scans. Each has its points in the scanner's own frame, in Cartesian or
//! spherical coordinates, and a pose that puts them in the file's. The unit is always the metre.

use std::fs::File;
use std::io::{self, BufReader};

use e57::{CartesianCoordinate, E57Reader, PointCloud, RecordDataType, RecordName};

use super::read::batch::{Batch, Place};
use super::read::contents::{Contents, HeightChoice, Omissions, Statements, Up};
use super::read::input::Input;
use super::read::plan::ReadPlan;
use super::read::source::{Sink, Source};
use crate::crs::Stated;
use crate::error::{Error, Result};
use crate::report::words::counted;
use crate::system::files::size;
use crate::system::observer::Observer;
use crate::system::panics::guarded;

struct E57File {
    input: Input,
    reader: E57Reader<BufReader<File>>,
}

fn damaged(input: &Input, place: &str, error: impl std::fmt::Display) -> Error {
    input.error(format!("is no E57 file, or is damaged{place} ({error}); export or copy it again"))
}

pub fn open(input: Input) -> Result<Box<dyn Source>> {
    let file = input.file()?;
    let bytes = file.metadata().map_err(|error| input.unreadable(error))?.len();
    let reader = guarded(|| E57Reader::new(BufReader::new(file)).map_err(io::Error::other));
    let reader = reader.map_err(|error| damaged(&input, "", error))?;
    // A field that has only one possible value takes no bits, so a small file could promise points
    // without end.
    let scans = reader.pointclouds();
    let promised = scans.iter().fold(0_u64, |sum, scan| sum.saturating_add(scan.records));
    if promised > bytes.saturating_mul(8) {
        let problem = format!("it promises {promised} points in {bytes} bytes");
        return Err(damaged(&input, "", problem));
    }
    Ok(Box::new(E57File { input, reader }))
}

/// Tells whether `scan` stores its x as a 32-bit float, and has no pose that moves it afterwards.
fn is_single_precision(scan: &PointCloud) -> bool {
    let is_moved = scan.transform.as_ref().is_some_and(|pose| pose.translation.x != 0.0);
    !is_moved
        && scan.prototype.iter().any(|field| {
            field.name == RecordName::CartesianX
                && matches!(field.data_type, RecordDataType::Single { .. })
        })
}

impl Source for E57File {
    fn format(&self) -> String {
        format!("E57, {}", counted(self.reader.pointclouds().len() as u64, "scan"))
    }

    fn statements(&self) -> Statements {
        let crs = match self.reader.coordinate_metadata().map(str::trim) {
            None | Some("") => self.input.crs_beside(),
            Some(text) => Stated::from_comment(text),
        };
        // Programs write a CRS in feet with coordinates to match, whatever the standard says.
        let unit = crs.crs.is_none().then(|| "metre".to_owned());
        Statements {
            crs,
            plan_unit: unit.clone(),
            height_unit: unit,
            vertical_datum: None,
            up: Up::Z,
        }
    }

    fn is_empty(&self) -> bool {
        self.reader.pointclouds().iter().all(|scan| scan.records == 0)
    }

    fn read(
        mut self: Box<Self>,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<Contents> {
        let statements = self.statements();
        let Self { input, reader } = &mut *self;
        let scans = reader.pointclouds();
        let mut passed_over = Omissions::NONE;
        passed_over.note("images", reader.images().len() as u64);
        let mut not_understood = Omissions::NONE;
        let mut points = 0;
        for (number, scan) in (1..).zip(&scans) {
            let fail = |error: io::Error| damaged(input, &format!(" in scan {number}"), error);
            if !scan.has_cartesian() && !scan.has_spherical() {
                not_understood.warn("scans without coordinates", 1, "export it again");
                continue;
            }
            let records = reader.pointcloud_simple(scan).map_err(io::Error::other);
            let mut records = records.map_err(fail)?;
            let mut is_at_the_end = false;
            while !is_at_the_end {
                let mut batch = Batch::default();
                let mut no_returns = 0;
                let fill = || {
                    while !batch.is_full() && no_returns < 1 << 16 {
                        let Some(record) = records.next() else { return Ok(true) };
                        match record.map_err(io::Error::other)?.cartesian {
                            CartesianCoordinate::Valid { x, y, z } => {
                                let place = Place::Point(batch.counts.read + 1);
                                match [x, y, z].iter().all(|it| it.is_finite()) {
                                    true => batch.offer([x, y, z], None, place, plan),
                                    false => batch.count_blank(place),
                                }
                            }
                            _ => no_returns += 1,
                        }
                    }
                    Ok(false)
                };
                is_at_the_end = guarded(fill).map_err(fail)?;
                passed_over.note("pulses that did not return", no_returns);
                points += batch.counts.read;
                sink(batch)?;
            }
        }
        observer.advance(size(&input.path));
        Ok(Contents {
            statements,
            points,
            lines: 0,
            outlines: 0,
            faces: 0,
            voids: 0,
            classes: None,
            codes: None,
            heights: HeightChoice::ONLY_Z,
            is_single_precision: scans.iter().any(is_single_precision),
            hidden: Omissions::NONE,
            passed_over,
            not_understood,
        })
    }
}
