//! A surface's breaklines and boundary: from their files to the constraints of a mesh.

use tin_mesh::{Bounds, Constraints};

use super::cloud::Cloud;
use super::common_crs::{none_is_stated, replaces};
use super::options::{DRAPE, SurfaceOptions};
use crate::crs::{CRS, Crs};
use crate::error::{Error, Result};
use crate::formats::{
    LineFile, LineKind, ReadOptions, Z_FIELD, all_zero, has_fields, read_lines, reproject,
};
use crate::message::{Message, message};
use crate::system::files::names;
use crate::system::observer::Observer;

pub struct ConstraintInputs<'a> {
    options: &'a SurfaceOptions,
    observer: &'a dyn Observer,
    breaklines: Vec<LineFile>,
    boundary: Option<LineFile>,
}

impl<'a> ConstraintInputs<'a> {
    pub fn read(options: &'a SurfaceOptions, observer: &'a dyn Observer) -> Result<Self> {
        let z_field = options.read.z_field.as_deref().filter(|_| !options.drape);
        let breaklines = options.breaklines.iter().map(|name| read_lines(name, z_field, observer));
        let breaklines = breaklines.collect::<Result<_>>()?;
        let boundary = options.boundary.as_deref().map(|name| read_lines(name, None, observer));
        Ok(Self { options, observer, breaklines, boundary: boundary.transpose()? })
    }

    pub fn vertex_count(&self) -> usize {
        let lines = self.breaklines.iter().chain(&self.boundary).flat_map(|file| &file.lines);
        lines.map(|line| line.vertices.len()).sum()
    }

    /// The options for the points. A height field that the breaklines have, the points may lack.
    pub fn point_options(&self) -> Result<ReadOptions> {
        let SurfaceOptions { read, drape, inputs, .. } = self.options;
        let mut options = read.clone();
        options.may_lack_z_field =
            !drape && self.breaklines.iter().any(|file| file.other_fields.is_none());
        for file in &self.breaklines {
            if let Some((name, fields)) = read.z_field.as_deref().zip(file.other_fields.as_deref())
            {
                let problem = message!["has no field ", name];
                if !options.may_lack_z_field && !inputs.iter().any(|input| has_fields(input)) {
                    let problem = message![problem, "; ", Z_FIELD, " takes ", fields];
                    return Err(Error::input(&file.name, problem));
                }
                let problem = message![problem, ", so ", Z_FIELD, " is not used for it"];
                self.observer.warn_of(&file.name, problem);
            }
        }
        Ok(options)
    }

    /// No points, in the CRS of the breaklines.
    pub fn without_points(&mut self) -> Cloud {
        let Self { options, observer, breaklines, .. } = self;
        if let Some(assigned) = options.crs() {
            for file in breaklines.iter_mut() {
                if let Some(own) = file.crs.take().filter(|own| own.differs_in_plan(assigned)) {
                    observer.warn_of(&file.name, replaces(&own));
                }
            }
        }
        let crs = options.crs().or_else(|| breaklines.iter().find_map(|file| file.crs.as_ref()));
        let crs = crs.cloned().or_else(|| options.assigned.local());
        let warn = |note| observer.warning(message![names(&options.breaklines), ": ", note]);
        if crs.is_none() {
            warn(none_is_stated("the mesh has none"));
        }
        let mut lines = breaklines.iter().flat_map(|file| &file.lines);
        let has_a_field = breaklines.iter().any(|file| file.height_field.is_some());
        if options.drape || !(has_a_field || lines.any(|line| line.has_heights)) {
            let problem = "there are no heights, so z is 0; name the field that holds them with ";
            warn(message![problem, Z_FIELD]);
        }
        Cloud { crs, ..Cloud::default() }
    }

