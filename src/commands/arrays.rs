//! The commands on points and meshes that are in memory, with no files. A command's options mean what
//! they do there, and those about files are not looked at.

use std::io;
use std::path::Path;

use rayon::prelude::*;
use tin_mesh::overlay::Zones;
use tin_mesh::{Bounds, Mesh, Point, Raster, Sampler, height_range};

use super::contours::{ContoursCommand, levels};
use super::dem::DemCommand;
use super::ground::{GroundCommand, require_points_to_classify};
use super::volume::VolumeCommand;
use super::volume::map::Pair;
use crate::crs::Crs;
use crate::earthworks::profiles::{Route, profiles};
use crate::earthworks::side::check_crs;
use crate::earthworks::volume_report::Earthwork;
use crate::error::{Error, Result};
use crate::formats::{Parts, ReturnInfo};
use crate::lidar::classify::{Classifier, may_change};
use crate::lidar::heights::{OutlineHeights, notes_of};
use crate::options::Options;
use crate::report::{Frame, Relief};
use crate::store::probes::NewProbes;
use crate::store::sheet::Sheet;
use crate::system::observer::{Observer, Phase, check_cancelled};
use crate::system::resources::Resources;
use crate::system::scratch::Scratch;

/// The cells or the points between two reports of progress.
const STEP: usize = 1 << 19;

/// A mesh, and its CRS if it has one.
pub type Placed<'a> = (&'a Mesh, Option<&'a Crs>);

fn failed(error: io::Error) -> Error {
    Error::writing(Path::new("scratch"), error)
}

fn system_scratch() -> Result<Scratch> {
    Scratch::new(&Resources::default(), None)
}

fn sheet(mesh: &Mesh, observer: &dyn Observer) -> Result<Sheet> {
    Sheet::new(Parts::Whole(mesh), u64::MAX, &system_scratch()?, observer).map_err(failed)
}

/// The cells, and their heights by rows.
pub fn rasterize(
    command: &DemCommand,
    (mesh, crs): Placed,
    observer: &dyn Observer,
) -> Result<(Raster, Vec<f64>)> {
    command.check()?;
    let dem = command.operation();
    let raster = dem.raster(Bounds::of(mesh.vertices()), crs).map_err(Error::data)?;
    let ([columns, rows], mut heights) = (raster.size(), Vec::new());
    let too_large = |_| {
        Error::data(format!(
            "{columns} by {rows} cells are more than memory holds; make them larger"
        ))
    };
    heights.try_reserve_exact(columns * rows).map_err(too_large)?;
    observer.begin(Phase::Write, (columns * rows) as u64);
    for strip in mesh.rasterize_by(dem.interpolation, raster, STEP.div_ceil(columns)) {
        check_cancelled(observer)?;
        observer.advance(strip.len() as u64);
        heights.extend(strip);
    }
    Ok((raster, heights))
}

/// Each line with its level as z.
pub fn contours(
    command: &ContoursCommand,
    mesh: &Mesh,
    observer: &dyn Observer,
) -> Result<Vec<Vec<Point>>> {
    command.check()?;
    let levels = levels(command.contours, height_range(mesh.vertices())).map_err(Error::data)?;
    let lines = command
        .contours
        .lines(mesh, &levels, observer)
        .filter(|line| !command.contours.is_too_short(line));
    lines
        .map(|line| {
            check_cancelled(observer)
                .map(|()| line.points.iter().map(|&[x, y]| [x, y, line.level]).collect())
        })
        .collect()
}

