//! A mesh in parts, from more points than memory holds. It is what the `tin` crate shares with this
//! one, and not part of the public interface.
//!
//! The caller stores the points in [`Chunk`]s. A [`Stream`] cuts the plane into blocks, loads and
//! triangulates one at a time, hands over its final triangles as a [`Part`], and keeps only its
//! [`Border`]. Two neighbours' borders are then treated as a block is. Together the parts are exactly
//! the mesh that [`Builder::build_constrained`] gives.
//!
//! Lines stay in memory. Draped ones need the surface before they are part of it, so they take a
//! first pass that only finds their heights. Unlike in memory, the points must then span the plane.

mod border;
mod chunks;
mod hull;
mod part;
mod settle;
mod shape;

pub use border::Border;
pub use chunks::{Chunk, Store, Tree};
pub use part::{Part, Totals};

use self::chunks::Load;
use self::settle::Settler;
use self::shape::Shape;
use crate::blocks::holds_some;
use crate::constrain::lines::Line;
use crate::constrain::node::node;
use crate::kernel::add_counts;
use crate::{Bounds, Builder, Constraints, Counts, Error, Point};

/// Takes each part that has triangles.
pub type Sink<'a, E> = dyn FnMut(&Part) -> Result<(), E> + 'a;

/// Stored points, and how to triangulate them.
pub struct Stream<'a, S> {
    /// Its progress is not used.
    pub builder: Builder<'a>,
    pub constraints: &'a Constraints,
    pub store: S,
    /// The most points that a block should have, going by the chunks' samples.
    pub block: usize,
    /// The most that may be in memory at once.
    pub room: usize,
    /// Is told the number of points done since its last call.
    pub progress: &'a dyn Fn(usize),
}

impl<S: Store> Stream<'_, S> {
    /// The whole mesh.
    pub fn build(
        &mut self,
        chunks: &[Chunk],
        sink: &mut Sink<S::Error>,
    ) -> Result<Totals, S::Error> {
        let constraints = self.constraints;
        constraints.check()?;
        let (mut lines, mut noded, mut vertices) = constraints.lines_with_heights();
        let with_heights = lines.len();
        let hull = constraints.is_bounded().then(|| hull::of(chunks, &mut self.store, &vertices));
        constraints.add_other_lines(hull.transpose()?, &mut lines);

        let (mut totals, passes) = (Totals::default(), 1 + usize::from(with_heights < lines.len()));
        if passes == 2 {
            let ground = std::mem::replace(&mut noded, node(lines.iter().map(Line::plan)));
            let shape = Shape::ground(&lines, &ground.pieces, &vertices, &noded.pieces);
            let (draped, counts) = self.drape(chunks, &shape)?;
            vertices.extend(draped);
            totals.statistics.predicates = Counts { crossings: ground.orient2d, ..counts };
        }
        let statistics = &mut totals.statistics;
        if !lines.is_empty() {
            add_counts(&mut statistics.predicates.crossings, noded.orient2d);
        }
        (statistics.effects.added_vertices, statistics.effects.crossings) =
            (vertices.len(), noded.crossings.len());

        let shape = Shape::surface(&lines, &noded.pieces, &vertices, constraints);
        let mut settler = Settler { totals, ..Settler::new(self.builder, &shape) };
        self.cell(Bounds::PLANE, chunks.iter().collect(), passes, &mut settler, sink)?;
        match settler.totals {
            Totals { triangles: 0, statistics, .. } => {
                Err(statistics.effects.nothing_left().into())
            }
            totals => Ok(totals),
        }
    }

    /// The first of two passes. Returns the shape's queries that are no vertex, with their heights.
    fn drape(&mut self, chunks: &[Chunk], shape: &Shape) -> Result<(Vec<Point>, Counts), S::Error> {
        let (mut settler, chunks) = (Settler::new(self.builder, shape), chunks.iter().collect());
        self.cell(Bounds::PLANE, chunks, 2, &mut settler, &mut |_| Ok(()))?;
        Ok((settler.draped, settler.totals.statistics.predicates))
    }

    /// One node of a [`Tree`], for a caller that shares the work out: from the chunks if it is a
    /// block, and otherwise from its halves' borders. Of the constraints it applies only the longest
    /// edge, and its vertices' numbers are its own.
    pub fn node(
        &mut self,
        cell: Bounds,
        chunks: &[Chunk],
        halves: Option<[Border; 2]>,
        sink: &mut Sink<S::Error>,
    ) -> Result<(Border, Totals), S::Error> {
        let limits = Constraints { max_edge: self.constraints.max_edge, ..Constraints::default() };
        let shape = Shape::surface(&[], &[], &[], &limits);
        let mut settler = Settler::new(self.builder, &shape);
        let border = match halves {
            Some(halves) => self.merge(cell, halves, &mut settler, sink)?,
            None => self.cell(cell, chunks.iter().collect(), 1, &mut settler, sink)?,
        };
        Ok((border, settler.totals))
    }

    fn cell(
        &mut self,
        cell: Bounds,
        mut chunks: Vec<&Chunk>,
        passes: usize,
        settler: &mut Settler,
        sink: &mut Sink<S::Error>,
    ) -> Result<Border, S::Error> {
        chunks.retain(|chunk| holds_some(&cell, &chunk.bounds));
        let limits = [self.block, self.room];
        match chunks::load(&mut self.store, &chunks, cell, limits, self.builder.duplicates)? {
            Load::Points { points, merged } => {
                let count = points.len() + merged;
                settler.totals.blocks += 1;
                settler.totals.statistics.duplicates += merged;
                let border = settler.settle(settler.shape.block(points, cell), cell, sink)?;
                (self.progress)(count / passes);
                Ok(border)
            }
            Load::TooMany(cut) => {
                let [low, high] = cut.halves(cell);
                let low = self.cell(low, chunks.clone(), passes, settler, sink)?;
                let high = self.cell(high, chunks, passes, settler, sink)?;
                self.merge(cell, [low, high], settler, sink)
            }
        }
    }

    fn merge(
        &self,
        cell: Bounds,
        [low, high]: [Border; 2],
        settler: &mut Settler,
        sink: &mut Sink<S::Error>,
    ) -> Result<Border, S::Error> {
        // A border's point comes with a rim and a number, and takes twice the memory of a block's.
        let count = low.points.len() + high.points.len();
        if count.saturating_sub(settler.shape.vertices.len()) > self.room / 2 {
            return Err(Error::BorderTooLarge(count).into());
        }
        let largest = &mut settler.totals.largest_border;
        *largest = count.max(*largest);
        settler.settle(low.join(high), cell, sink)
    }
}
