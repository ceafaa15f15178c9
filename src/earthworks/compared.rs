//! A surface and its reference, read in turn, and whether they fit each other.

use tin_mesh::Bounds;

use crate::checks::placement::looks_swapped;
use crate::checks::two_surfaces::check_agreement;
use crate::checks::two_surfaces::{LARGEST_GAP, gap_between};
use crate::crs::{Agreement, CRS, Crs, Kind, TO_CRS, metres_per_height};
use crate::error::{Error, Result};
use crate::formats::{COLUMNS, LineFile, Parts};
use crate::message::{Message, message};
use crate::plan::{AGAINST_COLUMNS, FilesRead, ReferenceOptions, SurfaceOptions, SurfacePlan};
use crate::report::Report;
use crate::report::words::{box_in_words, short};
use crate::store::paged::PagedSurface;
use crate::surface::existing::is_a_design;
use crate::surface::{SurfaceUse, Survey};
use crate::system::observer::Observer;
use crate::system::workspace::Workspace;

/// A map whose areas differ from those on the ground by more than this share gets a warning when it
/// is measured.
const LARGEST_STRETCH: f64 = 0.01;

/// The files and settings from which to build the surface that is measured, and the reference
/// surface that it is compared with, if there is one.
pub struct ComparisonPlan {
    pub surface: SurfacePlan,
    reference: Option<SurfacePlan>,
}

/// The triangulated surface whose volumes or profiles are measured, and the reference surface that
/// it is compared with, if there is one.
pub struct Comparison {
    pub surface: MeasuredSurface,
    pub reference: Option<MeasuredSurface>,
}

/// A triangulated surface that is ready for volumes or profiles, with its report and its CRS. Its
/// triangles are stored in pages (groups of nearby triangles) that can be kept in a scratch file,
/// so that a second surface fits in memory after it.
pub struct MeasuredSurface {
    pub pages: PagedSurface,
    pub report: Report,
    pub crs: Option<Crs>,
    /// The name of the surface in messages.
    pub name: String,
    /// The contents of the vector file whose polygons limit the surface, in the surface's CRS. It
    /// is `None` if there is no boundary, or if the boundary was given as a box.
    pub boundary: Option<LineFile>,
}

impl ComparisonPlan {
    /// Works out from the options how to build the measured surface and any reference surface.
    /// Returns that with the list of the files that building them will read.
    pub fn new(
        options: &SurfaceOptions,
        reference: &ReferenceOptions,
        observer: &dyn Observer,
    ) -> Result<(Self, FilesRead)> {
        let (surface, reference) = SurfacePlan::with_reference(options, reference, observer)?;
        let files = reference
            .iter()
            .map(SurfacePlan::files_read)
            .fold(surface.files_read(), FilesRead::and);
        Ok((Self { surface, reference }, files))
    }

    /// Reads and triangulates the surface that is measured, and then the reference surface if there
    /// is one. Each is built within the memory budget of `space`.
    pub fn read(&self, space: Workspace) -> Result<Comparison> {
        let surface = MeasuredSurface::read(&self.surface, None, space)?;
        let reference = self.reference.as_ref().map(|plan| match is_a_design(plan) {
            true => MeasuredSurface::read(&plan.for_a_design(), Some(&surface), space),
            false => MeasuredSurface::read(plan, Some(&surface), space),
        });
        let as_the_references =
            |error: Error| error.renamed(&[[COLUMNS.into(), AGAINST_COLUMNS.into()]]);
        let reference = reference.transpose().map_err(as_the_references)?;
        if let Some(reference) = &reference {
            warn_of_a_gap(&surface, reference, space.observer);
            warn_of_doubtful_datums(&surface, reference, space.observer);
        }
        Ok(Comparison { surface, reference })
    }
}

impl Comparison {
    /// Returns the CRS of both surfaces, even if only one of them states it.
    pub fn crs(&self) -> Option<&Crs> {
        let stated = self.both().filter_map(|surface| surface.crs.as_ref());
        stated.reduce(|first, second| if second.says_more_than(first) { second } else { first })
    }

