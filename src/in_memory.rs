//! What the commands do, for points and meshes that are in memory. No file is read or written.

use std::io;
use std::path::Path;

use tin_mesh::overlay::Zones;
use tin_mesh::{Bounds, Constraints, Contour, Mesh, Point, Raster, height_range};

use crate::commands::contours::{Contours, levels};
use crate::commands::dem::Dem;
use crate::commands::ground::{GroundOptions, check_cloud};
use crate::commands::run::Run;
use crate::commands::volume::LEVEL;
use crate::crs::{Crs, CrsOptions};
use crate::earthworks::compared::check_crs;
use crate::earthworks::difference::{Base, SurfaceDifference};
use crate::earthworks::profile_report::ProfilePoint;
use crate::earthworks::profiles::{Route, profiles};
use crate::earthworks::volume_report::Earthwork;
use crate::error::{Error, Result};
use crate::formats::{Parts, ReadOptions, ReturnInfo};
use crate::lidar::classify::{classes_in, first_note, may_change};
use crate::lidar::heights::{notes_on, upward_heights};
use crate::message::message;
use crate::options::{Options, finite};
use crate::plan::{SurfaceOptions, SurfacePlan};
use crate::report::{Frame, Relief};
use crate::store::paged::PagedSurface;
use crate::store::probes::ProbeWriter;
use crate::store::terrain::Terrain;
use crate::surface::{self, Surface, Survey};
use crate::system::observer::{Observer, Phase, Recorder, check_cancelled};

/// The number of cells or points between two reports of progress.
const STEP: usize = 1 << 19;

/// A borrowed mesh with its CRS, to be measured as the commands would measure it.
///
/// ```
/// use tin::SurfaceView;
/// use tin::mesh::Mesh;
///
/// // A pyramid that is 6 by 6, and 2 high.
/// let corners = [[0.0, 0.0, 10.0], [6.0, 0.0, 10.0], [6.0, 6.0, 10.0], [0.0, 6.0, 10.0]];
/// let pile = Mesh::new([&corners[..], &[[3.0, 3.0, 12.0]]].concat())?;
/// let floor = Mesh::new(corners.to_vec())?;
///
/// let pile = SurfaceView::from(&pile);
/// assert_eq!(pile.volume_against((&floor).into(), &())?.cut, 24.0);
/// assert_eq!(pile.volume_above(12.0, &())?.fill, 48.0);
/// assert_eq!(pile.stockpile(&())?.cut, 24.0);
/// assert_eq!(pile.profile(&[[0.0, 3.0], [6.0, 3.0]], &())?[1].heights[0], Some(12.0));
/// assert_eq!(pile.heights_above(&[[3.0, 3.0, 15.0]], &())?, [3.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct SurfaceView<'a> {
    mesh: &'a Mesh,
    crs: Option<&'a Crs>,
}

impl<'a> From<&'a Mesh> for SurfaceView<'a> {
    fn from(mesh: &'a Mesh) -> Self {
        Self::new(mesh, None)
    }
}

impl<'a> From<&'a Surface> for SurfaceView<'a> {
    fn from(surface: &'a Surface) -> Self {
        Self::new(&surface.mesh, surface.crs.as_ref())
    }
}

impl<'a> SurfaceView<'a> {
    /// Views a `mesh` that is in `crs`. Without a CRS, z points up and is in the unit of x and y.
    pub fn new(mesh: &'a Mesh, crs: Option<&'a Crs>) -> Self {
        Self { mesh, crs }
    }

    /// Returns the grid that `tin dem` would make, and the heights of its cells by rows from the
    /// north, with NaN off the surface. Only the resolution and the method of `dem` are used. It
    /// fails if `dem` has an option that needs a point cloud.
    pub fn rasterize(self, dem: &Dem, observer: &dyn Observer) -> Result<(Raster, Vec<f64>)> {
        dem.check()?;
        if let Some(option) = dem.option_for_a_cloud() {
            return Err(Error::usage(message![option, " needs a point cloud, and not a mesh"]));
        }
        let raster = dem.raster(Bounds::of(self.mesh.vertices()), self.crs).map_err(Error::data)?;
        let [columns, rows] = raster.size();
        let mut heights = Vec::new();
        heights.try_reserve_exact(columns * rows).map_err(|_| {
            Error::data(format!(
                "{columns} by {rows} cells are more than memory holds; make them larger"
            ))
        })?;
        observer.begin(Phase::Write, (columns * rows) as u64);
        for strip in self.mesh.rasterize_by(dem.interpolation(), raster, STEP.div_ceil(columns)) {
            check_cancelled(observer)?;
            observer.advance(strip.len() as u64);
            heights.extend(strip);
        }
        Ok((raster, heights))
    }