    /// `None` if there are none.
    pub fn into_constraints(self, cloud: &Cloud) -> Result<Option<Constraints>> {
        let Self { options, observer, .. } = self;
        if self.breaklines.is_empty() && self.boundary.is_none() && options.max_edge.is_none() {
            return Ok(None);
        }
        // Files are judged against all the points, whatever the filters kept.
        let (crs, points) = (cloud.crs.as_ref(), cloud.counts.bounds);
        let (mut constraints, mut all) = (Constraints::default(), cloud.points.bounds());
        constraints.max_edge = options.max_edge;
        let has_heights = |file: &LineFile| file.lines.iter().any(|line| line.has_heights);
        if options.drape && !self.breaklines.is_empty() && !self.breaklines.iter().any(has_heights)
        {
            let why = " has no effect, since lines without heights are draped anyway";
            observer.warning(message![names(&options.breaklines), ": ", DRAPE, why]);
        }
        for mut file in self.breaklines {
            let is_used = !options.drape && (has_heights(&file) || cloud.points.is_empty());
            if let Some(field) = file.height_field.as_deref().filter(|_| is_used) {
                observer.warn_of(&file.name, all_zero(field));
            }
            reproject(&mut file, crs, observer)?;
            if !cloud.points.is_empty() && !file.lines.is_empty() {
                check_place(&file, points, crs, observer)?;
                check_heights(&file, options.drape, cloud, observer);
            }
            all = all.union(file.bounds());
            for line in file.lines {
                match line.has_heights && !options.drape {
                    true => constraints.breaklines.push(line.vertices),
                    false => constraints.draped.push(plan(&line.vertices)),
                }
            }
        }
        constraints.window = options.read.filter.bbox.filter(|window| window.union(all) != *window);
        if let Some(mut file) = self.boundary {
            file.lines.iter_mut().for_each(|line| line.has_heights = false);
            reproject(&mut file, crs, observer)?;
            if file.lines.is_empty() {
                return Err(Error::input(
                    &file.name,
                    "has no polygons; check the file and its layer",
                ));
            }
            if !file.bounds().meets(&all.union(points)) {
                return Err(Error::data(misses(&file, all.union(points), crs)));
            }
            for line in file.lines {
                let ring = plan(&line.vertices);
                match (line.kind, constraints.boundary.last_mut()) {
                    (LineKind::String, _) if ring.first() != ring.last() => {
                        let problem = format!(
                            "feature {} is an open line; a boundary is made of polygons or closed lines",
                            line.feature
                        );
                        return Err(Error::input(&file.name, problem));
                    }
                    (LineKind::Hole, Some(polygon)) => polygon.push(ring),
                    _ => constraints.boundary.push(vec![ring]),
                }
            }
        }
        Ok(Some(constraints))
    }
}

fn plan(vertices: &[[f64; 3]]) -> Vec<[f64; 2]> {
    vertices.iter().map(|&[x, y, _]| [x, y]).collect()
}

/// Breaklines beside the points extend the surface. Far from them, they are a mistake.
fn check_place(
    file: &LineFile,
    points: Bounds,
    crs: Option<&Crs>,
    observer: &dyn Observer,
) -> Result<()> {
    let size = |Bounds { min, max }: Bounds| (max[0] - min[0]).hypot(max[1] - min[1]);
    let lines = file.bounds();
    if size(lines.union(points)) > 2.0 * (size(lines) + size(points)) {
        return Err(Error::data(misses(file, points, crs)));
    }
    if !lines.meets(&points) {
        observer.warning(misses(file, points, crs));
    }
    Ok(())
}

/// CAD files give a height of 0 to what was drawn flat, and some programs write -9999 for none.
fn check_heights(file: &LineFile, drape: bool, cloud: &Cloud, observer: &dyn Observer) {
    let with_heights = || file.lines.iter().filter(|line| line.has_heights && !drape);
    if with_heights().next().is_none() {
        return;
    }
    let [low, high] = cloud.points.heights();
    let is_odd = |z: f64| (z == 0.0 && low > 1.0) || !(low - 5000.0..high + 5000.0).contains(&z);
    let mut odd = with_heights().filter_map(|line| {
        line.vertices
            .iter()
            .find(|vertex| is_odd(vertex[2]))
            .map(|vertex| (line.feature, vertex[2]))
    });
    if let Some((feature, z)) = odd.next() {
        let problem = format!(
            "{} lines have heights far from the points', such as feature {feature} at height {z}; \
             correct them, or lay all lines on the surface with ",
            1 + odd.count()
        );
        observer.warn_of(&file.name, message![problem, DRAPE]);
    }
}

fn misses(file: &LineFile, points: Bounds, crs: Option<&Crs>) -> Message {
    let lines = file.bounds();
    let shown = |Bounds { min, max }: Bounds| {
        format!("{:.2},{:.2},{:.2},{:.2}", min[0], min[1], max[0], max[1])
    };
    let swapped = Bounds { min: [lines.min[1], lines.min[0]], max: [lines.max[1], lines.max[0]] };
    let suspect = match (&file.crs, crs) {
        _ if swapped.meets(&points) => {
            "its x and y look swapped; exchange those axes, or check its CRS".into()
        }
        (None, _) => {
            "it states no CRS; give it the right one, or check that x and y are not swapped".into()
        }
        (_, None) => {
            message![
                "the points state no CRS; give theirs with ",
                CRS,
                ", or check that x and y are not swapped"
            ]
        }
        _ => "check the CRS of both, and that x and y are not swapped".into(),
    };
    let (lines, points) = (shown(lines), shown(points));
    let problem =
        format!("misses the points altogether: it lies within {lines}, and they within {points}; ");
    Message::about(&file.name, message![problem, suspect])
}