/// The report's `volume`, as JSON. `other` is what the command's `against` stands for.
pub fn volume(
    command: &VolumeCommand,
    (mesh, crs): Placed,
    other: Option<Placed>,
    observer: &dyn Observer,
) -> Result<String> {
    command.check()?;
    command.reference.require_one(&command.surface)?;
    let (name, other_crs) = ("the mesh", other.and_then(|other| other.1));
    check_crs((name, crs), None)?;
    check_crs(("the other", other_crs), crs.map(|crs| (name, crs)))?;
    let own = sheet(mesh, observer)?;
    let base = match other {
        Some((mesh, _)) => sheet(mesh, observer)?,
        None => command.reference.base_of(&own, &system_scratch()?).map_err(failed)?,
    };
    let volume = Pair::new(&own, &base, crs.or(other_crs))
        .overlay(&Zones::default(), false, observer)
        .map_err(failed)?
        .volume(None);
    if volume.area == 0.0 {
        return Err(Error::data(
            "the meshes do not overlap; check that they are of one site, in one CRS",
        ));
    }
    let earthwork = Earthwork::new(volume, crs.or(other_crs).map_or(1.0, Crs::height_scale));
    Ok(serde_json::to_string(&earthwork).expect("it has only numbers"))
}

/// The distance, x, y and z of each stop. A gap has one stop, whose z is NaN.
pub fn profile(mesh: &Mesh, line: &[[f64; 2]], observer: &dyn Observer) -> Result<Vec<[f64; 4]>> {
    let route =
        Route::new(String::new(), line).ok_or_else(|| Error::usage("the line has no length"))?;
    let stops = profiles(vec![route], &[&sheet(mesh, observer)?]).map_err(failed)?.remove(0).stops;
    Ok(stops
        .iter()
        .map(|it| [it.distance, it.position[0], it.position[1], it.heights[0].unwrap_or(f64::NAN)])
        .collect())
}

/// The new class of each point, which had one of these or none.
pub fn classify(
    command: &GroundCommand,
    points: &[Point],
    classes: Option<&[u8]>,
    observer: &dyn Observer,
) -> Result<Vec<u8>> {
    command.check()?;
    let (assigned, name) = (&command.surface.assigned, "points");
    let (crs, scratch) = (assigned.crs.clone().or_else(|| assigned.local()), system_scratch()?);
    let (budget, mut judged) = (command.surface.budget(0), 0);
    let mut probes = NewProbes::new(&scratch, budget.share(1, 2).bytes());
    for (row, &point) in points.iter().enumerate() {
        let class = classes.map_or(1, |classes| classes[row]);
        let note = command.ground.note(ReturnInfo { class, withheld: false, number: 1, of: 1 });
        judged += u64::from(may_change(note));
        probes.add(point, note).map_err(failed)?;
    }
    let probes = probes.finish().map_err(failed)?;
    require_points_to_classify(&[name.into()], judged, (crs.as_ref(), probes.bounds()), observer)?;
    let classifier = Classifier::new(&command.ground, crs.as_ref(), probes.bounds())?;
    let threads = classifier.threads(budget, probes.memory())?;
    classifier.run((&probes, name), (threads, None), None, observer).map_err(failed)?;
    let notes = probes.notes()(points.len()).map_err(failed)?;
    Ok(notes.into_iter().map(|note| note as u8).collect())
}

/// The height of each point above the ground, or off that above its nearest point.
pub fn heights(
    (ground, crs): Placed,
    points: &[Point],
    observer: &dyn Observer,
) -> Result<Vec<f32>> {
    let (sampler, beyond) = (Sampler::new(ground), OutlineHeights::of(ground));
    let (is_depth, mut heights) =
        (crs.is_some_and(Crs::has_depths), Vec::with_capacity(points.len()));
    observer.begin(Phase::Write, points.len() as u64);
    for run in points.chunks(STEP) {
        check_cancelled(observer)?;
        let found = run
            .par_iter()
            .zip(notes_of(run, &sampler))
            .map(|(&point, note)| beyond.upward(point, note, is_depth));
        heights.par_extend(found);
        observer.advance(run.len() as u64);
    }
    Ok(heights)
}

/// Shaded relief, as the `data:` address of a PNG.
pub fn picture(mesh: &Mesh) -> String {
    let frame = Frame::new(Bounds::of(mesh.vertices()));
    let mut heights = vec![f64::NAN; frame.size.iter().product()];
    frame.paint(mesh, &mut heights);
    Relief::new(frame, heights).shaded()
}
