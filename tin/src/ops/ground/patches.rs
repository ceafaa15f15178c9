//! Noise and roofs among the candidates, by how they hang together.
//!
//! A *patch* is a set of candidates that are joined by Delaunay edges which are short and not
//! steep. A roof is a patch from which nearly all other edges lead down, however wide it is.

use super::candidates::{CandidateState, Candidates};
use super::settings::GroundSettings;
use crate::bounds::Bounds;
use crate::disjoint_sets::DisjointSets;
use crate::geometry::distance;
use crate::kernel::{Counts, Kernel};

/// A candidate for the ground may be noise unless at least this many others within `REACH` cells
/// have about its height. That is judged only where at least `CROWD` others are within that reach.
const COMPANY: usize = 3;
const REACH: usize = 7;
const CROWD: usize = 12;
/// The length, in metres, from which an edge says nothing about whether its ends are on one
/// surface.
const LONGEST_EDGE: f64 = 5.0;
/// A smoothly joined patch of points that is at least this long, in metres, counts as a firm
/// surface: ground or roof, and not vegetation. Points far below firm surfaces may be noise.
const FIRM: f64 = 15.0;
/// A candidate for the ground may be noise if it is this many metres below all the firm surfaces
/// (wide, smooth ones, such as ground and roofs) within `SURROUNDINGS` cells.
const DEPTH: f64 = 5.0;
const SURROUNDINGS: usize = 12;
/// A candidate for the ground may be noise if it is this many metres below two thirds of the
/// candidates within `SURROUNDINGS` cells. No tree is that tall, so it cannot be ground under
/// trees.
const ABYSS: f64 = 120.0;
/// The fewest points, at one to a square metre, that a smooth patch needs to count as a roof
/// without adjoining another roof.
const SMALLEST_ROOF: u32 = 20;
/// A roof's greatest length, as a multiple of the width of the largest building.
const LONGEST_ROOF: f64 = 5.0;
/// A smooth patch of points beside a larger roof is part of that roof if it stands on it, or is
/// tiny, or is less than this many metres below it.
const STOREY: f64 = 3.0;
/// The number of passes in finding roofs. In each pass after the first, a smooth patch of points
/// can become roof by adjoining a larger roof that has been found already.
const ROOF_ROUNDS: usize = 3;

/// A set of candidates for the ground (low points, one to a square metre) that are joined by short
/// edges that are not steep, and so lie on one surface, such as a field or a roof.
#[derive(Clone, Copy)]
pub struct CandidatePatch {
    pub candidates: u32,
    bounds: Bounds,
    pub is_roof: bool,
    /// Whether lower points show through the patch all over, as the bed does through the surface of water.
    pub is_riddled: bool,
}

/// The patches of a tile, and which of them each candidate is on.
#[derive(Default)]
pub struct Patches {
    all: Vec<CandidatePatch>,
    /// The index in `all` of the patch of each cell's candidate. It is out of range if there is none.
    numbers: Vec<u32>,
}

impl Patches {
    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// Returns the number of the patch that the candidate of `cell` is on, if it is on one.
    #[inline]
    pub fn number(&self, cell: usize) -> Option<usize> {
        self.numbers
            .get(cell)
            .map(|&number| number as usize)
            .filter(|&number| number < self.all.len())
    }

    #[inline]
    pub fn of(&self, cell: usize) -> Option<&CandidatePatch> {
        self.number(cell).map(|number| &self.all[number])
    }
}

impl CandidatePatch {
    /// Tells whether the patch is too wide to be a part of a tree.
    pub fn is_firm(&self) -> bool {
        self.length() >= FIRM
    }

    /// Tells whether the patch is a surface at all, and not a few points that happen to be level.
    pub fn is_smooth(&self) -> bool {
        self.is_firm() || self.candidates >= SMALLEST_ROOF
    }

    /// Returns the length, in metres, of the longer side of the box round this group of points.
    fn length(&self) -> f64 {
        let Bounds { min, max } = self.bounds;
        (max[0] - min[0]).max(max[1] - min[1])
    }
}

