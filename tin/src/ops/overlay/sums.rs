//! Finding the pieces that the triangles of two pages share, and summing their areas and volumes:
//! in all, and in each zone.

use std::collections::BTreeMap;
use std::hint::select_unpredictable;

use tin_predicates::StageCount;

use super::general_position::{BATCH, PairBatch, SIGNS};
use super::page::Page;
use super::piece::{Clipper, OverlapPiece};
use super::regions::LEVEL;
use super::sieve::{BLOCK, ones, overlap};
use crate::bounds::Bounds;
use crate::build::{Builder, Constraints};
use crate::error::Error;
use crate::exact_sum::ExactSum;
use crate::geometry::{Point, Segment};
use crate::kernel::{Counts, DefaultKernel, Kernel, default_kernel};

/// The volumes and areas between two surfaces, over the area that both cover.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Volume {
    /// The volume where the first surface is above the second.
    pub cut: f64,
    /// The volume where the first surface is below the second. It is not negative.
    pub fill: f64,
    /// The area in plan that both surfaces cover.
    pub area: f64,
    /// The area in plan where the first surface is above the second.
    pub cut_area: f64,
    /// The area in plan where the first surface is below the second.
    pub fill_area: f64,
}

/// Exact sums of the area and the volume, for each sign of the difference in height: fill, level
/// and cut, in that order.
#[derive(Default)]
struct VolumeSums([[ExactSum; 2]; 3]);

impl VolumeSums {
    #[inline(always)]
    fn add(&mut self, piece: &OverlapPiece) {
        piece.measure(|measures| self.add_measures(measures));
    }

    /// Adds an `area` where two surfaces overlap, and the signed `volume` between them there, to
    /// the totals. The area must be all cut (a positive volume), all fill (a negative one) or
    /// level.
    #[inline(always)]
    fn add_measures(&mut self, [area, volume]: [f64; 2]) {
        let sums = &mut self.0[usize::from(volume >= 0.0) + usize::from(volume > 0.0)];
        sums[0].add_number(area);
        sums[1].add_number(volume);
    }

    fn merge(&mut self, other: &Self) {
        self.0
            .as_flattened_mut()
            .iter_mut()
            .zip(other.0.as_flattened())
            .for_each(|(ours, theirs)| ours.add(theirs));
    }

    fn volume(&self) -> Volume {
        let [[fill_area, fill], _, [cut_area, cut]] =
            self.0.each_ref().map(|sums| sums.each_ref().map(|sum| sum.value().abs()));
        let mut area = ExactSum::default();
        self.0.iter().for_each(|sums| area.add(&sums[0]));
        Volume { cut, fill, area: area.value(), cut_area, fill_area }
    }
}

/// The zones: areas that get sums of cut and fill of their own. They are held as triangles, each
/// with the number of its zone.
#[derive(Default)]
pub struct Zones(Option<(Page, Vec<usize>)>);

impl Zones {
    /// Triangulates `zones`, which are numbered in their order. Each is a list of polygons, as in
    /// [`Constraints::boundary`]. Zones may overlap, or have no area.
    pub fn new(zones: impl Iterator<Item = Vec<Vec<Vec<[f64; 2]>>>>) -> Result<Self, Error> {
        let (mut triangles, mut numbers) = (Vec::new(), Vec::new());
        for (number, boundary) in zones.enumerate() {
            let points = boundary.iter().flatten().flatten().map(|&[x, y]| [x, y, 0.0]).collect();
            let constraints = Constraints { boundary, ..Constraints::default() };
            let mesh = match Builder::new().build_constrained(points, &constraints) {
                Err(Error::TooFewPoints(_) | Error::Collinear { .. } | Error::OutsideBoundary) => {
                    continue;
                }
                built => built?.0,
            };
            triangles.extend(mesh.sorted_triangles().flatten().map(|ids| mesh.corners(ids)));
            numbers.resize(triangles.len(), number);
        }
        Ok(Self((!triangles.is_empty()).then(|| (Page::new(triangles), numbers))))
    }
}

/// The running totals of cut (where the first of two surfaces is above the second) and fill (where
/// it is below). They are added up from one pair of pages at a time, a page being a group of nearby
/// triangles of one surface.
#[derive(Default)]
pub struct Overlay {
    all: VolumeSums,
    zones: BTreeMap<usize, VolumeSums>,
    /// The segments where the surfaces are equally high, so that cut or fill ends, or `None` if
    /// they are not wanted.
    pub daylight: Option<Vec<Segment>>,
    /// Statistics of the geometric predicates: how often each stage (one way to find a sign, from
    /// quick to exact) was tried, and how often it could not decide.
    pub counts: Counts,
}

impl Overlay {
    /// Returns an overlay with nothing summed yet. If `wants_daylight`, it also collects the lines
    /// where cut and fill end.
    pub fn new(wants_daylight: bool) -> Self {
        Self { daylight: wants_daylight.then(Vec::new), ..Self::default() }
    }

