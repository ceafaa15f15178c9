//! Finding the pieces of two pages, and summing them: in all, and in each zone.

use std::collections::BTreeMap;
use std::hint::select_unpredictable;

use tin_predicates::StageCount;

use super::generic::{SIGNS, Verdict, measure};
use super::page::Page;
use super::piece::{Clipper, Piece};
use super::regions::LEVEL;
use crate::bounds::Bounds;
use crate::build::{Builder, Constraints};
use crate::exact_sum::ExactSum;
use crate::geometry::{Point, Segment};
use crate::kernel::{Counts, Kernel, default_kernel};

/// So many triangles share one search of the other page, and so many one sifting of what that finds.
const STRETCH: usize = 64;
const GROUP: usize = 8;

/// Between two surfaces, where both are.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Volume {
    /// Where the first is above the second.
    pub cut: f64,
    /// Where it is below. It is not negative.
    pub fill: f64,
    /// In plan.
    pub area: f64,
    /// The part of that under cut.
    pub cut_area: f64,
    /// The part under fill.
    pub fill_area: f64,
}

/// The area and the volume for each sign of the difference.
#[derive(Default)]
struct Sums([[ExactSum; 2]; 3]);

impl Sums {
    #[inline(always)]
    fn add(&mut self, piece: &Piece) {
        piece.measure(|measures| self.add_measures(measures));
    }

    /// An area, and a volume that is all cut or all fill.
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

/// Areas that get sums of their own, as triangles with the number of each one's zone.
#[derive(Default)]
pub struct Zones(Option<(Page, Vec<usize>)>);

impl Zones {
    /// Each is some polygons, as in [`Constraints::boundary`]. They may overlap, or have no area.
    pub fn new(zones: impl Iterator<Item = Vec<Vec<Vec<[f64; 2]>>>>) -> Self {
        let (mut triangles, mut numbers) = (Vec::new(), Vec::new());
        for (number, boundary) in zones.enumerate() {
            let points = boundary.iter().flatten().flatten().map(|&[x, y]| [x, y, 0.0]).collect();
            let constraints = Constraints { boundary, ..Constraints::default() };
            if let Ok((mesh, _)) = Builder::new().build_constrained(points, &constraints) {
                triangles.extend(mesh.sorted_triangles().flatten().map(|ids| mesh.corners(ids)));
                numbers.resize(triangles.len(), number);
            }
        }
        Self((!triangles.is_empty()).then(|| (Page::new(triangles), numbers)))
    }
}

/// What has been found in some pairs of pages.
#[derive(Default)]
pub struct Overlay {
    all: Sums,
    zones: BTreeMap<usize, Sums>,
    /// Where cut and fill end, if that is wanted.
    pub daylight: Option<Vec<Segment>>,
    /// What the predicates have done.
    pub counts: Counts,
}

impl Overlay {
    /// Nothing yet.
    pub fn new(wants_daylight: bool) -> Self {
        Self { daylight: wants_daylight.then(Vec::new), ..Self::default() }
    }

    /// A page of the first surface, and one of the second.
    pub fn add(&mut self, first: &Page, second: &Page, zones: &Zones) {
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || self.add_pages(first, second, zones),
        );
    }

