//! An input as commands read it: a format's reader, with all that the file states put to use.
//!
//! The coordinates are converted and then reprojected, and only after that do the filter's box and
//! range of heights apply. Every reading ends by accounting for the file's contents.

use std::path::{Path, PathBuf};

use tin_mesh::{Bounds, Point, RimCell, height_range, joined_ranges, xy};

use super::batch::{Batch, Place};
use super::contents::{Contents, Up};
use super::conversion::{Conversion, Interpretation};
use super::heights::undeclared_no_data_among;
use super::plan::{Purpose, ReadPlan};
use super::reprojected::Move;
use super::rows::Rows;
use super::source::{Claim, Selection, Sink, Source};
use super::usage::{RawExtent, account_for};
use crate::crs::Stated;
use crate::error::{Error, Result};
use crate::message::Message;
use crate::report::InputSummary;
use crate::system::observer::Observer;

/// An input that is open for reading once. To go through it again, open it again.
pub struct OpenFile {
    /// The reader of the file's format, which answers all questions but those about coordinates.
    pub source: Box<dyn Source>,
    /// The CRS and the units that the file's points have once they are read.
    pub stated: Stated,
    changes: Changes,
}

/// What is done to the coordinates of one file between its reader and a command.
struct Changes {
    path: PathBuf,
    conversion: Option<Conversion>,
    reprojection: Option<Move>,
    /// The conversions and corrections of the coordinates, in words.
    remarks: Vec<String>,
    /// The warnings about what the file states, which are given once it has been read.
    warnings: Vec<Message>,
}

/// What a file held, and the summary of how that was used.
pub struct FileAccount {
    pub contents: Contents,
    pub summary: InputSummary,
}

impl OpenFile {
    /// Wraps `source`, which reads the input at `path`, so that it gives its points as `plan` asks.
    pub fn new(path: &Path, source: Box<dyn Source>, plan: &ReadPlan) -> Result<Self> {
        let mut plan = plan.clone();
        // A LAS file is written back as it is, so the corrections are meant for its separate ground.
        if plan.purpose == Purpose::Cloud && plan.is_shared && source.is_las() {
            plan.options.z_units = None;
            plan.options.vertical = None;
        }
        let Interpretation { mut stated, conversion, remarks, warnings } =
            source.statements().interpret(&plan);
        let has_no_crs = stated.crs.is_none() && plan.target.iter().all(|it| it.assigned.is_none());
        let target = plan.target.as_ref().filter(|_| !(has_no_crs && source.is_empty()));
        let reprojection = target.map(|target| Move::new(path, &stated, target)).transpose()?;
        if let Some((target, reprojection)) = target.zip(reprojection.as_ref()) {
            let doubts = if target.assigned.is_some() { Vec::new() } else { stated.doubts };
            stated = Stated { crs: Some(reprojection.result.clone()), doubts, ..Stated::default() };
        }
        let changes =
            Changes { path: path.to_owned(), conversion, reprojection, remarks, warnings };
        Ok(Self { source, stated, changes })
    }

    /// Tells whether the file's coordinates are converted or reprojected as they are read.
    pub fn is_changed(&self) -> bool {
        self.changes.conversion.is_some() || self.changes.reprojection.is_some()
    }

    /// Returns the extents that the file's header states for its pieces. The list is empty if it
    /// states none, or if the points are moved in plan as they are read.
    pub fn claims(&self) -> Vec<Claim> {
        let Changes { conversion, reprojection, .. } = &self.changes;
        let is_moved = reprojection.is_some() || conversion.is_some_and(|it| it.moves_points());
        if is_moved { Vec::new() } else { self.source.claims() }
    }

    /// Says which part of the file is to be read.
    pub fn select(&mut self, selection: Selection) {
        self.source.select(selection);
    }