/// Finds the roofs among `patches`, which are smoothly joined groups of points, and sets their
/// `is_roof`. A roof is a patch from which nearly all steep edges lead down. Each of `steps` is a
/// steep edge between two patches: the indices of the lower and the higher, and its height.
fn find_roofs(
    patches: &mut [CandidatePatch],
    steps: impl Iterator<Item = ([usize; 2], f64)> + Clone,
    settings: &GroundSettings,
) {
    for _ in 0..ROOF_ROUNDS {
        // The steps down from each patch, those up, and those of both kinds that join it to a roof.
        let mut tallies = vec![[0_u64; 3]; patches.len()];
        let mut holes = vec![0_u64; patches.len()];
        for ([low, high], height) in steps.clone() {
            let is_part_of = |own: usize, other: usize| {
                patches[other].is_roof && patches[other].candidates > patches[own].candidates
            };
            let is_a_recess = is_part_of(low, high)
                && (height < STOREY || patches[low].candidates < SMALLEST_ROOF);
            tallies[low][usize::from(!is_a_recess)] += 1;
            tallies[low][2] += u64::from(is_a_recess);
            // A few low points well inside a patch are a hole in it.
            let [inner, outer] = [low, high].map(|it| patches[it].bounds);
            let is_inside = |axis: usize| {
                inner.min[axis] > outer.min[axis] + 2.0 && inner.max[axis] < outer.max[axis] - 2.0
            };
            tallies[high][0] += 1;
            holes[high] +=
                u64::from(patches[low].candidates < SMALLEST_ROOF && (0..2).all(is_inside));
            tallies[high][2] += u64::from(is_part_of(high, low));
        }
        for ((patch, [drops, rises, joins]), holes) in patches.iter_mut().zip(tallies).zip(holes) {
            // A square has about `8 √candidates` edges that leave it. A terrace at the edge of the
            // data has fewer, and is no roof.
            let is_large = patch.candidates >= SMALLEST_ROOF
                && drops.pow(2) > 25 * u64::from(patch.candidates);
            // From the surface of water, far more edges lead down to its bed, or most lead into holes.
            patch.is_riddled = drops.pow(2) > 1600 * u64::from(patch.candidates)
                || (3 * holes > 2 * drops && holes > 200.max(u64::from(patch.candidates) / 4));
            patch.is_roof |= drops > 4 * rises
                && !patch.is_riddled
                && (is_large || joins > 0)
                && patch.length() < LONGEST_ROOF * settings.building;
        }
    }
}

impl Candidates {
    /// Marks as doubtful, meaning possibly noise, each candidate for the ground that is further
    /// below most of its surroundings than any tree is tall. That catches a false height of 0 or
    /// -9999, even where several points have it.
    pub fn doubt_deep_outliers(&mut self) {
        let heights = (0..self.states.len()).map(|cell| self.point(cell)[2] as f32);
        let tops = heights.map(|z| if z.is_finite() { z } else { f32::MIN }).collect();
        let tops = self.grid.dilate(tops, SURROUNDINGS);
        let is_abysmal = |&cell: &usize| {
            let limit = self.point(cell)[2] + ABYSS;
            let around = || {
                self.grid
                    .window(cell, SURROUNDINGS)
                    .map(|other| self.point(other)[2])
                    .filter(|z| z.is_finite())
            };
            f64::from(tops[cell]) > limit
                && 3 * around().filter(|&z| z > limit).count() > 2 * around().count()
        };
        let abysmal: Vec<usize> =
            self.cells(|state| state == CandidateState::Open).filter(is_abysmal).collect();
        abysmal.into_iter().for_each(|cell| self.states[cell] = CandidateState::Doubtful);
    }

    /// Marks as doubtful, meaning possibly noise, each candidate for the ground that has many
    /// others nearby, but hardly any at about its own height.
    pub fn doubt_isolated(&mut self) {
        let is_alone = |&cell: &usize| {
            let point = self.point(cell);
            let others = |radius| {
                let cells = self.grid.window(cell, radius).filter(move |&other| other != cell);
                cells.map(|other| self.point(other)).filter(|other| other[2].is_finite())
            };
            let has_company = |radius| {
                let mut level = others(radius)
                    .filter(|it| (it[2] - point[2]).abs() < 1.0 + 0.3 * distance(it, &point));
                level.nth(COMPANY - 1).is_some()
            };
            // The small window is only a short cut.
            !has_company(2) && !has_company(REACH) && others(REACH).nth(CROWD - 1).is_some()
        };
        let alone: Vec<usize> =
            self.cells(|state| state == CandidateState::Open).filter(is_alone).collect();
        alone.into_iter().for_each(|cell| self.states[cell] = CandidateState::Doubtful);
    }

