//! The one CRS of several files, and the warnings about it.

use std::path::{Path, PathBuf};

use super::headers::Headers;
use crate::crs::{
    Agreement, CRS, Crs, CrsOptions, Kind, Stated, TO_CRS, UNITS, are_alike, are_different_datums,
    unit_name,
};
use crate::error::{Error, Result};
use crate::message::{Message, message};
use crate::plan::{CloudPlan, SurfacePlan};
use crate::system::files::names;
use crate::system::observer::Observer;

/// The CRS that all the files of a surface or a cloud are taken to be in.
#[derive(Clone, Default)]
pub struct CommonCrs {
    pub crs: Option<Crs>,
    /// The warnings about the files' CRS, such as that none is stated. They are given only once the
    /// points have been read, so that an error in the points is not mixed with them.
    warnings: Vec<Message>,
}

impl CommonCrs {
    /// Returns the one CRS of the files from which `plan` makes a surface, given their `headers`.
    /// Fails if the files contradict each other on the CRS or the units, or lack the point classes
    /// that `plan` needs. Warns `observer` of options that have no effect on these files.
    pub fn of_surface(
        plan: &SurfacePlan,
        headers: &Headers,
        observer: &dyn Observer,
    ) -> Result<Self> {
        if let Some(last_remedy) = &plan.needs_classes {
            headers.require_classes(&plan.files, &plan.reading, last_remedy)?;
        }
        let statements =
            CrsStatements::of(&plan.files, headers, &plan.coordinates, plan.reading.is_shared)?;
        headers.warn_of_unused_options(&plan.files, &plan.reading, observer);
        let cloud = plan.crs_of_the_cloud.as_ref();
        let without_any = match cloud {
            Some(crs) => format!("that of the cloud, {crs}, is assumed"),
            None if plan.is_pasted => "it is taken to be like the surface under it".to_owned(),
            None => "the mesh has none".to_owned(),
        };
        Ok(statements.conclude(&plan.files, &without_any, cloud))
    }

    /// Returns the one CRS of the point cloud's files that `plan` names, given their `headers`.
    /// Fails if the files contradict each other on the CRS or the units. Warns `observer` of
    /// options that have no effect on these files.
    pub fn of_cloud(plan: &CloudPlan, headers: &Headers, observer: &dyn Observer) -> Result<Self> {
        let statements =
            CrsStatements::of(&plan.files, headers, &plan.coordinates, plan.reading.is_shared)?;
        headers.warn_of_unused_options(&plan.files, &plan.reading, observer);
        Ok(statements.conclude(&plan.files, "lengths are taken to be in metres", None))
    }

    /// Sends `observer` the warnings that arose in choosing the files' CRS, and returns that CRS.
    pub fn announce(&self, observer: &dyn Observer) -> Option<Crs> {
        self.warnings.iter().for_each(|warning| observer.warning(warning.clone()));
        self.crs.clone()
    }
}

/// The CRSs and the units that the files read so far have stated.
struct CrsStatements<'a> {
    assigned: &'a CrsOptions,
    /// The metres in a unit of height, as a file states it separately from any CRS, and the first
    /// file that does so.
    height_unit: Option<(f64, PathBuf)>,
    /// The metres in a unit of x and y, as stated by a file that has a unit but no CRS, and the
    /// first such file.
    unit: Option<(f64, PathBuf)>,
    /// The most complete of the CRSs that the files have stated so far, and the file that states
    /// it.
    stated: Option<(Crs, PathBuf)>,
    /// The files that state neither a CRS nor a unit.
    without: Vec<PathBuf>,
    /// The name of the heights' datum, and the first file that states that apart from a CRS.
    vertical_datum: Option<(String, PathBuf)>,
    /// Whether the options are meant for another surface too, whose files may need them.
    is_shared: bool,
    warnings: Vec<Message>,
}

impl<'a> CrsStatements<'a> {
    /// Gathers what the `headers` of the `files` state, and refuses files that contradict each
    /// other.
    fn of(
        files: &[PathBuf],
        headers: &Headers,
        assigned: &'a CrsOptions,
        is_shared: bool,
    ) -> Result<Self> {
        let mut all = Self {
            assigned,
            height_unit: None,
            unit: None,
            stated: None,
            without: Vec::new(),
            vertical_datum: None,
            is_shared,
            warnings: Vec::new(),
        };
        for (path, header) in headers.of_each(files) {
            all.add(path, header.stated.clone())?;
        }
        Ok(all)
    }

