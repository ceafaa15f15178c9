//! Which red segments meet which blue ones, after Menezes et al.
//!
//! A grid finds the pairs that come close. Their orientations are filtered a batch at a time, and
//! what the filter cannot decide is decided exactly.

mod grid;
mod search;
mod stroke;

use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;
use tin_predicates::batch::{Batched, DeviceError, Filter, Vector};
use tin_predicates::polynomials::Orient2d;
use tin_predicates::stages::{BigInt, Expansion, FixedPoint};
use tin_predicates::{Intersection, StageCount, segment_intersection_with};

use self::stroke::Stroke;
use crate::error::Error;
use crate::geometry::Segment;
use crate::kernel::add_counts;

/// All the pairs of segments that share a point, where one is from a first list, called red, and
/// the other from a second, called blue.
///
/// ```
/// use tin_mesh::Crossings;
///
/// let red = [[[0.0, 0.0], [2.0, 2.0]]];
/// let blue = [[[5.0, 0.0], [5.0, 9.0]], [[0.0, 2.0], [2.0, 0.0]]];
/// let pairs = Crossings::of(&red, &blue)?.pairs;
/// assert_eq!((pairs.len(), pairs[0].red, pairs[0].blue), (1, 0, 1));
/// # Ok::<(), tin_mesh::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Crossings {
    /// Each pair that meets, once, sorted by the red index and then by the blue.
    pub pairs: Vec<Pair>,
    /// How often each stage (way to find the sign) of the `orient2d` predicate was called, and how
    /// often it could not decide. Each pair of segments that is tested takes four calls.
    pub orient2d: Vec<StageCount>,
}

/// Two segments that share a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pair {
    /// The index of the red segment in its list.
    pub red: u32,
    /// The index of the blue segment in its list.
    pub blue: u32,
    /// How the two segments meet.
    pub kind: Intersection,
}

impl Crossings {
    /// Finds the pairs of a `red` and a `blue` segment that share a point. It uses the processor's
    /// vector instructions, on rayon's current thread pool.
    pub fn of(red: &[Segment], blue: &[Segment]) -> Result<Self, Error> {
        Self::with_filter(red, blue, &Vector)
    }

    /// Finds the pairs of a `red` and a `blue` segment that share a point, with `filter` deciding
    /// the orientations a batch at a time. What it cannot decide is decided exactly.
    pub fn with_filter(
        red: &[Segment],
        blue: &[Segment],
        filter: &dyn Filter<Orient2d>,
    ) -> Result<Self, Error> {
        for segments in [red, blue] {
            let ends = segments.as_flattened();
            if segments.len() > u32::MAX as usize {
                return Err(Error::TooManyPoints(ends.len()));
            }
            if let Some(end) = ends.iter().position(|end| !end.iter().all(|x| x.is_finite())) {
                let [x, y] = ends[end];
                return Err(Error::NotFinite { index: end / 2, point: [x, y, 0.0] });
            }
        }
        Ok(Self::among([red, blue], filter, |_| true)?)
    }

    /// Finds the pairs of a red and a blue segment that share a point, but tests only those whose
    /// indices `[red, blue]` are `wanted`. `segments` has the red list and the blue, and all are
    /// finite.
    pub(crate) fn among(
        segments: [&[Segment]; 2],
        filter: &dyn Filter<Orient2d>,
        wanted: impl Fn([u32; 2]) -> bool + Sync,
    ) -> Result<Self, DeviceError> {
        let tester = PairTester { segments, filter, found: Mutex::default() };
        let queues: Vec<WaitingPairs> =
            (0..rayon::current_num_threads()).map(|_| WaitingPairs::default()).collect();
        let batch = filter.batch_size().div_ceil(4).max(1);
        search::search(segments.map(Stroke::all), 0, &|near| {
            let mut queue =
                lock(&queues[rayon::current_thread_index().unwrap_or(0) % queues.len()].0);
            queue.extend(near.iter().filter(|&&pair| wanted(pair)));
            // The lock is released before testing: the filter may use rayon, and so come back here
            // on this thread.
            let left = queue.len() % batch;
            let full = queue.split_off(left);
            drop(queue);
            full.chunks(batch).try_for_each(|pairs| tester.test(pairs))
        })?;
        queues.into_iter().try_for_each(|queue| tester.test(&lock(&queue.0)))?;
        let mut found = std::mem::take(&mut *lock(&tester.found));
        // Two segments may share several cells.
        found.pairs.par_sort_unstable_by_key(|pair| (pair.red, pair.blue));
        found.pairs.dedup();
        Ok(found)
    }
}

/// One thread's candidates for crossing segments, each an index in the first (red) list and one in
/// the second (blue). They wait here until there is a full batch to test. The struct is aligned to
/// have a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct WaitingPairs(Mutex<Vec<[u32; 2]>>);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Tests pairs of a red and a blue segment exactly, and collects those that meet in `found`.
struct PairTester<'a> {
    segments: [&'a [Segment]; 2],
    filter: &'a dyn Filter<Orient2d>,
    found: Mutex<Crossings>,
}

impl PairTester<'_> {
    /// Tests exactly whether the segments of each of `pairs` share a point, and adds the pairs that
    /// do to `self.found`. A pair is an index in the first (red) list of segments and one in the
    /// second (blue).
    fn test(&self, pairs: &[[u32; 2]]) -> Result<(), DeviceError> {
        let mut calls = vec![[[[0.0; 2]; 3]; 4]; pairs.len()];
        for (calls, &[red, blue]) in calls.iter_mut().zip(pairs) {
            let ([a, b], [c, d]) =
                (self.segments[0][red as usize], self.segments[1][blue as usize]);
            *calls = [[a, b, c], [a, b, d], [c, d, a], [c, d, b]];
        }
        let mut orient2d = Batched::<_, (FixedPoint, Expansion, BigInt)>::new(self.filter);
        let signs = orient2d.signs(calls.as_flattened())?;
        let meeting = |(index, (pair, signs)): (usize, (&[u32; 2], &[_]))| {
            let ([a, b, c], [.., d]) = (calls[index][0], calls[index][1]);
            let first = [a, b];
            let second = [c, d];
            let mut signs = signs.iter();
            let kind = segment_intersection_with(first, second, |_| *signs.next().expect("four"));
            (kind != Intersection::None).then_some(Pair { red: pair[0], blue: pair[1], kind })
        };
        let meetings: Vec<Pair> =
            pairs.iter().zip(signs.chunks(4)).enumerate().filter_map(meeting).collect();
        let mut found = lock(&self.found);
        found.pairs.extend(meetings);
        add_counts(&mut found.orient2d, orient2d.counts());
        Ok(())
    }
}
