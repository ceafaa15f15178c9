//! A mesh as the nodes of a [`CellTree`](super::CellTree), for a caller that shares the work out.
//!
//! Each pass of the pipeline is one sweep up the tree. A node runs the pipeline from its start, on
//! the root's findings in place of the passes that are over, and stops after its own cell of the
//! next. So every node has the same lines with the same numbers, and there is no second pipeline.

use super::chunks::Chunk;
use super::handover::Handover;
use super::part::MeshTotals;
use crate::bounds::Bounds;
use crate::build::blocks::BuildSettings;
use crate::build::constraints::Constraints;
use crate::build::findings::Statistics;
use crate::build::pass::Pass;
use crate::build::pipeline;
use crate::build::runner::PointSource;
use crate::error::Error;
use crate::geometry::Point;

/// One task of a build that is shared among workers: triangulating one cell of the
/// [`CellTree`](super::CellTree), in one of the build's passes over the points.
pub struct CellTask<'a> {
    pub cell: Bounds,
    /// The chunks of stored points whose boxes meet the task's cell. They are needed only if the
    /// cell is a leaf of the tree of cells.
    pub chunks: &'a [Chunk],
    /// The results of the tasks for the two halves of this task's cell, which this task joins. It
    /// is `None` if the cell is a leaf of the tree of cells.
    pub halves: Option<[Handover; 2]>,
    /// The result of the task for the root cell, the whole plane, in each earlier pass over the
    /// points, in order.
    pub earlier: Vec<Handover>,
    /// The points on the convex hull of the whole input. They are needed only if there are draped
    /// lines or a boundary.
    pub hull: &'a [Point],
}

/// Why a replay of a build's passes, for one task of a distributed build, stopped before the end.
enum Halt<E> {
    /// The task has run its own pass over the points, so the rest of the build is not wanted.
    Done,
    Failed(E),
}

impl<E: From<Error>> From<Error> for Halt<E> {
    fn from(error: Error) -> Self {
        Self::Failed(error.into())
    }
}

/// A stand-in for the source of points, which lets a task of a distributed build skip the passes
/// over the points that are already done. It answers each of those with the saved findings in
/// `earlier`, gives the following pass to `next`, and then halts the build.
struct Replay<'a, E> {
    earlier: std::vec::IntoIter<Handover>,
    hull: &'a [Point],
    next: &'a mut dyn FnMut(&mut Pass) -> Result<(), E>,
}

impl<E: From<Error>> PointSource for Replay<'_, E> {
    type Error = Halt<E>;

    fn surely_spans_the_plane(&self) -> bool {
        false
    }

    fn hull_candidates(&mut self) -> Result<Vec<Point>, Halt<E>> {
        Ok(self.hull.to_vec())
    }

    fn triangulate(&mut self, pass: &mut Pass) -> Result<(), Halt<E>> {
        let Some(root) = self.earlier.next() else {
            return Err((self.next)(pass).map_or_else(Halt::Failed, |()| Halt::Done));
        };
        pass.findings = root.findings;
        Ok(())
    }
}

impl CellTask<'_> {
    /// Runs this task: replays the build's earlier passes from their saved findings, and returns
    /// what `build` makes of the task's own pass. `build` runs that pass over the task's cell, and
    /// is given the results of the cell's two halves, if it has any.
    pub(super) fn run<E: From<Error>>(
        self,
        settings: BuildSettings,
        constraints: &Constraints,
        mut build: impl FnMut(Option<[Handover; 2]>, &mut Pass) -> Result<(Handover, MeshTotals), E>,
    ) -> Result<(Handover, MeshTotals), E> {
        let mut halves = self.halves;
        let mut result = None;
        let next =
            &mut |pass: &mut Pass| build(halves.take(), pass).map(|built| result = Some(built));
        let mut replay = Replay { earlier: self.earlier.into_iter(), hull: self.hull, next };
        match pipeline::run(settings, constraints, &mut replay) {
            Err(Halt::Failed(error)) => Err(error),
            _ => Ok(result.expect("a pass was left to run")),
        }
    }

    /// Returns the statistics of the whole mesh of a distributed build. `roots` has the result of
    /// the task for the root cell, the whole plane, in each pass over the points. The statistics
    /// count only the predicate calls that no task has counted. `triangles` is the number in the
    /// whole mesh, and it is an error if there are none.
    pub fn statistics(
        constraints: &Constraints,
        hull: &[Point],
        roots: Vec<Handover>,
        triangles: u64,
    ) -> Result<Statistics, Error> {
        let next = &mut |_: &mut Pass| Ok(());
        let mut replay = Replay { earlier: roots.into_iter(), hull, next };
        match pipeline::run(BuildSettings::default(), constraints, &mut replay) {
            Ok(statistics) if triangles == 0 => Err(statistics.effects.nothing_left()),
            Ok(statistics) => Ok(statistics),
            Err(Halt::Failed(error)) => Err(error),
            Err(Halt::Done) => panic!("a pass has no root"),
        }
    }
}
