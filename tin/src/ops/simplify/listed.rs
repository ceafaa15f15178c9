//! Scattered samples, in a list for each triangle.

use rayon::prelude::*;
use tin_predicates::Sign;

use super::coarse::{
    CancelCheck, CoarseMesh, ErrorSummary, Fan, NONE, Samples, Sector, WorstSample,
};
use super::hole::Hole;
use crate::error::Error;
use crate::geometry::{Point, xy};
use crate::kernel::{Kernel, default_kernel};
use crate::mesh::locate::Walker;
use crate::mesh::topology::{TriangleId, first_finite};

/// In simplifying scattered points, the first vertices are chosen from only one point in this many.
/// That is quicker, since each early insertion moves most of the points to another triangle.
const PREVIEW: usize = 8;
/// In simplifying, scattered points are worked through in groups of consecutive ids, and this is
/// the least size of a group. So many points fit in the cache with their triangles.
const STRETCH: usize = 1 << 12;
/// The size of one thread's job in simplifying scattered points: the number of points that it
/// locates in the mesh, or the number of triangles whose points' errors it measures.
const RUN: usize = 1 << 15;

/// Scattered samples (points that are not vertices), kept in a linked list for each triangle.
pub struct ListedSamples {
    /// The points that the simplified mesh must stay near, sorted along a Hilbert curve. A point's
    /// id is its index here, and its height is NaN while it is a vertex.
    points: Vec<Point>,
    /// The links of the lists of points that lie in each triangle: for each point's id, the id of
    /// the next point in the same list, or `NONE` at the end.
    next: Vec<u32>,
    /// The head of each triangle's linked list of the points that lie in it: the first point's id,
    /// or `NONE` if the list is empty. It is indexed by the triangle's id.
    first: Vec<u32>,
    /// Scratch space for moving points from one triangle's list to another's. An entry is a point's
    /// id with its new triangle, or the first id of a list with its old triangle. It is empty
    /// between calls.
    moving: Vec<(u32, TriangleId)>,
}

impl ListedSamples {
    /// Takes `points` as the samples, the points that the simplified mesh must stay near. It makes
    /// `slots` empty lists, one for each triangle, and puts no sample in a list yet.
    pub fn new(points: Vec<Point>, slots: usize) -> Self {
        Self {
            next: vec![NONE; points.len()],
            points,
            first: vec![NONE; slots],
            moving: Vec::new(),
        }
    }

    #[inline]
    fn add(&mut self, id: u32, slot: TriangleId) {
        self.next[id as usize] = std::mem::replace(&mut self.first[slot.index()], id);
    }

    /// Returns the ids of the points in one triangle's linked list. The list starts at the id
    /// `first`, and `next` has the id that follows each id, or `NONE` at the end.
    #[inline]
    fn ids<'a>(next: &'a [u32], first: u32) -> impl Iterator<Item = u32> + 'a {
        let known = |id: u32| (id != NONE).then_some(id);
        std::iter::successors(known(first), move |&id| known(next[id as usize]))
    }
}

impl CoarseMesh<ListedSamples> {
    /// Brings the points whose ids pass `is_chosen` into the simplifying, unless they are vertices.
    /// It finds each one's triangle, adds it to that triangle's list, and updates the record of
    /// which point is vertically furthest from the triangle.
    fn admit(&mut self, is_chosen: impl Fn(usize) -> bool + Sync) -> Result<(), Error> {
        let mut slots = std::mem::take(&mut self.samples.next);
        let points = &self.samples.points;
        let is_due = |id: usize, point: &Point| is_chosen(id) && !point[2].is_nan();
        // Until it is in a list, a sample's link holds its slot.
        let locate = |(run, (points, slots)): (usize, (&[Point], &mut [u32]))| {
            let kernel = &mut default_kernel(self.bounds, None);
            let mut far = Vec::new();
            let mut walker = Walker { points: &self.vertices, triangles: &self.triangles, kernel };
            let mut near = first_finite(&self.triangles);
            let mut plane = self.plane(near.index());
            let mut worst = WorstSample::NONE;
            for (id, (point, slot)) in (run * RUN..).zip(points.iter().zip(slots)) {
                if is_due(id, point) {
                    let reached = walker.walk(near, xy(point))?;
                    if reached != near {
                        far.extend((worst.error > self.limit).then_some((near, worst)));
                        (near, plane, worst) =
                            (reached, self.plane(reached.index()), WorstSample::NONE);
                    }
                    worst.offer(id as u32, plane.error(*point));
                    *slot = near.0;
                }
            }
            far.push((near, worst));
            Some((far, kernel.counts()))
        };
        let runs = points.par_chunks(RUN).zip(slots.par_chunks_mut(RUN)).enumerate();
        let runs: Option<Vec<_>> = runs.map(locate).collect();
        for (far, counts) in runs.ok_or(Error::Inconsistent)? {
            far.into_iter().for_each(|(slot, it)| self.worst[slot.index()].offer(it.id, it.error));
            self.counts.add(counts);
        }
        let ListedSamples { points, next, first, .. } = &mut self.samples;
        first.resize(self.triangles.len(), NONE);
        for (id, link) in slots.iter_mut().enumerate().filter(|it| is_due(it.0, &points[it.0])) {
            *link = std::mem::replace(&mut first[*link as usize], id as u32);
        }
        *next = slots;
        Ok(())
    }
}

