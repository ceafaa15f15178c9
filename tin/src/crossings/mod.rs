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

/// All the pairs of a red and a blue segment that share a point.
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
    /// Each pair once, in order of red and then blue.
    pub pairs: Vec<Pair>,
    /// What each stage of `orient2d` did. A pair that is tested takes four calls.
    pub orient2d: Vec<StageCount>,
}

/// Two segments that share a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pair {
    /// The red one's position in its list.
    pub red: u32,
    /// The blue one's.
    pub blue: u32,
    /// How they meet.
    pub kind: Intersection,
}

impl Crossings {
    /// Finds them with the processor's vector instructions, on rayon's current thread pool.
    pub fn of(red: &[Segment], blue: &[Segment]) -> Result<Self, Error> {
        Self::with_filter(red, blue, &Vector)
    }

    /// The same with a filter of your choice.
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

    /// Tests only the pairs that are `wanted`. The segments are finite.
    pub(crate) fn among(
        segments: [&[Segment]; 2],
        filter: &dyn Filter<Orient2d>,
        wanted: impl Fn([u32; 2]) -> bool + Sync,
    ) -> Result<Self, DeviceError> {
        let tester = Tester { segments, filter, found: Mutex::default() };
        let queues: Vec<Queue> =
            (0..rayon::current_num_threads()).map(|_| Queue::default()).collect();
        let batch = filter.batch_size().div_ceil(4).max(1);
        search::search(segments.map(Stroke::all), 0, &|near| {
            let mut queue =
                lock(&queues[rayon::current_thread_index().unwrap_or(0) % queues.len()].0);
            queue.extend(near.iter().filter(|&&pair| wanted(pair)));
            // The filter may use rayon, and so come back here on this thread.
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

/// One thread's pairs that wait for a full batch, on a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct Queue(Mutex<Vec<[u32; 2]>>);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Tester<'a> {
    segments: [&'a [Segment]; 2],
    filter: &'a dyn Filter<Orient2d>,
    found: Mutex<Crossings>,
}

impl Tester<'_> {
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
            let (first, second, mut signs) = ([a, b], [c, d], signs.iter());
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