    fn add(&mut self, path: &Path, stated: Stated) -> Result<()> {
        same_unit("units", &mut self.unit, stated.unit.filter(|_| stated.crs.is_none()), path)?;
        same_unit("units of height", &mut self.height_unit, stated.height_unit, path)?;
        let is_settled = self.assigned.of_the_result().is_some_and(Crs::has_a_height_datum);
        if let Some(datum) = stated.vertical_datum.as_ref().filter(|_| !is_settled) {
            let (known, first) =
                self.vertical_datum.get_or_insert((datum.clone(), path.to_owned()));
            if are_different_datums(known, datum) {
                return Err(Error::data(message![
                    format!(
                        "the inputs' vertical datums differ: that of {} is {known}, and that of {} is {datum}; ",
                        first.display(),
                        path.display()
                    ),
                    "convert their heights with a vertical CRS in ",
                    TO_CRS,
                    ", or if a label is wrong, assign the right one to all in ",
                    CRS
                ]));
            }
        }
        if let Some(assigned) = self.assigned.of_the_result() {
            let is_lost = |crs: &Crs| {
                let is_refined = crs.kind() == Kind::Local
                    && crs.metres().is_some_and(|unit| assigned.has_about_the_unit(unit));
                (crs.compare(assigned) == Agreement::Different && !is_refined)
                    || (crs.has_vertical()
                        && !assigned.has_vertical()
                        && (crs.has_a_height_datum() || stated.height_unit.is_none())
                        && stated.vertical_datum.is_none())
            };
            let lost = stated.crs.as_ref().filter(|crs| is_lost(crs)).map(replaces);
            let is_overruled = |unit: &f64| {
                assigned.stated_height_unit().is_some_and(|other| !are_alike(*unit, other))
                    && stated.unit.is_none_or(|plan| assigned.has_about_the_unit(plan))
            };
            let overruled = stated.height_unit.filter(is_overruled).map(|unit| {
                message![
                    CRS,
                    format!(
                        " replaces the unit of its heights, the {}, and does not convert them",
                        unit_name(unit)
                    )
                ]
            });
            if let Some(problem) = lost.or(overruled).filter(|_| self.warnings.is_empty()) {
                self.warnings.push(Message::about(path, problem));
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
                    "; only one states its unit of height or that z is a depth, which is taken for both; check that, and settle it with ",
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

    /// Chooses the one CRS of the `files` from what they state and what the user assigned, and
    /// gathers the warnings about it. If no file states a CRS or a unit, the warning reads "no CRS
    /// is stated, so" followed by `without_any`, and suggests assigning the `likeliest` CRS.
    fn conclude(self, files: &[PathBuf], without_any: &str, likeliest: Option<&Crs>) -> CommonCrs {
        let mut warnings = self.warnings;
        let local = self.assigned.local();
        if !self.without.is_empty() && (local.is_none() || self.stated.is_some()) {
            let outcome = match &self.stated {
                Some((crs, path)) => format!("that of {}, {crs}, is assumed", path.display()),
                None if self.unit.is_some() => "the other inputs' unit is assumed".to_owned(),
                None => without_any.to_owned(),
            };
            let likeliest = self.stated.as_ref().map(|(crs, _)| crs).or(likeliest);
            warnings.push(message![
                names(&self.without),
                ": ",
                none_is_stated(&outcome, likeliest)
            ]);
        }
        let crs = self.assigned.of_the_result().cloned().or(self.stated.map(|(crs, _)| crs));
        // The unit is harmless if it agrees with the CRS and may be meant for other files.
        let is_idle = |crs: &&Crs| {
            let may_be_needed =
                self.is_shared || crs.kind() == Kind::Local || !self.without.is_empty();
            local
                .as_ref()
                .and_then(Crs::metres)
                .is_some_and(|unit| !(may_be_needed && crs.has_about_the_unit(unit)))
        };
        if let Some(crs) = crs.as_ref().filter(is_idle) {
            let why = format!(" has no effect, since the CRS, {crs}, has its own units");
            warnings.push(message![names(files), ": ", UNITS, why]);
        }
        let crs = crs.or(local).or(self.unit.as_ref().and_then(|&(unit, _)| Crs::local_in(unit)));
        let of_all = Stated {
            unit: self.unit.as_ref().map(|&(unit, _)| unit),
            height_unit: self.height_unit.map(|(unit, _)| unit),
            vertical_datum: self.vertical_datum.map(|(name, _)| name),
            ..Stated::default()
        };
        if let Some((crs, (unit, path))) = crs.as_ref().zip(self.unit)
            && !crs.has_about_the_unit(unit)
        {
            let problem = format!(
                "its unit is the {}, but it is taken to be in {crs}, and is not scaled; check ",
                unit_name(unit)
            );
            warnings.push(Message::about(&path, message![problem, CRS]));
        }
        let crs = crs.map(|crs| of_all.completed(crs));
        CommonCrs { crs, warnings }
    }
}

/// Records in `known` the first `unit` that a file states, and refuses a later one that differs.
/// `what` names the kind of unit in the error.
fn same_unit(
    what: &str,
    known: &mut Option<(f64, PathBuf)>,
    unit: Option<f64>,
    path: &Path,
) -> Result<()> {
    let Some(unit) = unit else { return Ok(()) };
    let (known, first) = known.get_or_insert((unit, path.to_owned()));
    if are_alike(unit, *known) {
        return Ok(());
    }
    let [a, b] = [*known, unit].map(unit_name);
    let (first, path) = (first.display(), path.display());
    Err(Error::data(format!(
        "the inputs' {what} differ: that of {first} is the {a}, and that of {path} the {b}; export them alike"
    )))
}

/// Returns the warning that the CRS which the user assigned replaces `own`, the CRS that a file
/// states, without moving any point.
pub fn replaces(own: &Crs) -> Message {
    message![CRS, format!(" replaces its CRS, {own}, and moves no point")]
}

/// Returns the warning that no CRS is stated. `outcome` says what follows from that, and `assumed` is
/// the CRS that is taken instead, if there is one.
pub fn none_is_stated(outcome: &str, assumed: Option<&Crs>) -> Message {
    if let Some(codes) = assumed.and_then(Crs::codes) {
        return message![
            "no CRS is stated, so ",
            outcome,
            "; if that is right, ",
            CRS.with(codes),
            " confirms it"
        ];
    }
    message![
        "no CRS is stated, so ",
        outcome,
        "; assign one as in ",
        CRS.with("EPSG:25832"),
        ", or for a local grid give ",
        UNITS
    ]
}

/// Returns the end of an error about two inputs in different CRSs, to follow the words "reproject
/// ... with". It names the option that reprojects to `crs`, and the option that corrects a wrong
/// label.
pub fn reproject_or_assign(crs: &Crs) -> Message {
    let option = crs.codes().map_or(TO_CRS.into(), |codes| Message::from(TO_CRS.with(codes)));
    message![option, ", or if a label is wrong, assign the right CRS to both with ", CRS]
}