    /// Groups the undecided candidates for the ground into patches that are joined by short, gentle
    /// edges. It marks the candidates on roofs. It marks as doubtful (possibly noise) those on tiny
    /// parts of roofs, and those deep under wide, smooth surfaces. The predicates' calls are added
    /// to `counts`. Returns the patches.
    pub fn judge_patches(&mut self, settings: &GroundSettings, counts: &mut Counts) -> Patches {
        let Some(tin) = self.triangulate(CandidateState::Open) else { return Patches::default() };
        counts.add(tin.kernel.counts());
        let vertices = &tin.vertices;
        let mut sets = DisjointSets::new(tin.vertices.len());
        let mut steps = Vec::new();
        for [a, b] in tin.edges() {
            let (length, rise) =
                (distance(&vertices[a], &vertices[b]), vertices[b][2] - vertices[a][2]);
            match (length < LONGEST_EDGE, rise.abs() < 0.2 + 0.5 * length) {
                (true, true) => _ = sets.join(a, b),
                (true, false) => {
                    steps.push(if rise > 0.0 { [a, b] } else { [b, a] }.map(|end| end as u32))
                }
                (false, _) => {}
            }
        }
        let (numbers, count) = sets.numbers();
        let mut patches = vec![
            CandidatePatch {
                candidates: 0,
                bounds: Bounds::EMPTY,
                is_roof: false,
                is_riddled: false
            };
            count
        ];
        for (vertex, &number) in vertices.iter().zip(&numbers) {
            let patch = &mut patches[number as usize];
            patch.candidates += 1;
            patch.bounds = patch.bounds.union(Bounds::of(&[*vertex]));
        }
        let ends = |step: &[u32; 2]| step.map(|end| numbers[end as usize] as usize);
        steps.retain(|step| ends(step)[0] != ends(step)[1]);
        let heights =
            |step: &[u32; 2]| vertices[step[1] as usize][2] - vertices[step[0] as usize][2];
        find_roofs(&mut patches, steps.iter().map(|step| (ends(step), heights(step))), settings);

        let mut of_cells = vec![u32::MAX; self.grid.cell_count()];
        let mut is_firm = vec![false; self.grid.cell_count()];
        for (&cell, &number) in tin.labels.iter().zip(&numbers) {
            let patch = &patches[number as usize];
            is_firm[cell as usize] = patch.is_firm();
            of_cells[cell as usize] = number;
            if patch.is_roof {
                // A few low points among roofs may be a recess, or the ground in a light well.
                self.states[cell as usize] = if patch.candidates < SMALLEST_ROOF {
                    CandidateState::Doubtful
                } else {
                    CandidateState::Roof
                };
            }
        }
        self.doubt_low_clusters(&is_firm);
        Patches { all: patches, numbers: of_cells }
    }

    /// Marks as doubtful (possibly noise) the candidates for the ground that are well below all the
    /// firm surfaces nearby, if most of what is above them is firm. A firm surface is a wide,
    /// smooth one, and `is_firm` says for each cell whether it is on one. Ground under trees is far
    /// below the treetops too, but those are not firm.
    fn doubt_low_clusters(&mut self, is_firm: &[bool]) {
        let floors = self.grid.erode(self.heights(|cell| is_firm[cell]), SURROUNDINGS);
        let is_sunken = |&cell: &usize| {
            let limit = f64::from(floors[cell]) - DEPTH;
            let around = self.grid.window(cell, SURROUNDINGS);
            let above =
                around.filter(|&other| (limit..f64::INFINITY).contains(&self.point(other)[2]));
            let is_mostly_firm = || {
                5 * above.clone().filter(|&other| is_firm[other]).count()
                    > 3 * above.clone().count()
            };
            limit.is_finite() && self.point(cell)[2] < limit && is_mostly_firm()
        };
        let sunken: Vec<usize> =
            self.cells(|state| state == CandidateState::Open).filter(is_sunken).collect();
        sunken.into_iter().for_each(|cell| self.states[cell] = CandidateState::Doubtful);
    }
}