    /// Lists the surface that is measured, and then the reference surface that it is compared with,
    /// if there is one.
    pub fn both(&self) -> impl Iterator<Item = &MeasuredSurface> {
        [&self.surface].into_iter().chain(&self.reference)
    }
}

impl MeasuredSurface {
    /// Reads and triangulates the surface that `plan` describes. If this is the reference surface
    /// of a comparison, `first` is the surface that is compared with it, whose CRS it must share.
    fn read(plan: &SurfacePlan, first: Option<&Self>, space: Workspace) -> Result<Self> {
        let mut survey = Survey::read(plan, &SurfaceUse::default(), space.share(3, 4))?;
        let name = plan.name();
        let crs = survey.account.crs.clone();
        let boundary = survey.boundary.take();
        check_crs(&name, crs.as_ref(), first.and_then(|it| Some((&*it.name, it.crs.as_ref()?))))?;
        survey.account.warn_of_vegetation(space.observer);
        survey.account.warn_of_a_stretched_map(LARGEST_STRETCH, space.observer);
        let store = |parts: Parts| {
            PagedSurface::new(
                parts,
                space.budget.share(1, 8).bytes(),
                space.scratch,
                space.observer,
            )
            .map_err(|error| Error::writing(&plan.sources()[0], error))
        };
        let (report, pages) = survey.triangulate(None, store)?;
        Ok(Self { pages, report, crs, name, boundary })
    }
}

/// Checks that the `crs` of the surface called `name` is neither geographic nor geocentric, and
/// that it agrees with `first`, the name and the CRS of the surface that it is compared with.
pub fn check_crs(name: &str, crs: Option<&Crs>, first: Option<(&str, &Crs)>) -> Result<()> {
    let Some(crs) = crs else { return Ok(()) };
    if matches!(crs.kind(), Kind::Geographic | Kind::Geocentric) {
        return Err(Error::data(message![
            format!(
                "{name}: measuring needs a projected CRS, and {crs} is not one; reproject with "
            ),
            TO_CRS
        ]));
    }
    first.map_or(Ok(()), |first| check_agreement(name, crs, first))
}

/// Warns if the heights of two surfaces may be on different datums, although that is not certain:
/// their datums have different names, or only one has heights above the ellipsoid.
fn warn_of_doubtful_datums(
    first: &MeasuredSurface,
    second: &MeasuredSurface,
    observer: &dyn Observer,
) {
    let Some((a, b)) = first.crs.as_ref().zip(second.crs.as_ref()) else { return };
    let is_ellipsoidal =
        |crs: &Crs| crs.vertical_datum().is_some_and(|it| it.eq_ignore_ascii_case("ellipsoid"));
    let are_named_apart =
        a.compare(b) == Agreement::Doubtful && a.vertical_datum() != b.vertical_datum();
    if are_named_apart || is_ellipsoidal(a) != is_ellipsoidal(b) {
        observer.warning(message![
            format!(
                "{} is in {a}, and {} in {b}; their heights are taken to be on one datum, ",
                first.name, second.name
            ),
            "so check that, and if they are, say which with a vertical part in ",
            CRS
        ]);
    }
}

fn warn_of_a_gap(first: &MeasuredSurface, second: &MeasuredSurface, observer: &dyn Observer) {
    let [[low, high], [least, greatest]] = [first, second].map(|side| side.pages.heights);
    let metres = metres_per_height(first.crs.as_ref());
    if gap_between([low, high], [least, greatest]) * metres > LARGEST_GAP {
        let [low, high, least, greatest] = [low, high, least, greatest].map(short);
        observer.warn(&format!(
            "{} runs from {low} to {high}, and {} from {least} to {greatest}; \
             check that the heights of both are in one unit and from one datum",
            first.name, second.name
        ));
    }
}

/// Returns the error message for two surfaces that do not overlap, with the likeliest cause.
pub fn apart(first: &MeasuredSurface, second: &MeasuredSurface) -> Message {
    let [a, b] = [first, second].map(|side| side.pages.bounds());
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
