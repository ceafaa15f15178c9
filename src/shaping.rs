//! A job's breaklines and boundary: from their files to the constraints of a mesh.

use tin_mesh::{Bounds, Constraints};

use crate::read::{self, Cloud, LineFile, LineKind};
use crate::{Crs, Error, Job, Observer, ReadOptions, Result};

pub struct Shaping {
    breaklines: Vec<LineFile>,
    boundary: Option<LineFile>,
}

impl Shaping {
    pub fn read(job: &Job, observer: &dyn Observer) -> Result<Self> {
        let z_field = job.read.z_field.as_deref().filter(|_| !job.drape);
        let breaklines = job.breaklines.iter().map(|name| LineFile::read(name, z_field, observer));
        let breaklines = breaklines.collect::<Result<_>>()?;
        let boundary = job.boundary.as_deref().map(|name| LineFile::read(name, None, observer));
        Ok(Self { breaklines, boundary: boundary.transpose()? })
    }

    pub fn vertex_count(&self) -> usize {
        let lines = self.breaklines.iter().chain(&self.boundary).flat_map(|file| &file.lines);
        lines.map(|line| line.vertices.len()).sum()
    }

    /// The options for the points. A height field that the breaklines have, the points may lack.
    pub fn point_options(&self, job: &Job, observer: &dyn Observer) -> Result<ReadOptions> {
        let mut options = job.read.clone();
        options.may_lack_z_field =
            !job.drape && self.breaklines.iter().any(|file| file.other_fields.is_none());
        let has_fields =
            |input: &std::path::PathBuf| !matches!(read::extension(input).as_str(), "las" | "laz");
        for file in &self.breaklines {
            if let Some((name, fields)) = job.read.z_field.as_ref().zip(file.other_fields.as_ref())
            {
                if !options.may_lack_z_field && !job.inputs.iter().any(has_fields) {
                    return Err(Error::input(
                        &file.name,
                        format!("has no field {name}; --z-field takes {fields}"),
                    ));
                }
                observer.warn(&format!(
                    "{}: has no field {name}, so --z-field is not used for it",
                    file.name.display()
                ));
            }
        }
        Ok(options)
    }

    /// No points, in the CRS of the breaklines.
    pub fn without_points(&mut self, job: &Job, observer: &dyn Observer) -> Cloud {
        for file in self.breaklines.iter_mut().filter(|_| job.crs.is_some()) {
            if let Some((own, _)) =
                file.crs.take().zip(job.crs.as_ref()).filter(|(a, b)| a.differs_in_plan(b))
            {
                observer.warn(&format!(
                    "{}: --crs replaces its CRS, {own}, and moves no point",
                    file.name.display()
                ));
            }
        }
        let crs =
            job.crs.clone().or_else(|| self.breaklines.iter().find_map(|file| file.crs.clone()));
        let warn = |note: &str| observer.warn(&format!("{}: {note}", read::names(&job.breaklines)));
        if crs.is_none() {
            warn("no CRS is stated, so the mesh has none; assign one as in --crs EPSG:25832");
        }
        if job.drape
            || !self.breaklines.iter().flat_map(|file| &file.lines).any(|line| line.has_heights)
        {
            warn("there are no heights, so z is 0; name the field that holds them with --z-field");
        }
        Cloud { crs, ..Cloud::default() }
    }

    /// `None` if the job has none.
    pub fn into_constraints(
        self,
        job: &Job,
        cloud: &Cloud,
        observer: &dyn Observer,
    ) -> Result<Option<Constraints>> {
        if self.breaklines.is_empty() && self.boundary.is_none() && job.max_edge.is_none() {
            return Ok(None);
        }
        // Files are judged against all the points, whatever the filters kept.
        let (crs, points) = (cloud.crs.as_ref(), cloud.tally.bounds);
        let (mut constraints, mut all) = (Constraints::default(), cloud.bounds());
        constraints.max_edge = job.max_edge;
        for mut file in self.breaklines {
            file.reproject(crs, observer)?;
            if !cloud.is_empty() && !file.lines.is_empty() {
                check_place(&file, points, crs, observer)?;
                check_heights(&file, job, cloud, observer);
            }
            all = all.union(file.bounds());
            for line in file.lines {
                match line.has_heights && !job.drape {
                    true => constraints.breaklines.push(line.vertices),
                    false => constraints.draped.push(plan(&line.vertices)),
                }
            }
        }
        constraints.window = job.read.filter.bbox.filter(|window| window.union(all) != *window);
        if let Some(mut file) = self.boundary {
            file.lines.iter_mut().for_each(|line| line.has_heights = false);
            file.reproject(crs, observer)?;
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
        observer.warn(&misses(file, points, crs));
    }
    Ok(())
}

/// CAD files give a height of 0 to what was drawn flat, and some programs write -9999 for none.
fn check_heights(file: &LineFile, job: &Job, cloud: &Cloud, observer: &dyn Observer) {
    let with_heights = || file.lines.iter().filter(|line| line.has_heights && !job.drape);
    if with_heights().next().is_none() {
        return;
    }
    let [low, high] = cloud.heights();
    let is_odd = |z: f64| (z == 0.0 && low > 1.0) || !(low - 5000.0..high + 5000.0).contains(&z);
    let mut odd = with_heights().filter_map(|line| {
        line.vertices
            .iter()
            .find(|vertex| is_odd(vertex[2]))
            .map(|vertex| (line.feature, vertex[2]))
    });
    if let Some((feature, z)) = odd.next() {
        observer.warn(&format!(
            "{}: {} lines have heights far from the points', such as feature {feature} at height {z}; \
             correct them, or lay all lines on the surface with --drape",
            file.name.display(),
            1 + odd.count()
        ));
    }
}

fn misses(file: &LineFile, points: Bounds, crs: Option<&Crs>) -> String {
    let lines = file.bounds();
    let shown = |Bounds { min, max }: Bounds| {
        format!("{:.2},{:.2},{:.2},{:.2}", min[0], min[1], max[0], max[1])
    };
    let swapped = Bounds { min: [lines.min[1], lines.min[0]], max: [lines.max[1], lines.max[0]] };
    let suspect = match (&file.crs, crs) {
        _ if swapped.meets(&points) => {
            "its x and y look swapped; exchange those axes, or check its CRS"
        }
        (None, _) => {
            "it states no CRS; give it the right one, or check that x and y are not swapped"
        }
        (_, None) => {
            "the points state no CRS; give theirs with --crs, or check that x and y are not swapped"
        }
        _ => "check the CRS of both, and that x and y are not swapped",
    };
    format!(
        "{}: misses the points altogether: it lies within {}, and they within {}; {suspect}",
        file.name.display(),
        shown(lines),
        shown(points)
    )
}
