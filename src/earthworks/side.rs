//! Two surfaces that are compared, and whether they fit each other.

use std::path::PathBuf;

use tin_mesh::Bounds;

use super::reference::{AGAINST_COLUMNS, LEVEL, ReferenceOptions};
use crate::crs::{CRS, Crs, Kind, TO_CRS};
use crate::error::{Error, Result};
use crate::formats::{COLUMNS, LineFile, Parts};
use crate::message::{Message, message};
use crate::report::Report;
use crate::report::words::{box_in_words, short};
use crate::store::sheet::Sheet;
use crate::surface::options::SurfaceOptions;
use crate::surface::placement::looks_swapped;
use crate::surface::points::Room;
use crate::surface::survey::Survey;
use crate::system::budget::Budget;
use crate::system::files::names;
use crate::system::observer::Observer;
use crate::system::scratch::Scratch;

/// Two surfaces whose ranges of heights are more metres apart than this are hardly of one datum.
const LARGEST_GAP: f64 = 20.0;

pub struct Side {
    pub sheet: Sheet,
    pub report: Report,
    pub crs: Option<Crs>,
    pub name: String,
    pub boundary: Option<LineFile>,
}

impl Side {
    /// The datum itself is a usual level, however far it is.
    pub fn warn_of_a_level(&self, level: f64, observer: &dyn Observer) {
        let ([low, high], metres) =
            (self.sheet.heights, self.crs.as_ref().map_or(1.0, |crs| crs.metres_at(0.0)[2]));
        if level != 0.0
            && (low - level).max(level - high) * metres > LARGEST_GAP.max((high - low) * metres)
        {
            let problem =
                format!("{}: runs from {} to {}, far from ", self.name, short(low), short(high));
            observer.warning(message![
                problem,
                LEVEL.with(level),
                "; check that one's unit and datum"
            ]);
        }
    }

    /// That of both, if only one states it.
    pub fn crs_with<'a>(&'a self, second: Option<&'a Self>) -> Option<&'a Crs> {
        self.crs.as_ref().or(second.and_then(|it| it.crs.as_ref()))
    }
}

/// A surface, and its reference if that is one too, before they are read.
pub struct Sides(Vec<Listed>);

struct Listed {
    options: SurfaceOptions,
    files: Vec<PathBuf>,
    budget: Budget,
}

impl Sides {
    pub fn list(
        surface: &SurfaceOptions,
        reference: &ReferenceOptions,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let (mut first, mut second) = (surface.clone(), reference.surface_options(surface));
        if let Some(second) = &mut second {
            first.share_with(second);
            // The same classes are often meant for one side only.
            for side in [&mut first, second] {
                side.read.filter.may_lack_classes = reference.against_classes.is_none();
            }
        }
        let listed = |options: SurfaceOptions| {
            Ok(Listed { files: options.point_files(observer)?, budget: options.budget(0), options })
        };
        [first].into_iter().chain(second).map(listed).collect::<Result<_>>().map(Self)
    }

    pub fn files_read(&self) -> Vec<PathBuf> {
        self.0.iter().flat_map(|it| it.options.files_read(&it.files)).collect()
    }

    /// Reads them in turn, and then has `work` use them, all within the memory that there is.
    pub fn read_and<T: Send>(
        &self,
        scratch: &Scratch,
        observer: &dyn Observer,
        work: impl FnOnce(&Side, Option<&Side>) -> Result<T> + Send,
    ) -> Result<T> {
        self.0[0].budget.run(|| {
            let first = self.0[0].read(None, scratch, observer)?;
            let second =
                self.0.get(1).map(|it| it.read(Some(&first), scratch, observer)).transpose();
            let second =
                second.map_err(|it| it.renamed(&[[COLUMNS.into(), AGAINST_COLUMNS.into()]]))?;
            second.iter().for_each(|second| warn_of_a_gap(&first, second, observer));
            work(&first, second.as_ref())
        })
    }
}