    /// Returns the lines of `tin contours`, from the lowest level up.
    pub fn contours(self, contours: &Contours, observer: &dyn Observer) -> Result<Vec<Contour>> {
        contours.check()?;
        let levels = levels(*contours, height_range(self.mesh.vertices())).map_err(Error::data)?;
        let lines = contours.lines(self.mesh, &levels, observer);
        let lines = lines.filter(|line| !contours.is_too_short(line));
        lines.map(|line| check_cancelled(observer).map(|()| line)).collect()
    }

    /// Returns the cut and the fill between this surface and `reference`, where both cover the
    /// ground. There is cut where this one is the higher.
    pub fn volume_against(
        self,
        reference: SurfaceView,
        observer: &dyn Observer,
    ) -> Result<Earthwork> {
        check_crs("the other", reference.crs, self.crs.map(|crs| ("the mesh", crs)))?;
        let run = Run::in_memory(observer)?;
        let both = SurfaceView::new(self.mesh, self.crs.or(reference.crs));
        both.volume(&run, |_| reference.pages(&run))
    }

    /// Returns the cut above the height `level`, and the fill below it.
    pub fn volume_above(self, level: f64, observer: &dyn Observer) -> Result<Earthwork> {
        finite(&level).map_err(|rule| Error::usage(message![LEVEL, " ", rule]))?;
        self.volume_on(Base::Level(level), observer)
    }

    /// Returns the volume of a stockpile, in the result's `cut`. It is measured above a base
    /// surface that is stretched across this surface's outline.
    pub fn stockpile(self, observer: &dyn Observer) -> Result<Earthwork> {
        self.volume_on(Base::Outline, observer)
    }

    /// Returns a point at each vertex of `line` and at each edge that it crosses, as far as those
    /// are on the surface. A gap in the surface has one point, which has no height.
    pub fn profile(self, line: &[[f64; 2]], observer: &dyn Observer) -> Result<Vec<ProfilePoint>> {
        require_finite(line.as_flattened(), "the line")?;
        let route = Route::new(String::new(), line)
            .ok_or_else(|| Error::usage("the line has no length"))?;
        let pages = self.pages(&Run::in_memory(observer)?).map_err(failed)?;
        Ok(profiles(vec![route], &[&pages]).map_err(failed)?.remove(0).points)
    }

    /// Returns the height of each of the `points` above this ground, as `tin height` gives it. A
    /// point that is off the surface is measured from the nearest point of its outline.
    pub fn heights_above(self, points: &[Point], observer: &dyn Observer) -> Result<Vec<f32>> {
        require_finite(points.as_flattened(), "the points")?;
        let outline = Terrain::outline(self.mesh);
        let mut heights = Vec::with_capacity(points.len());
        observer.begin(Phase::Write, points.len() as u64);
        for run in points.chunks(STEP) {
            check_cancelled(observer)?;
            let notes = notes_on(self.mesh, run).map_err(failed)?;
            heights.extend(upward_heights(run, &notes, &outline, self.crs));
            observer.advance(run.len() as u64);
        }
        Ok(heights)
    }

    fn pages(self, run: &Run) -> io::Result<PagedSurface> {
        PagedSurface::new(Parts::Whole(self.mesh), u64::MAX, run.space().scratch, run.observer())
    }

    fn volume_on(self, base: Base, observer: &dyn Observer) -> Result<Earthwork> {
        let run = Run::in_memory(observer)?;
        self.volume(&run, |surface| base.under(surface, run.space().scratch))
    }

    /// Returns the cut and the fill between this surface and the one that `reference` makes.
    /// `reference` is given this surface as groups of neighbouring triangles, so that it can make a
    /// base to lie under it.
    fn volume(
        self,
        run: &Run,
        reference: impl FnOnce(&PagedSurface) -> io::Result<PagedSurface>,
    ) -> Result<Earthwork> {
        check_crs("the mesh", self.crs, None)?;
        let surface = self.pages(run).map_err(failed)?;
        let reference = reference(&surface).map_err(failed)?;
        let difference = SurfaceDifference::new(&surface, &reference, self.crs);
        let volume = difference
            .overlay(&Zones::default(), false, run.observer())
            .map_err(failed)?
            .volume(None);
        if volume.area == 0.0 {
            return Err(Error::data(
                "the meshes do not overlap; check that they are of one site, in one CRS",
            ));
        }
        Ok(Earthwork::new(volume, self.crs.map_or(1.0, Crs::height_scale)))
    }
}