impl Samples for ListedSamples {
    #[inline]
    fn point(&self, id: u32) -> Point {
        self.points[id as usize]
    }

    #[inline]
    fn set_height(&mut self, id: u32, height: f64) {
        self.points[id as usize][2] = height;
    }

    /// Returns the ids of the points that may be corners of their convex hull. A point is no corner
    /// if each of the four open quadrants round it holds another point, and the furthest points in
    /// the four diagonal directions show that for most.
    fn hull_candidates(&self) -> Vec<u32> {
        let furthest = |[east, north]: [f64; 2]| {
            let further = |best: (f64, [f64; 2]), &[x, y, _]: &Point| {
                if east * x + north * y > best.0 { (east * x + north * y, [x, y]) } else { best }
            };
            self.points.iter().fold((f64::NEG_INFINITY, [f64::NAN; 2]), further).1
        };
        let [a, b, c, d] = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]].map(furthest);
        let is_inside = |&[x, y, _]: &Point| {
            (a[0].max(d[0]) < x)
                & (x < b[0].min(c[0]))
                & (a[1].max(b[1]) < y)
                & (y < c[1].min(d[1]))
        };
        (0..).zip(&self.points).filter(|it| !is_inside(it.1)).map(|it| it.0).collect()
    }

    fn refine(coarse: &mut CoarseMesh<Self>, is_cancelled: CancelCheck) -> Result<(), Error> {
        // The first insertions each move most of the samples, so they are chosen from a few.
        let count = coarse.samples.points.len();
        let enough = count / PREVIEW / 8;
        let is_previewed = coarse.vertices.len() < enough;
        if is_previewed {
            coarse.admit(|id| id % PREVIEW == 0)?;
            coarse.refine(usize::MAX, enough, is_cancelled)?;
        }
        coarse.admit(|id| !is_previewed || id % PREVIEW != 0)?;
        coarse.refine(STRETCH.max(count >> 10), usize::MAX, is_cancelled)
    }

    /// Called after a vertex is inserted. It moves the points listed in the destroyed triangles
    /// into the lists of the new triangles round that vertex, which are in `fan`, and finds the
    /// point that is vertically furthest from each. The new triangles have the indices of the old
    /// ones, and two more.
    fn share_out(&mut self, fan: &mut Fan, _: f64, kernel: &mut impl Kernel) {
        let Fan { centre, slots, sectors, .. } = fan;
        self.first.extend([NONE; 2]);
        let mut lists = std::mem::take(&mut self.moving);
        lists.extend(
            slots.iter().map(|&it| (std::mem::replace(&mut self.first[it.index()], NONE), it)),
        );
        let mut at = 0;
        let last = sectors.len() - 1;
        let is_whole = sectors.len() == slots.len();
        for (mut id, _) in lists.drain(..) {
            while id != NONE {
                let point = self.point(id);
                let next = self.next[id as usize];
                if !point[2].is_nan() {
                    let mut side = |spoke| kernel.orient2d([xy(centre), xy(spoke), xy(&point)]);
                    // A sample on a spoke goes to the sector that the spoke starts.
                    while side(&sectors[at].ends[1]) != Sign::Negative && (at < last || is_whole) {
                        at = if at == last { 0 } else { at + 1 };
                    }
                    while side(&sectors[at].ends[0]) == Sign::Negative {
                        at = if at == 0 { last } else { at - 1 };
                    }
                    let Sector { plane, worst, slot, .. } = &mut sectors[at];
                    worst.offer(id, plane.error(point));
                    self.add(id, *slot);
                }
                id = next;
            }
        }
        self.moving = lists;
    }

    fn move_in(&mut self, hole: &Hole, centre: u32, limit: f64, kernel: &mut impl Kernel) -> bool {
        let Self { points, next, first, moving } = self;
        moving.push((centre, hole.slot(hole.centre_ear)));
        for id in hole.slots().flat_map(|slot| Self::ids(next, first[slot.index()])) {
            match hole.ear_for(points[id as usize], limit, kernel) {
                Some(ear) => moving.push((id, hole.slot(ear))),
                None => {
                    moving.clear();
                    return false;
                }
            }
        }
        hole.slots().for_each(|slot| first[slot.index()] = NONE);
        while let Some((id, slot)) = self.moving.pop() {
            self.add(id, slot);
        }
        true
    }

    fn errors(coarse: &mut CoarseMesh<Self>) -> ErrorSummary {
        let ListedSamples { points, next, first, .. } = &coarse.samples;
        let of_run = |(run, lists): (usize, &[u32])| {
            let lists = (run * RUN..).zip(lists).filter(|it| *it.1 != NONE);
            let errors = lists.flat_map(|(slot, &first)| {
                let plane = coarse.plane(slot);
                Self::ids(next, first).map(move |id| plane.error(points[id as usize]))
            });
            errors.fold(ErrorSummary::default(), ErrorSummary::with)
        };
        let runs: Vec<_> = first.par_chunks(RUN).enumerate().map(of_run).collect();
        runs.into_iter().fold(ErrorSummary::default(), ErrorSummary::and)
    }
}
