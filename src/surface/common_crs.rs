//! The one CRS of several files, and the warnings about it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use tin_mesh::Bounds;

use super::placement::not_a_map;
use crate::crs::{Agreement, CRS, Crs, CrsOptions, Kind, Stated, TO_CRS, UNITS, unit_name};
use crate::error::{Error, Result};
use crate::formats::{
    COLUMNS, LAYER, RETRIANGULATE, ReadOptions, Z_FIELD, is_standard_input, open,
};
use crate::message::{Message, message};
use crate::system::files::names;
use crate::system::observer::Observer;

/// The CRS that the files so far have in common.
#[derive(Clone)]
pub struct CommonCrs<'a> {
    assigned: &'a CrsOptions,
    /// The metres in a unit of height, and the first file that gives it apart from a CRS.
    height_unit: Option<(f64, PathBuf)>,
    /// The same for x and y.
    unit: Option<(f64, PathBuf)>,
    /// The fullest statement, and its file.
    stated: Option<(Crs, PathBuf)>,
    without: Vec<PathBuf>,
    warnings: Vec<Message>,
    /// Whether the points are written back where they are, and so cannot be reprojected.
    pub stay: bool,
}

impl<'a> CommonCrs<'a> {
    /// Checks every header before any points are read, with one file open at a time.
    pub fn of(
        inputs: &[PathBuf],
        options: &ReadOptions,
        assigned: &'a CrsOptions,
        observer: &dyn Observer,
    ) -> Result<Self> {
        Self::of_kinds((inputs, &[]), options, assigned, observer)
    }

    /// `like` has for each input the number of the first whose header says the same. Only those are opened.
    pub fn of_kinds(
        (inputs, like): (&[PathBuf], &[usize]),
        options: &ReadOptions,
        assigned: &'a CrsOptions,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let (height_unit, unit, stated, without, warnings) = Default::default();
        let mut common =
            Self { assigned, height_unit, unit, stated, without, warnings, stay: false };
        let mut unused = options.given();
        let mut kinds = HashMap::<usize, Stated>::new();
        for (number, path) in inputs.iter().enumerate() {
            if let Some(first) = like.get(number).filter(|&&first| first != number) {
                kinds.get(first).map_or(Ok(()), |stated| common.add(path, stated.clone()))?;
            } else if is_standard_input(path) {
                let moved = options
                    .target
                    .as_ref()
                    .and_then(|it| it.assigned.as_ref()?.reprojected(&it.crs).ok());
                common.add(path, Stated { crs: moved.map(|it| it.0), ..Stated::default() })?;
                unused.retain(|option| [LAYER.name, RETRIANGULATE.name].contains(&option.name));
            } else if let Some(file) = Some(open(path, options)?).filter(|file| !file.is_empty()) {
                let stated = file.crs();
                kinds.extend(like.get(number).map(|&first| (first, stated.clone())));
                common.add(path, stated)?;
                unused.retain(|option| file.takes(options).iter().all(|it| it.name != option.name));
            }
        }
        for option in unused {
            let with = match option.name == Z_FIELD.name && options.columns.is_some() {
                true => message!["together with ", COLUMNS],
                false => "on this kind of file".into(),
            };
            observer.warning(message![names(inputs), ": ", option, " has no effect ", with]);
        }
        Ok(common)
    }