/// Returns the class of each of the `points`, as `tin ground` sets it: 2 for ground, 7 for low noise,
/// and otherwise the point's own among `classes`, or 1 if there are none.
///
/// Lengths are taken to be metres unless `coordinates` has a CRS or a unit.
///
/// ```
/// let lawn = (0..900).map(|n| [f64::from(n % 30), f64::from(n / 30), 50.0]);
/// let points: Vec<_> = lawn.chain([[15.5, 15.5, 62.0]]).collect();
/// let classes = tin::classify_ground(&points, None, &Default::default(), &Default::default(), &())?;
/// assert_eq!((classes[0], classes[900]), (2, 1));
/// # Ok::<(), tin::Error>(())
/// ```
pub fn classify_ground(
    points: &[Point],
    classes: Option<&[u8]>,
    options: &GroundOptions,
    coordinates: &CrsOptions,
    observer: &dyn Observer,
) -> Result<Vec<u8>> {
    options.check().and_then(|()| require_finite(points.as_flattened(), "the points"))?;
    if classes.is_some_and(|classes| classes.len() != points.len()) {
        return Err(Error::usage("the classes must be as many as the points"));
    }
    if points.is_empty() {
        return Ok(Vec::new());
    }
    let run = Run::in_memory(observer)?;
    let space = run.space();
    let mut probes = ProbeWriter::new(space.share(1, 2));
    let mut to_classify = 0;
    for (row, &point) in points.iter().enumerate() {
        let class = classes.map_or(1, |classes| classes[row]);
        let note = first_note(
            ReturnInfo { class, withheld: false, number: 1, of: 1 },
            &options.reclassify,
        );
        to_classify += u64::from(may_change(note));
        probes.add(point, note).map_err(failed)?;
    }
    let probes = probes.finish().map_err(failed)?;
    let crs = coordinates.crs.clone().or_else(|| coordinates.local());
    check_cloud("points", to_classify, crs.as_ref(), probes.bounds(), observer)?;
    let classifier = options.classifier(crs.as_ref(), probes.bounds())?;
    let threads = classifier.threads(space.budget, probes.memory())?;
    let found = classifier.run(&probes, None, threads, None, "points", observer).map_err(failed)?;
    if let Some(problem) = found.doubts.in_words() {
        observer.warn(&format!("points: the ground may be wrong: {problem}"));
    }
    probes.notes()(points.len()).map(classes_in).map_err(failed)
}

/// Triangulates `points` and `constraints` that are already in memory, and returns the surface with
/// its report. The `inputs` in `options` are not read: they only give the points a name in
/// messages.
pub fn surface_of(
    options: &SurfaceOptions,
    points: Vec<Point>,
    constraints: Option<Constraints>,
    observer: &dyn Observer,
) -> Result<Surface> {
    options.check()?;
    let recorder = Recorder::new(observer);
    let survey = Survey::of_arrays(SurfacePlan::of_arrays(options), points, constraints, &recorder);
    let mut surface = survey.into_surface()?;
    surface.report.warnings = recorder.warnings();
    Ok(surface)
}

/// Returns the points of the file or folder at `path`, in their order.
pub fn read_points(path: &Path, options: &ReadOptions) -> Result<Vec<Point>> {
    let options = SurfaceOptions { read: options.clone(), ..SurfaceOptions::new([path]) };
    surface::read_points(&SurfacePlan::alone(&options, &())?, Run::in_memory(&())?.space())
}

/// Returns the shaded relief of `mesh`, as the `data:` address of a PNG.
pub fn picture(mesh: &Mesh) -> String {
    let frame = Frame::new(Bounds::of(mesh.vertices()));
    let mut heights = vec![f64::NAN; frame.size.iter().product()];
    frame.paint(mesh, &mut heights);
    Relief::new(frame, heights).shaded()
}

/// Refuses `coordinates` of which one is infinite or NaN. The error calls them `name`.
fn require_finite(coordinates: &[f64], name: &str) -> Result<()> {
    match coordinates.iter().all(|x| x.is_finite()) {
        true => Ok(()),
        false => {
            Err(Error::usage(format!("a coordinate of {name} is not finite; leave that point out")))
        }
    }
}

/// Converts an I/O `error` from the temporary storage of a surface's triangles into an `Error`. The
/// message calls that storage "scratch", since it has no path that the user gave.
fn failed(error: io::Error) -> Error {
    Error::writing(Path::new("scratch"), error)
}