    #[inline(always)]
    fn add_pages(&mut self, first: &Page, second: &Page, zones: &Zones) {
        let mut kernel = default_kernel(first.bounds().union(second.bounds()), None);
        let (mut clipper, mut zoning, mut decided) = (Clipper::new(), Vec::new(), 0);
        let [mut of_stretch, mut of_group, mut of_one] = [0; 3].map(|_| Near::default());
        let size = |Bounds { min, max }: &Bounds| (max[0] - min[0]) + (max[1] - min[1]);
        for stretch in first.triangles().chunks(STRETCH) {
            let around = Bounds::of(stretch.as_flattened());
            of_stretch.0.clear();
            second.near(&around, |number, bounds| of_stretch.0.push((bounds, number)));
            zoning.clear();
            if let Some((page, numbers)) = zones.0.as_ref().filter(|_| !of_stretch.0.is_empty()) {
                page.near(&around, |number, bounds| {
                    zoning.push((bounds, &page.triangles()[number], numbers[number]))
                });
            }
            let is_plain = zoning.is_empty() && self.daylight.is_none();
            for group in stretch.chunks(GROUP).filter(|_| !of_stretch.0.is_empty()) {
                let near = of_group.sift(&of_stretch.0, &Bounds::of(group.as_flattened()));
                for triangle in group {
                    let bounds = Bounds::of(triangle);
                    for (other_bounds, number) in of_one.sift(near, &bounds) {
                        // The same choice whichever surface is first, so that swapping them changes only the sign.
                        let (other, sizes) =
                            (&second.triangles()[*number], [size(&bounds), size(other_bounds)]);
                        let is_smaller = if sizes[0] == sizes[1] {
                            triangle <= other
                        } else {
                            sizes[0] < sizes[1]
                        };
                        let (pair, sign) = select_unpredictable(
                            is_smaller,
                            ([triangle, other], 1.0),
                            ([other, triangle], -1.0),
                        );
                        let verdict = measure(pair, sizes[0] + sizes[1]);
                        let is_measured = !matches!(verdict, Verdict::Unsure);
                        decided += u64::from(is_measured);
                        match verdict {
                            Verdict::Apart => continue,
                            Verdict::Piece([area, volume]) => {
                                self.all.add_measures([area, sign * volume])
                            }
                            Verdict::Unsure => {}
                        }
                        if !(is_measured && is_plain)
                            && let Some(piece) = clipper.piece(pair, sign, &mut kernel)
                        {
                            let near = zoning.iter().filter(|it| {
                                overlap(&it.0, &bounds) && overlap(&it.0, other_bounds)
                            });
                            self.add_piece(piece, is_measured, near.map(|it| (it.1, it.2)));
                        }
                    }
                }
            }
        }
        let mut counts = kernel.counts();
        let failures = counts.orient2d.first().map_or(0, |stage| stage.calls);
        counts.orient2d.insert(0, StageCount::new("pair", SIGNS * decided + failures, failures));
        self.counts.add(counts);
    }

    #[inline(always)]
    fn add_piece<'a>(
        &mut self,
        piece: &Piece,
        is_measured: bool,
        zoning: impl Iterator<Item = (&'a [Point; 3], usize)>,
    ) {
        if !is_measured {
            self.all.add(piece);
        }
        zoning.for_each(|(triangle, zone)| {
            self.zones.entry(zone).or_default().add(&piece.within(triangle))
        });
        if let Some(daylight) = &mut self.daylight {
            daylight.extend(piece.daylight(LEVEL));
        }
    }

    /// With what was found in other pairs.
    #[must_use]
    pub fn merged(mut self, other: Self) -> Self {
        self.all.merge(&other.all);
        other
            .zones
            .iter()
            .for_each(|(&zone, sums)| self.zones.entry(zone).or_default().merge(sums));
        self.daylight.iter_mut().zip(other.daylight).for_each(|(ours, theirs)| ours.extend(theirs));
        self.counts.add(other.counts);
        self
    }

    /// Of a zone, or else of all.
    pub fn volume(&self, zone: Option<usize>) -> Volume {
        zone.map_or(Some(&self.all), |zone| self.zones.get(&zone))
            .map(Sums::volume)
            .unwrap_or_default()
    }
}

/// Triangles by their boxes and numbers.
#[derive(Default)]
struct Near(Vec<(Bounds, usize)>);

impl Near {
    /// Those of `all` that overlap a box, without a branch.
    #[inline(always)]
    fn sift(&mut self, all: &[(Bounds, usize)], bounds: &Bounds) -> &[(Bounds, usize)] {
        self.0.resize(self.0.len().max(all.len()), (Bounds::EMPTY, 0));
        let mut count = 0;
        for item in all {
            self.0[count] = *item;
            count += usize::from(overlap(&item.0, bounds));
        }
        &self.0[..count]
    }
}

/// Whether two boxes share an area.
#[inline(always)]
fn overlap(a: &Bounds, b: &Bounds) -> bool {
    (a.min[0] < b.max[0]) & (b.min[0] < a.max[0]) & (a.min[1] < b.max[1]) & (b.min[1] < a.max[1])
}
