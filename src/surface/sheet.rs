//! A surface as pages of loose triangles, in memory while they fit and then in a scratch file. Two
//! of these can be compared, where only one mesh at a time could be in memory.

use std::io;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;
use tin_mesh::overlay::{Overlay, Page, Zones};
use tin_mesh::{Bounds, OpenEdges, Point, Raster, Segment};

use crate::formats::Parts;
use crate::system::observer::{Observer, Phase, check_cancelled};
use crate::system::scratch::{Scratch, ScratchFile, read_at, write_at};

/// The triangles on a page.
const PAGE: usize = 1 << 13;
/// A triangle with its share of the index.
const BYTES_PER_TRIANGLE: u64 = 84;

enum Stored {
    Memory(Arc<Page>),
    /// After so many triangles in the file, and with so many.
    Disk(u64, usize),
}

pub struct Sheet {
    pages: Vec<(Bounds, Stored)>,
    file: Option<Mutex<ScratchFile>>,
    /// Each edge has the surface on its left.
    pub outline: Vec<[Point; 2]>,
}

impl Sheet {
    /// It keeps no more than `bytes` in memory.
    pub fn new(parts: Parts, mut bytes: u64, scratch: &Scratch) -> io::Result<Self> {
        let (mut pages, mut file, mut edges, mut written) =
            (Vec::new(), None, OpenEdges::default(), 0);
        parts.each(&mut |part| {
            edges.add(part);
            let mesh = part.mesh();
            for run in mesh.sorted_triangles() {
                for group in run.chunks(PAGE * rayon::current_num_threads()) {
                    let page =
                        |ids: &[_]| Page::new(ids.iter().map(|&ids| mesh.corners(ids)).collect());
                    for page in group.par_chunks(PAGE).map(page).collect::<Vec<_>>() {
                        let (bounds, count) = (page.bounds(), page.triangles().len());
                        if let Some(left) = bytes.checked_sub(count as u64 * BYTES_PER_TRIANGLE) {
                            bytes = left;
                            pages.push((bounds, Stored::Memory(Arc::new(page))));
                            continue;
                        }
                        let file = match &mut file {
                            Some(file) => file,
                            none => none.insert(scratch.file()?),
                        };
                        write_at(file, written, page.triangles())?;
                        pages.push((bounds, Stored::Disk(written, count)));
                        written += count as u64;
                    }
                }
            }
            Ok(())
        })?;
        Ok(Self { pages, file: file.map(Mutex::new), outline: edges.into_edges() })
    }

    pub fn bounds(&self) -> Bounds {
        self.pages.iter().map(|page| page.0).fold(Bounds::EMPTY, Bounds::union)
    }

    fn load(&self, stored: &Stored) -> io::Result<Arc<Page>> {
        let (start, count) = match stored {
            Stored::Memory(page) => return Ok(page.clone()),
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

    /// Has `find` give the heights that each page meeting a box has for some of `count` places. The
    /// others are NaN.
    fn gather(
        &self,
        within: Bounds,
        count: usize,
        find: impl Fn(&Page) -> Vec<(usize, f64)> + Sync,
    ) -> io::Result<Vec<f64>> {
        let (heights, pages) =
            (Mutex::new(vec![f64::NAN; count]), self.meeting(within).collect::<Vec<_>>());
        pages.into_par_iter().try_for_each(|(_, stored)| {
            let found = find(&*self.load(stored)?);
            let mut heights = heights.lock().expect("setting does not panic");
            found.into_iter().for_each(|(place, z)| heights[place] = z);
            Ok::<_, io::Error>(())
        })?;
        Ok(heights.into_inner().expect("setting does not panic"))
    }

    pub fn heights(&self, positions: &[[f64; 2]]) -> io::Result<Vec<f64>> {
        let mut eastwards: Vec<_> = positions.iter().copied().zip(0..).collect();
        eastwards.sort_unstable_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        self.gather(Bounds::PLANE, positions.len(), |page| {
            let Bounds { min, max } = page.bounds();
            let start = eastwards.partition_point(|it| it.0[0] < min[0]);
            let near = eastwards[start..].iter().take_while(|it| it.0[0] <= max[0]);
            near.filter_map(|&(position, place)| Some((place, page.height(position)?))).collect()
        })
    }

    /// For each segment, as [`Page::spans`] and in no given order.
    pub fn spans(&self, segments: &[Segment]) -> io::Result<Vec<Vec<[Point; 2]>>> {
        let boxes: Vec<Bounds> =
            segments.iter().map(|ends| Bounds::of(&ends.map(|[x, y]| [x, y, 0.0]))).collect();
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
    pub fn draw(&self, raster: Raster) -> io::Result<Vec<f64>> {
        let [columns, rows] = raster.size();
        let within = Bounds { min: raster.centre(0, rows - 1), max: raster.centre(columns - 1, 0) };
        self.gather(within, columns * rows, |page| page.draw(&raster))
    }
}