    fn add(&mut self, path: &Path, stated: Stated) -> Result<()> {
        same_unit("units", &mut self.unit, stated.unit.filter(|_| stated.crs.is_none()), path)?;
        same_unit("units of height", &mut self.height_unit, stated.height_unit, path)?;
        if let Some(assigned) = self.assigned.of_the_result() {
            let is_lost = |crs: &Crs| {
                let is_refined = crs.kind() == Kind::Local
                    && crs.metres().is_some_and(|unit| assigned.has_about_the_unit(unit));
                (crs.compare(assigned) == Agreement::Different && !is_refined)
                    || (crs.has_vertical()
                        && !assigned.has_vertical()
                        && stated.height_unit.is_none())
            };
            if let Some(crs) = stated.crs.filter(|crs| self.warnings.is_empty() && is_lost(crs)) {
                self.warnings.push(Message::about(path, replaces(&crs)));
            }
            return Ok(());
        }
        self.warnings.extend(stated.warnings(path));
        let Some(crs) = stated.crs else {
            self.without.extend(
                (stated.doubts.is_empty() && stated.unit.is_none()).then(|| path.to_owned()),
            );
            return Ok(());
        };
        if let Some((known, first)) = &self.stated {
            let both =
                format!("{} is in {known}, and {} in {crs}", first.display(), path.display());
            match known.compare(&crs) {
                Agreement::Different => {
                    return Err(Error::data(message![
                        format!("the inputs' CRSs or units differ: {both}; reproject them with "),
                        match self.assigned.to_crs.as_ref().and_then(Crs::codes) {
                            Some(code) => message![TO_CRS.with(code + "+…"), " and a vertical CRS"],
                            None => TO_CRS.into(),
                        },
                        ", or if a label is wrong, assign the right CRS to all with ",
                        CRS
                    ]));
                }
                Agreement::Doubtful => self.warnings.push(message![
                    both,
                    "; their datums have different names, and are taken as one; ",
                    CRS,
                    " settles it"
                ]),
                Agreement::Same if known.measures_unlike(&crs) => self.warnings.push(message![
                    both,
                    "; only one states its unit of height, which is taken for both; check that, and settle it with ",
                    CRS
                ]),
                Agreement::Same => {}
            }
        }
        if self.stated.as_ref().is_none_or(|(known, _)| crs.says_more_than(known)) {
            self.stated = Some((crs, path.to_owned()));
        }
        Ok(())
    }

    pub fn finish(
        self,
        inputs: &[PathBuf],
        bounds: Option<Bounds>,
        observer: &dyn Observer,
    ) -> Option<Crs> {
        self.warnings.into_iter().for_each(|warning| observer.warning(warning));
        let local = self.assigned.local();
        if !self.without.is_empty() && (local.is_none() || self.stated.is_some()) {
            let outcome = match &self.stated {
                Some((crs, path)) => format!("that of {}, {crs}, is assumed", path.display()),
                None if self.unit.is_some() => "the other inputs' unit is assumed".to_owned(),
                None if self.stay => "lengths are taken to be in metres".to_owned(),
                None => "the mesh has none".to_owned(),
            };
            observer.warning(message![names(&self.without), ": ", none_is_stated(&outcome)]);
        }
        let crs = self.assigned.of_the_result().cloned().or(self.stated.map(|(crs, _)| crs));
        if let Some(crs) = crs.as_ref().filter(|_| local.is_some()) {
            let why = format!(" has no effect, since the CRS, {crs}, has its own");
            observer.warning(message![names(inputs), ": ", UNITS, why]);
        }
        let in_unit = self.unit.as_ref().and_then(|unit| Crs::local_in(unit.0));
        let crs = crs.or(local).or(in_unit);
        if let Some((crs, (unit, path))) =
            crs.as_ref().zip(self.unit).filter(|(crs, unit)| !crs.has_about_the_unit(unit.0))
        {
            let problem = format!(
                "its unit is the {}, but it is taken to be in {crs}, and is not scaled; check ",
                unit_name(unit)
            );
            observer.warn_of(&path, message![problem, CRS]);
        }
        let crs = crs.map(|crs| crs.with_height_unit(self.height_unit.map(|unit| unit.0)));
        if let Some(problem) = not_a_map(crs.as_ref(), bounds).filter(|_| !self.stay) {
            observer.warning(message![names(inputs), ": ", problem]);
        }
        crs
    }
}

/// Notes the first unit that a file states, and refuses another.
fn same_unit(
    what: &str,
    known: &mut Option<(f64, PathBuf)>,
    unit: Option<f64>,
    path: &Path,
) -> Result<()> {
    let Some(unit) = unit else { return Ok(()) };
    let (known, first) = known.get_or_insert((unit, path.to_owned()));
    if (unit / *known - 1.0).abs() <= 1e-4 {
        return Ok(());
    }
    let ([a, b], first, path) = ([*known, unit].map(unit_name), first.display(), path.display());
    Err(Error::data(format!(
        "the inputs' {what} differ: that of {first} is the {a}, and that of {path} the {b}; export them alike"
    )))
}

/// The warning that the assigned CRS takes the place of a file's own.
pub fn replaces(own: &Crs) -> Message {
    message![CRS, format!(" replaces its CRS, {own}, and moves no point")]
}

pub fn none_is_stated(outcome: &str) -> Message {
    message![
        "no CRS is stated, so ",
        outcome,
        "; assign one as in ",
        CRS.with("EPSG:25832"),
        ", or for a local grid give ",
        UNITS
    ]
}