    /// Adds the cut and fill between `first`, a page of the first surface, and `second`, a page of
    /// the second: to the total, and to each of `zones` that they lie in.
    pub fn add(&mut self, first: &Page, second: &Page, zones: &Zones) {
        let kernel = default_kernel(first.bounds().union(second.bounds()), None);
        let batch = PairBatch::new();
        let clipper = Clipper::new();
        let (pairs, zoning, decided) = Default::default();
        let mut run = PairQueue { found: self, kernel, batch, clipper, pairs, zoning, decided };
        let mut near = Vec::new();
        let frame = second.bounds();
        let blocks = first.triangles().chunks(BLOCK).zip(&first.sieve.boxes);
        for (block, around) in blocks.filter(|block| overlap(block.1, &frame)) {
            second.sieve.pairs(block, &mut near);
            if let Some((page, numbers)) = &zones.0 {
                run.flush();
                run.zoning.clear();
                page.near(around, |number, bounds| {
                    run.zoning.push((bounds, &page.triangles()[number], numbers[number]))
                });
            }
            for &[ours, theirs] in &near {
                run.push([&block[ours as usize], &second.triangles()[theirs as usize]]);
            }
        }
        run.flush();
        let mut counts = run.kernel.counts();
        let failures = counts.orient2d.first().map_or(0, |stage| stage.calls);
        counts
            .orient2d
            .insert(0, StageCount::new("pair", SIGNS * run.decided + failures, failures));
        counts.incircle.clear();
        self.counts.add(counts);
    }

    /// Returns these totals of cut and fill with those of `other` added. `other` must have been
    /// collected from other parts of the same two surfaces.
    #[must_use]
    pub fn merged(mut self, other: Self) -> Self {
        self.all.merge(&other.all);
        other
            .zones
            .iter()
            .for_each(|(&zone, sums)| self.zones.entry(zone).or_default().merge(sums));
        if let (Some(ours), Some(theirs)) = (&mut self.daylight, other.daylight) {
            ours.extend(theirs);
        }
        self.counts.add(other.counts);
        self
    }

    /// Returns the cut and fill between the two surfaces within the `zone` with this number, a zone
    /// being an area with totals of its own. With `None`, it returns those of all the area that
    /// both surfaces cover.
    pub fn volume(&self, zone: Option<usize>) -> Volume {
        zone.map_or(Some(&self.all), |zone| self.zones.get(&zone))
            .map(VolumeSums::volume)
            .unwrap_or_default()
    }
}

/// Collects pairs of triangles whose boxes overlap, measures them a batch at a time, and adds the
/// results to `found`.
struct PairQueue<'a> {
    found: &'a mut Overlay,
    kernel: DefaultKernel<'static>,
    batch: PairBatch,
    clipper: Clipper,
    /// The pairs of triangles that wait in `batch` to be measured, each with its smaller triangle
    /// first. The number is 1 if that triangle is of the first surface, and −1 if it is of the
    /// second.
    pairs: Vec<([&'a [Point; 3]; 2], f64)>,
    /// The triangles of the zones (areas with totals of their own) that the waiting pairs of
    /// triangles may meet. Each comes with its box and its zone's number.
    zoning: Vec<(Bounds, &'a [Point; 3], usize)>,
    /// The number of pairs of triangles that were settled in plain floats, without the exact
    /// predicates. It is kept for the statistics.
    decided: u64,
}

impl<'a> PairQueue<'a> {
    #[inline(always)]
    fn push(&mut self, [first, second]: [&'a [Point; 3]; 2]) {
        let (a, b) = (Bounds::of(first), Bounds::of(second));
        if !overlap(&a, &b) {
            return;
        }
        let size = |Bounds { min, max }: Bounds| (max[0] - min[0]) + (max[1] - min[1]);
        let sizes = [size(a), size(b)];
        // The same choice whichever surface is first, so that swapping them changes only the sign.
        let is_smaller = if sizes[0] == sizes[1] { first <= second } else { sizes[0] < sizes[1] };
        let pair = [
            select_unpredictable(is_smaller, first, second),
            select_unpredictable(is_smaller, second, first),
        ];
        self.batch.set(self.pairs.len() % BATCH, pair, sizes[0] + sizes[1]);
        self.pairs.push((pair, f64::from(2 * i32::from(is_smaller) - 1)));
        if self.pairs.len() == BATCH {
            self.flush();
        }
    }

    /// Measures the overlap of each waiting pair of triangles, and adds it to the totals of cut and
    /// fill. The overlap's polygon is also built, with exact predicates, if plain floats could not
    /// measure it, or if its shape is needed: for zones (areas with totals of their own), or for
    /// the lines where cut and fill end.
    fn flush(&mut self) {
        let Self { found, kernel, batch, clipper, pairs, zoning, decided } = self;
        batch.measure();
        let [cut_areas, cuts, fill_areas, fills] = &batch.measures;
        let met = (0..pairs.len()).fold(0, |bits, place| {
            bits | u64::from(cut_areas[place] + fill_areas[place] != 0.0) << place
        });
        *decided += pairs.len() as u64;
        for place in ones(met) {
            let (pair, sign) = pairs[place];
            let area = cut_areas[place];
            if !area.is_nan() {
                let [cut, fill] =
                    [[area, sign * cuts[place]], [fill_areas[place], sign * fills[place]]];
                // One of them is nearly always nothing.
                let [larger, smaller] =
                    select_unpredictable(cut[0] > fill[0], [cut, fill], [fill, cut]);
                found.all.add_measures(larger);
                if smaller[0] != 0.0 {
                    found.all.add_measures(smaller);
                }
                if zoning.is_empty() && found.daylight.is_none() {
                    continue;
                }
            }
            *decided -= u64::from(area.is_nan());
            let Some(piece) = clipper.piece(pair, sign, kernel) else { continue };
            if area.is_nan() {
                found.all.add(piece);
            }
            for (_, triangle, zone) in
                zoning.iter().filter(|it| pair.iter().all(|own| overlap(&it.0, &Bounds::of(*own))))
            {
                found.zones.entry(*zone).or_default().add(&piece.within(triangle));
            }
            if let Some(daylight) = &mut found.daylight {
                daylight.extend(piece.daylight(LEVEL));
            }
        }
        pairs.clear();
    }
}
