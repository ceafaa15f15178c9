//! What a surface in pages can be asked: heights at places and along lines, and its overlay with
//! another. Each page is loaded only where it is needed.

use std::io;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;
use tin_mesh::overlay::{Overlay, Zones};
use tin_mesh::{Bounds, Interpolation, Natural, Point, Raster, Segment};

use super::cache::PageCache;
use super::{PageSlot, PagedSurface};
use crate::system::observer::{Observer, Phase, check_cancelled};

impl PagedSurface {
    fn pages_meeting(&self, bounds: Bounds) -> impl Iterator<Item = &PageSlot> {
        self.pages.iter().filter(move |page| page.bounds().meets(&bounds))
    }

    /// Sums the volumes between this surface and `other`, with cut where this one has the greater
    /// z. If `wants_daylight`, the result also has the lines along which the two cross.
    pub fn overlay(
        &self,
        other: &Self,
        zones: &Zones,
        wants_daylight: bool,
        observer: &dyn Observer,
    ) -> io::Result<Overlay> {
        observer.begin(Phase::Overlay, self.pages.len() as u64);
        let nothing = || Overlay::new(wants_daylight);
        let of_page = |slot: &PageSlot| {
            let page = self.load(slot)?;
            let near: Vec<_> = other.pages_meeting(slot.bounds()).collect();
            let add = |mut sum: Overlay, slot: &PageSlot| {
                check_cancelled(observer)?;
                sum.add(&page, &*other.load(slot)?, zones);
                io::Result::Ok(sum)
            };
            let sums = near.into_par_iter().with_min_len(8).try_fold(nothing, add);
            let sum = sums.try_reduce(nothing, |a, b| Ok(a.merged(b)));
            observer.advance(1);
            sum
        };
        let sums = self.pages.par_iter().with_max_len(1).map(of_page);
        sums.try_reduce(nothing, |a, b| Ok(a.merged(b)))
    }

    /// Returns the surface's heights at `count` positions, which are all in the box `within`, with
    /// NaN off the surface. `near` is given the box round one page (group of nearby triangles), and
    /// lists each position that may be in it, with its index in the result.
    fn gather<P: Iterator<Item = (usize, [f64; 2])>>(
        &self,
        count: usize,
        within: Bounds,
        interpolation: Interpolation,
        near: impl Fn(Bounds) -> P + Sync,
    ) -> io::Result<Vec<f64>> {
        let is_needed = |page: &&PageSlot| near(page.bounds()).next().is_some();
        let pages: Vec<_> = self.pages_meeting(within).filter(is_needed).collect();
        let heights: Vec<_> = (0..count).map(|_| AtomicU64::new(f64::NAN.to_bits())).collect();
        let search = || Natural::new(PageCache::new(self));
        pages.into_par_iter().try_for_each_init(search, |natural, slot| {
            let page = self.load(slot)?;
            natural.surface.current = Some(page.clone());
            // The boxes of pages overlap, and triangles that share a position agree on its height.
            let is_unknown =
                |place: usize| f64::from_bits(heights[place].load(Ordering::Relaxed)).is_nan();
            for (place, at) in near(slot.bounds()).filter(|&(place, _)| is_unknown(place)) {
                let found = match interpolation {
                    Interpolation::Linear => page.height(at),
                    _ => page.at(at, |corners| natural.height(corners, [(); 3], at)),
                };
                if let Some(z) = found {
                    heights[place].store(z.to_bits(), Ordering::Relaxed);
                }
            }
            natural.surface.failure.take().map_or(Ok(()), Err)
        })?;
        Ok(heights.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect())
    }

    /// Returns the height at each of the `positions`, or NaN off the surface.
    pub(in crate::store) fn scattered_heights(
        &self,
        positions: &[[f64; 2]],
        interpolation: Interpolation,
    ) -> io::Result<Vec<f64>> {
        let mut eastwards: Vec<_> = positions.iter().copied().enumerate().collect();
        eastwards.par_sort_unstable_by(|(_, a), (_, b)| a[0].total_cmp(&b[0]));
        let within = Bounds::around(positions.iter().copied());
        self.gather(positions.len(), within, interpolation, |bounds| {
            let start = eastwards.partition_point(|(_, at)| at[0] < bounds.min[0]);
            let strip = eastwards[start..].iter().take_while(move |(_, at)| at[0] <= bounds.max[0]);
            strip.copied().filter(move |&(_, at)| bounds.contains(at))
        })
    }

    /// Returns the heights at the centres of the cells of `raster`, by rows, with NaN off the
    /// surface.
    pub fn draw(&self, raster: Raster, interpolation: Interpolation) -> io::Result<Vec<f64>> {
        let [columns, rows] = raster.size();
        let within = Bounds { min: raster.centre(0, rows - 1), max: raster.centre(columns - 1, 0) };
        self.gather(columns * rows, within, interpolation, |bounds| raster.centres_near(bounds))
    }

    /// Returns, for each of the `segments`, the part of it that lies on each triangle that it
    /// meets, in no given order.
    pub fn spans(&self, segments: &[Segment]) -> io::Result<Vec<Vec<[Point; 2]>>> {
        let boxes: Vec<Bounds> =
            segments.iter().map(|ends| Bounds::around(ends.iter().copied())).collect();
        let of_page = |slot: &PageSlot| {
            let bounds = slot.bounds();
            let near: Vec<usize> =
                (0..boxes.len()).filter(|&it| boxes[it].meets(&bounds)).collect();
            if near.is_empty() {
                return Ok(Vec::new());
            }
            let page = self.load(slot)?;
            Ok(near.into_iter().map(|number| (number, page.spans(segments[number]))).collect())
        };
        let found: Vec<Vec<_>> = self.pages.par_iter().map(of_page).collect::<io::Result<_>>()?;
        let mut spans = vec![Vec::new(); segments.len()];
        found.into_iter().flatten().for_each(|(number, more)| spans[number].extend(more));
        Ok(spans)
    }
}