impl Listed {
    fn read(
        &self,
        first: Option<&Side>,
        scratch: &Scratch,
        observer: &dyn Observer,
    ) -> Result<Side> {
        let Self { options, files, budget } = self;
        let room = Room { budget: budget.share(3, 4), scratch, overflow: options.overflow() };
        let mut survey = Survey::read(options, files, room, observer)?;
        let (name, crs, boundary) =
            (names(options.sources()), survey.crs().cloned(), survey.take_boundary());
        check_crs((&name, crs.as_ref()), first.and_then(|it| Some((&*it.name, it.crs.as_ref()?))))?;
        survey.warn_of_vegetation();
        let store = |parts: Parts| {
            Sheet::new(parts, budget.share(1, 8).bytes(), scratch, observer)
                .map_err(|error| Error::writing(&options.sources()[0], error))
        };
        let (report, sheet) = survey.triangulate(None, store)?;
        Ok(Side { sheet, report, crs, name, boundary })
    }
}

/// Refuses a CRS without lengths on the ground, and one that is not the `first` surface's.
pub fn check_crs((name, crs): (&str, Option<&Crs>), first: Option<(&str, &Crs)>) -> Result<()> {
    let Some(crs) = crs else { return Ok(()) };
    if matches!(crs.kind(), Kind::Geographic | Kind::Geocentric) {
        return Err(Error::data(message![
            format!("{name}: measuring needs a projected CRS, and {crs} is none; reproject with "),
            TO_CRS
        ]));
    }
    match first.filter(|first| crs.measures_unlike(first.1)) {
        Some((other_name, other)) if !crs.differs_in_plan(other) => Err(Error::data(message![
            format!(
                "the heights' datums or units differ: {other_name} is in {other}, and {name} in {crs}; "
            ),
            "make each anew with a vertical CRS, as in ",
            CRS.with("EPSG:2229+6360"),
            ", and then give both one with ",
            TO_CRS
        ])),
        Some((other_name, other)) => Err(Error::data(message![
            format!(
                "the CRSs or units differ: {other_name} is in {other}, and {name} in {crs}; reproject both with "
            ),
            reproject_or_assign(other)
        ])),
        None => Ok(()),
    }
}

fn warn_of_a_gap(first: &Side, second: &Side, observer: &dyn Observer) {
    let [[low, high], [least, greatest]] = [first, second].map(|side| side.sheet.heights);
    let metres = first.crs.as_ref().map_or(1.0, |crs| crs.metres_at(0.0)[2]);
    if (low - greatest).max(least - high) * metres > LARGEST_GAP {
        let [low, high, least, greatest] = [low, high, least, greatest].map(short);
        observer.warn(&format!(
            "{} runs from {low} to {high}, and {} from {least} to {greatest}; \
             check that the heights of both are in one unit and from one datum",
            first.name, second.name
        ));
    }
}

/// The end of a sentence, for a surface that should be in this CRS.
pub fn reproject_or_assign(crs: &Crs) -> Message {
    let option = crs.codes().map_or(TO_CRS.into(), |codes| Message::from(TO_CRS.with(codes)));
    message![option, ", or if a label is wrong, assign the right CRS to both with ", CRS]
}

/// The error for two that do not overlap.
pub fn apart(first: &Side, second: &Side) -> Message {
    let [a, b] = [first, second].map(|side| side.sheet.bounds());
    let scaled =
        |by: f64| Bounds { min: b.min.map(|x| x * by), max: b.max.map(|x| x * by) }.meets(&a);
    let cause = match (&first.crs, &second.crs) {
        _ if a.meets(&b) => "they are side by side; check that they are of the same site".into(),
        _ if looks_swapped(b, a) => {
            message![
                "x and y look swapped in one; for a table, check ",
                COLUMNS,
                " and ",
                AGAINST_COLUMNS
            ]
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
            box_in_words(a),
            box_in_words(b)
        ),
        cause
    ]
}
