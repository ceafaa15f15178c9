//! One of two surfaces that are compared, and whether it fits the other.

use std::path::PathBuf;

use tin_mesh::Bounds;

use super::options::SurfaceOptions;
use super::points::{Overflow, Room};
use super::sheet::Sheet;
use super::survey::Survey;
use crate::crs::{Agreement, CRS, Crs, Kind, TO_CRS};
use crate::error::{Error, Result};
use crate::formats::{CLASS, COLUMNS, Parts};
use crate::message::{Message, message};
use crate::report::Report;
use crate::system::files::names;
use crate::system::observer::Observer;
use crate::system::scratch::Scratch;

pub struct Side {
    pub sheet: Sheet,
    pub report: Report,
    pub crs: Option<Crs>,
    pub name: String,
}

/// `first` is the other, if that has been read.
pub fn read_side(
    options: &SurfaceOptions,
    files: &[PathBuf],
    first: Option<&Side>,
    scratch: &Scratch,
    observer: &dyn Observer,
) -> Result<Side> {
    let (budget, overflow) =
        (options.budget(0), options.needs_whole_mesh().map_or(Overflow::Spill, Overflow::Refuse));
    let mut options = options.clone();
    // The classes are often meant for one side only.
    options.read.filter.may_lack_classes = true;
    let survey = Survey::read(
        &options,
        files,
        Room { budget: budget.less_a_quarter(), scratch, overflow },
        observer,
    )?;
    let (name, crs) = (names(options.sources()), survey.crs().cloned());
    check_crs((&name, crs.as_ref()), first.and_then(|it| Some((&*it.name, it.crs.as_ref()?))))?;
    if survey.has_unasked_vegetation() {
        survey.warn(message![
            "the surface takes in trees and buildings too; for the ground alone, add ",
            CLASS.with(2)
        ]);
    }
    let store = |parts: Parts| {
        Sheet::new(parts, budget.share(8).bytes(), scratch)
            .map_err(|error| Error::writing(&options.sources()[0], error))
    };
    let (report, sheet) = survey.triangulate(None, store)?;
    Ok(Side { sheet, report, crs, name })
}

/// Refuses a CRS without lengths on the ground, and one that is not the `first` surface's.
fn check_crs((name, crs): (&str, Option<&Crs>), first: Option<(&str, &Crs)>) -> Result<()> {
    let Some(crs) = crs else { return Ok(()) };
    if matches!(crs.kind(), Kind::Geographic | Kind::Geocentric) {
        return Err(Error::data(message![
            format!("{name}: measuring needs a projected CRS, and {crs} is none; reproject with "),
            TO_CRS
        ]));
    }
    // A unit of height that only one states would otherwise be taken for both.
    let differs = |other: &Crs| {
        crs.compare(other) == Agreement::Different
            || (crs.height_scale() / other.height_scale() - 1.0).abs() > 1e-4
    };
    match first.filter(|first| differs(first.1)) {
        Some((other_name, other)) => Err(Error::data(message![
            format!(
                "the CRSs or units differ: {other_name} is in {other}, and {name} in {crs}; reproject both with "
            ),
            other.codes().map_or(TO_CRS.into(), |codes| Message::from(TO_CRS.with(codes))),
            ", or if a label is wrong, assign the right CRS to both with ",
            CRS
        ])),
        None => Ok(()),
    }
}

/// The error for two that do not overlap.
pub fn apart(first: &Side, second: &Side) -> Message {
    let [a, b] = [first, second].map(|side| side.sheet.bounds());
    let shown = |Bounds { min, max }: Bounds| {
        format!("{:.2},{:.2},{:.2},{:.2}", min[0], min[1], max[0], max[1])
    };
    let swapped = Bounds { min: [b.min[1], b.min[0]], max: [b.max[1], b.max[0]] };
    let scaled =
        |by: f64| Bounds { min: b.min.map(|x| x * by), max: b.max.map(|x| x * by) }.meets(&a);
    let cause = match (&first.crs, &second.crs) {
        _ if a.meets(&b) => "they are side by side; check that they are of the same site".into(),
        _ if swapped.meets(&a) => {
            message!["x and y look swapped in one; for a table, check ", COLUMNS]
        }
        _ if scaled(0.3048) || scaled(1.0 / 0.3048) => {
            "one looks to be in feet, and the other in metres; export them alike".into()
        }
        (Some(_), Some(_)) => {
            "check that they are of the same site, and that the CRS of each is right".into()
        }
        _ => message![
            "they may be in different systems; give each its CRS in a .prj, or both with ",
            CRS
        ],
    };
    let (name, other) = (&first.name, &second.name);
    message![
        format!(
            "{name} and {other} do not overlap: one lies within {}, and the other within {}; ",
            shown(a),
            shown(b)
        ),
        cause
    ]
}
