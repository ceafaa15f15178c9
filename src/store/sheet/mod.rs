//! A surface as pages of loose triangles, in memory while they fit and then in a scratch file. Two
//! of these can be compared, where only one mesh at a time could be in memory.

mod cache;
mod welded;

use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use rayon::prelude::*;
use tin_mesh::overlay::{Overlay, Page, Zones};
use tin_mesh::{
    Bounds, Interpolation, Natural, OpenEdges, Point, Raster, Segment, compare, height_range, xy,
};

pub use welded::Welded;

use self::cache::PageCache;
use crate::formats::Parts;
use crate::system::observer::{Observer, Phase, check_cancelled};
use crate::system::scratch::{Scratch, ScratchFile, read_at, write_at};

/// The triangles on a page.
pub const PAGE: usize = 1 << 13;
/// A triangle with its share of the index.
const BYTES_PER_TRIANGLE: u64 = 100;

enum Stored {
    Memory(Arc<Page>),
    /// After so many triangles in the file, and with so many.
    Disk(u64, usize),
    /// In a file that another process wrote.
    Shared(Arc<Path>, Welded),
}

pub struct Sheet {
    pages: Vec<(Bounds, Stored)>,
    file: Option<Mutex<ScratchFile>>,
    /// The triangles in that.
    on_disk: u64,
    /// Each edge has the surface on its left.
    pub outline: Vec<[Point; 2]>,
    /// The lowest and the highest.
    pub heights: [f64; 2],
    /// The outline and the constrained edges, sorted, and each with its lesser end first.
    barriers: Vec<Segment>,
    /// Whether a search for natural neighbours has come to an edge beyond which a page is missing.
    lacks_pages: AtomicBool,
}

impl Sheet {
    /// It keeps no more than `bytes` in memory.
    pub fn new(
        parts: Parts,
        mut bytes: u64,
        scratch: &Scratch,
        observer: &dyn Observer,
    ) -> io::Result<Self> {
        let (pages, file, outline, barriers, lacks_pages, mut edges) = Default::default();
        let mut sheet = Self {
            pages,
            file,
            on_disk: 0,
            outline,
            heights: height_range([]),
            barriers,
            lacks_pages,
        };
        parts.each(&mut |part| {
            let (mesh, [low, high]) = (part.mesh(), part.heights());
            OpenEdges::add(&mut edges, mesh);
            sheet.heights = [sheet.heights[0].min(low), sheet.heights[1].max(high)];
            sheet.barriers.extend(mesh.constrained_ends().map(undirected));
            let page = |ids: &[_]| Page::new(ids.iter().map(|&ids| mesh.corners(ids)).collect());
            let mut store = |run: Vec<_>| {
                run.chunks(PAGE * 2 * rayon::current_num_threads()).try_for_each(|group| {
                    let pages: Vec<Page> = group.par_chunks(PAGE).map(page).collect();
                    pages.into_iter().try_for_each(|page| sheet.store(page, &mut bytes, scratch))
                })
            };
            // Each run is sorted while the last is stored.
            let (mut runs, mut next) = (mesh.sorted_triangles(), Some(Vec::new()));
            while let Some(run) = next {
                let stored;
                (next, stored) = rayon::join(|| runs.next(), || store(run));
                stored?;
                check_cancelled(observer)?;
            }
            Ok(())
        })?;
        sheet.outline = edges.into_edges();
        sheet.barriers.extend(sheet.outline.iter().copied().map(undirected));
        sheet.barriers.sort_unstable_by(compare);
        Ok(sheet)
    }

    /// Of some pages of a surface, with the edges of its outline and its lines that are near those. It
    /// is only for heights.
    pub fn of_stored(pages: Vec<(Bounds, Arc<Path>, Welded)>, barriers: Vec<[Point; 2]>) -> Self {
        let pages = pages
            .into_iter()
            .map(|(bounds, path, page)| (bounds, Stored::Shared(path, page)))
            .collect();
        let mut barriers: Vec<Segment> = barriers.into_iter().map(undirected).collect();
        barriers.sort_unstable_by(compare);
        let (file, outline, lacks_pages) = Default::default();
        Self { pages, file, on_disk: 0, outline, heights: height_range([]), barriers, lacks_pages }
    }

    /// Whether the heights that it has given needed more pages.
    pub fn lacks_pages(&self) -> bool {
        self.lacks_pages.load(Ordering::Relaxed)
    }