    /// Gives `sink` the finite points that pass the filter of `plan`, in batches and in file order,
    /// with the lines, faces and voids that `plan` keeps. Warns of what is left out.
    pub fn read(
        self,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<FileAccount> {
        let is_changed = self.is_changed();
        let Self { source, changes, .. } = self;
        let mut of_the_reader = plan.clone();
        if is_changed {
            of_the_reader.options.filter.bbox = None;
            of_the_reader.options.filter.z_range = None;
            of_the_reader.sought = plan.sought.map(|_| Bounds::PLANE);
        }
        let needs_heights = source.statements().up == Up::Unstated;
        let mut extent = RawExtent { bounds: Bounds::EMPTY, heights: height_range([]) };
        let contents = source.read(&of_the_reader, observer, &mut |mut batch| {
            extent.bounds = extent.bounds.union(batch.counts.bounds);
            if needs_heights {
                extent.heights = joined_ranges(extent.heights, height_range(&batch.points));
            }
            if !plan.keeps_lines() {
                batch.lines.clear();
            }
            if is_changed {
                changes.apply(&mut batch)?;
                filter_by_place(&mut batch, plan);
            }
            batch.rim_cells = batch.rims.drain(..).map(rim_cell).collect();
            sink(batch)
        })?;
        Ok(changes.account_for(contents, &extent, plan, observer))
    }

    /// Reads the points in file order as a table, with whatever else the file says of each. The
    /// points are converted, but the cells keep their text.
    pub fn rows(self, plan: &ReadPlan, observer: &dyn Observer) -> Result<Rows> {
        let Self { source, changes, .. } = self;
        let (mut table, contents) = source.rows(plan, observer)?;
        let points = || table.rows.iter().map(|row| &row.point).filter(|it| it[0].is_finite());
        let extent =
            RawExtent { bounds: Bounds::around(points().map(xy)), heights: height_range([]) };
        if let Some(conversion) = changes.conversion {
            table.rows.iter_mut().for_each(|row| row.point = conversion.apply(row.point));
        }
        changes.account_for(contents, &extent, plan, observer);
        Ok(table)
    }
}

impl Changes {
    /// Converts and reprojects all the coordinates in `batch`.
    fn apply(&self, batch: &mut Batch) -> Result<()> {
        let Batch { points, faces, edges, lines, shots, rims, counts, .. } = batch;
        let is_no_data = undeclared_no_data_among(&mut points.iter().map(|point| point[2]));
        let mut on_lines = lines.concat();
        on_lines.extend(shots.iter().map(|shot| shot.point));
        let lists = &mut [
            &mut points[..],
            faces.as_flattened_mut(),
            edges.as_flattened_mut(),
            rims.as_flattened_mut(),
            &mut on_lines[..],
        ];
        if let Some(conversion) = self.conversion {
            for point in lists.iter_mut().flat_map(|list| list.iter_mut()) {
                let [x, y, z] = conversion.apply(*point);
                *point = [x, y, if is_no_data(point[2]) { point[2] } else { z }];
                if !point.iter().all(|x| x.is_finite()) {
                    let problem = "has a coordinate that is too large to convert; correct it";
                    return Err(Error::input(&self.path, problem));
                }
            }
            for code in counts.codes.iter_mut().flat_map(|codes| codes.values_mut()) {
                code.heights = height_range(&code.heights.map(|z| conversion.apply([0.0, 0.0, z])));
            }
        }
        if let Some(reprojection) = &self.reprojection {
            let used = reprojection.apply(lists).map_err(|it| Error::input(&self.path, it))?;
            counts.add_reprojections(used);
        }
        let vertices = lines.iter_mut().flatten().chain(shots.iter_mut().map(|it| &mut it.point));
        vertices.zip(on_lines).for_each(|(vertex, moved)| *vertex = moved);
        Ok(())
    }

    /// Gives the warnings about the file's statements and its `contents`, and sums up their use.
    fn account_for(
        self,
        contents: Contents,
        extent: &RawExtent,
        plan: &ReadPlan,
        observer: &dyn Observer,
    ) -> FileAccount {
        let (mut summary, mut warnings) = account_for(&contents, extent, plan);
        summary.conversions.extend(self.remarks);
        // A listing of the contents shows what is left out, and needs no warning of that.
        if plan.purpose == Purpose::Inventory {
            warnings.clear();
        }
        for warning in self.warnings.into_iter().chain(warnings) {
            observer.warn_of(&self.path, warning);
        }
        FileAccount { contents, summary }
    }
}

/// Applies the box and the range of heights in `plan` to a `batch` whose points have been moved.
fn filter_by_place(batch: &mut Batch, plan: &ReadPlan) {
    let mut places = std::mem::take(&mut batch.sought).into_iter().map(|(_, place)| place);
    let mut placed = Batch::default();
    for &point in &batch.points {
        placed.offer(point, None, places.next().unwrap_or(Place::Point(0)), plan);
    }
    batch.counts.filtered_by.add(placed.counts.filtered_by);
    batch.counts.bounds = placed.counts.bounds;
    batch.points = placed.points;
    batch.sought = placed.sought;
}

/// Makes a cell on the rim of a void from its centre, and those in the next column and row.
fn rim_cell([centre, column, row]: [Point; 3]) -> RimCell {
    let step = |to: Point| [to[0] - centre[0], to[1] - centre[1]];
    RimCell::new(xy(&centre), step(column), step(row))
}