    /// In memory, if it fits in the bytes that are `spare`.
    fn store(&mut self, page: Page, spare: &mut u64, scratch: &Scratch) -> io::Result<()> {
        let (bounds, count) = (page.bounds(), page.triangles().len());
        if let Some(left) = spare.checked_sub(count as u64 * BYTES_PER_TRIANGLE) {
            *spare = left;
            self.pages.push((bounds, Stored::Memory(Arc::new(page))));
            return Ok(());
        }
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(Mutex::new(scratch.file()?)),
        };
        write_at(file.get_mut().expect("it has not been shared"), self.on_disk, page.triangles())?;
        self.pages.push((bounds, Stored::Disk(self.on_disk, count)));
        self.on_disk += count as u64;
        Ok(())
    }

    pub fn bounds(&self) -> Bounds {
        self.pages.iter().map(|page| page.0).fold(Bounds::EMPTY, Bounds::union)
    }

    fn load(&self, stored: &Stored) -> io::Result<Arc<Page>> {
        let (start, count) = match stored {
            Stored::Memory(page) => return Ok(page.clone()),
            Stored::Shared(path, page) => return page.read(path).map(Arc::new),
            &Stored::Disk(start, count) => (start, count),
        };
        let (mut triangles, file) =
            (vec![[[0.0; 3]; 3]; count], self.file.as_ref().expect("a page is in it"));
        read_at(&mut *file.lock().expect("reading does not panic"), start, &mut triangles)?;
        Ok(Arc::new(Page::new(triangles)))
    }

    fn meeting(&self, bounds: Bounds) -> impl Iterator<Item = &(Bounds, Stored)> {
        self.pages.iter().filter(move |page| page.0.meets(&bounds))
    }

    /// With itself as the first surface.
    pub fn overlay(
        &self,
        other: &Self,
        zones: &Zones,
        wants_daylight: bool,
        observer: &dyn Observer,
    ) -> io::Result<Overlay> {
        observer.begin(Phase::Overlay, self.pages.len() as u64);
        let nothing = || Overlay::new(wants_daylight);
        let of_page = |(bounds, stored): &(Bounds, Stored)| {
            let (page, near): (_, Vec<_>) = (self.load(stored)?, other.meeting(*bounds).collect());
            let add = |mut sum: Overlay, (_, stored): &(Bounds, Stored)| {
                check_cancelled(observer)?;
                sum.add(&page, &*other.load(stored)?, zones);
                Ok::<_, io::Error>(sum)
            };
            let sum = near
                .into_par_iter()
                .with_min_len(8)
                .try_fold(nothing, add)
                .try_reduce(nothing, |a, b| Ok(a.merged(b)));
            observer.advance(1);
            sum
        };
        self.pages
            .par_iter()
            .with_max_len(1)
            .map(of_page)
            .try_reduce(nothing, |a, b| Ok(a.merged(b)))
    }

    /// The heights of `count` places, of which `near` lists those that may be on a page, with their
    /// positions. The others are NaN.
    fn gather<P: Iterator<Item = (usize, [f64; 2])>>(
        &self,
        (within, count): (Bounds, usize),
        interpolation: Interpolation,
        near: impl Fn(&Bounds) -> P + Sync,
    ) -> io::Result<Vec<f64>> {
        let is_needed = |page: &&(Bounds, Stored)| near(&page.0).next().is_some();
        let pages: Vec<_> = self.meeting(within).filter(is_needed).collect();
        let heights: Vec<_> = (0..count).map(|_| AtomicU64::new(f64::NAN.to_bits())).collect();
        let search = || Natural::new(PageCache::new(self));
        pages.into_par_iter().try_for_each_init(search, |natural, (bounds, stored)| {
            let page = self.load(stored)?;
            natural.surface.own = Some(page.clone());
            // The boxes of pages overlap, and triangles that share a position agree on its height.
            let is_open =
                |place: usize| f64::from_bits(heights[place].load(Ordering::Relaxed)).is_nan();
            for (place, p) in near(bounds).filter(|it| is_open(it.0)) {
                let found = match interpolation {
                    Interpolation::Linear => page.height(p),
                    _ => page.at(p, |corners| natural.height(corners, [(); 3], p)),
                };
                found.inspect(|z| heights[place].store(z.to_bits(), Ordering::Relaxed));
            }
            natural.surface.failure.take().map_or(Ok(()), Err)
        })?;
        Ok(heights.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect())
    }

    pub fn sample(
        &self,
        positions: &[[f64; 2]],
        interpolation: Interpolation,
    ) -> io::Result<Vec<f64>> {
        let mut eastwards: Vec<_> = positions.iter().copied().enumerate().collect();
        eastwards.sort_unstable_by(|a, b| a.1[0].total_cmp(&b.1[0]));
        self.gather((Bounds::PLANE, positions.len()), interpolation, |&bounds| {
            let start = eastwards.partition_point(|it| it.1[0] < bounds.min[0]);
            let near = eastwards[start..].iter().take_while(move |it| it.1[0] <= bounds.max[0]);
            near.copied().filter(move |it| bounds.contains(it.1))
        })
    }

    /// For each segment, as [`Page::spans`] and in no given order.
    pub fn spans(&self, segments: &[Segment]) -> io::Result<Vec<Vec<[Point; 2]>>> {
        let boxes: Vec<Bounds> =
            segments.iter().map(|ends| Bounds::around(ends.iter().copied())).collect();
        let of_page = |(bounds, stored): &(Bounds, Stored)| {
            let near: Vec<usize> =
                (0..boxes.len()).filter(|&number| boxes[number].meets(bounds)).collect();
            let page = near.first().map(|_| self.load(stored)).transpose()?;
            Ok(page
                .iter()
                .flat_map(|page| near.iter().map(|&it| (it, page.spans(segments[it]))))
                .collect())
        };
        let found: Vec<Vec<(usize, Vec<_>)>> =
            self.pages.par_iter().map(of_page).collect::<io::Result<_>>()?;
        let mut spans = vec![Vec::new(); segments.len()];
        found.into_iter().flatten().for_each(|(number, more)| spans[number].extend(more));
        Ok(spans)
    }

    /// At the centres of a raster's cells, by rows.
    pub fn draw(&self, raster: Raster, interpolation: Interpolation) -> io::Result<Vec<f64>> {
        let [columns, rows] = raster.size();
        let within = Bounds { min: raster.centre(0, rows - 1), max: raster.centre(columns - 1, 0) };
        self.gather((within, columns * rows), interpolation, |&bounds| raster.centres_near(bounds))
    }
}

fn undirected(ends: [Point; 2]) -> Segment {
    let [a, b] = ends.map(|end| xy(&end));
    if a < b { [a, b] } else { [b, a] }
}
