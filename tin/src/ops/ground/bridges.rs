//! Bridges: areas that have walls on both sides, and that the ground leads onto at both ends.

use super::candidates::{CandidateState, Candidates};
use super::patches::Patches;
use super::spans::Spans;

/// The fewest cells of a bridge.
const SMALLEST: usize = 12;
/// A bridge is spanned in two directions, except within this many cells of its ends, where an oblique line
/// meets the bank.
const TAPER: usize = 10;
/// The fewest candidates of the ground that must be on a deck's patch, away from any bridge.
const APPROACH: usize = 50;
/// The greatest step, in metres, from a deck to the ground that it leads onto.
const SILL: f32 = 0.2;
/// The places where a deck meets the ground are at one of its ends if they are within this many cells.
const END_REACH: usize = 3;
/// A little raised ground within this many cells of a bridge is a part of it that no span crossed.
const REMNANT_REACH: usize = 6;

/// The cells of a tile that may be on bridges, with what is needed to tell which are.
struct BridgeSearch<'a> {
    candidates: &'a Candidates,
    spans: &'a Spans,
    patches: &'a Patches,
    is_spanned: Vec<bool>,
    /// The number of each patch's candidates that are ground, and not spanned.
    approaches: Vec<usize>,
}

/// The cells of a bridge, and the numbers of the patches that are its decks.
struct Bridge {
    area: Vec<usize>,
    decks: Vec<usize>,
}

impl<'a> BridgeSearch<'a> {
    /// Starts from the `cores`, which are the cells that are spanned in two directions.
    fn new(
        candidates: &'a Candidates,
        spans: &'a Spans,
        patches: &'a Patches,
        cores: &[usize],
    ) -> Self {
        let mut is_spanned = vec![false; spans.cells.len()];
        cores.iter().for_each(|&cell| is_spanned[cell] = true);
        let mut front = cores.to_vec();
        for _ in 0..TAPER {
            let next = front
                .iter()
                .flat_map(|&cell| candidates.grid.sides(cell))
                .filter(|&cell| spans.cells[cell].directions != 0);
            front = next.filter(|&cell| !std::mem::replace(&mut is_spanned[cell], true)).collect();
        }
        let mut approaches = vec![0; patches.count()];
        let ground = candidates
            .cells(|state| state == CandidateState::Ground)
            .filter(|&cell| !is_spanned[cell]);
        ground.filter_map(|cell| patches.number(cell)).for_each(|patch| approaches[patch] += 1);
        Self { candidates, spans, patches, is_spanned, approaches }
    }

    fn patch_of(&self, cell: usize) -> Option<usize> {
        self.patches.number(self.spans.source(cell)?)
    }

    fn height(&self, cell: usize) -> Option<f32> {
        Some(self.candidates.points[self.spans.source(cell)?][2])
    }

    /// Tells whether one can step from the spanned `cell` onto the ground.
    fn is_a_sill(&self, cell: usize) -> bool {
        let Candidates { grid, states, .. } = self.candidates;
        let patch = self.patch_of(cell);
        let goes_on = |other: usize| !self.is_spanned[other] && self.patch_of(other) == patch;
        let is_within = |other, step: f32| {
            self.height(cell).zip(self.height(other)).is_some_and(|(a, b)| (a - b).abs() < step)
        };
        let is_an_approach = |other: usize| {
            states[other] == CandidateState::Ground
                && goes_on(other)
                && is_within(other, 4.0 * SILL)
        };
        let is_water = self
            .spans
            .source(cell)
            .and_then(|it| self.patches.of(it))
            .is_some_and(|it| it.is_riddled);
        patch.is_some_and(|it| self.approaches[it] > APPROACH)
            && !is_water
            && grid.sides(cell).any(|other| {
                goes_on(other)
                    && is_within(other, SILL)
                    && grid.window(other, END_REACH).any(is_an_approach)
            })
    }

    /// Returns the bridge that the spanned cells of `area` are, if they are one. `marks` is room to work in, which
    /// is all false before and after.
    fn bridge(&self, area: Vec<usize>, marks: &mut [bool]) -> Option<Bridge> {
        let grid = self.candidates.grid;
        let count = |test: &dyn Fn(usize) -> bool| area.iter().filter(|&&cell| test(cell)).count();
        let sills: Vec<usize> = area.iter().copied().filter(|&cell| self.is_a_sill(cell)).collect();
        sills.iter().for_each(|&cell| marks[cell] = true);
        let ends = grid.groups(marks, sills.iter().copied(), END_REACH).len();
        let mut decks: Vec<usize> = sills.iter().filter_map(|&cell| self.patch_of(cell)).collect();
        decks.sort_unstable();
        decks.dedup();

        let is_a_deck = |cell| self.patch_of(cell).is_some_and(|it| decks.contains(&it));
        let is_by_a_wall = |cell: usize| {
            let is_low =
                |other| self.height(other).is_none_or(|z| z < self.spans.cells[cell].floor + 1.0);
            grid.sides(cell).any(|other| !self.is_spanned[other] && is_low(other))
        };
        // A window of 9 by 9 cells that has few points is at the edge of the data.
        let is_at_the_edge = |cell| {
            is_a_deck(cell)
                && grid.window(cell, 4).filter_map(|it| self.spans.source(it)).count() < 65
        };
        let has_both_ends = ends >= 2 || (ends == 1 && count(&is_at_the_edge) > 0);
        // The corner of a terrace has walls on two sides as well, but is mostly taper, and has one long sill.
        let is_a_bridge = area.len() >= SMALLEST
            && has_both_ends
            && 5 * sills.len() <= 3 * count(&is_by_a_wall)
            && 5 * count(&|cell| self.spans.cells[cell].directions.count_ones() >= 2)
                >= 2 * area.len()
            && 3 * count(&is_a_deck) >= area.len();
        is_a_bridge.then_some(Bridge { area, decks })
    }
}

impl Candidates {
    /// Marks the candidates on the decks of bridges. Whatever else is on a bridge counts as a roof.
    pub fn mark_bridges(&mut self, spans: &Spans, patches: &Patches) {
        let cells = 0..spans.cells.len();
        let cores: Vec<usize> =
            cells.filter(|&cell| spans.cells[cell].directions.count_ones() >= 2).collect();
        let search = BridgeSearch::new(self, spans, patches, &cores);
        let areas = self.grid.groups(&mut search.is_spanned.clone(), cores.into_iter(), 1);
        let mut marks = vec![false; spans.cells.len()];
        let bridges: Vec<Bridge> =
            areas.into_iter().filter_map(|area| search.bridge(area, &mut marks)).collect();
        for Bridge { area, decks } in bridges {
            for &cell in area.iter().filter(|&&cell| spans.source(cell) == Some(cell)) {
                let is_a_deck = patches.number(cell).is_some_and(|it| decks.contains(&it));
                self.states[cell] =
                    if is_a_deck { CandidateState::Deck } else { CandidateState::Roof };
            }
            self.clear_remnants(&area, spans);
        }
    }

    /// Marks as roofs the small islands of raised ground that are left in and beside the `area` of a bridge.
    fn clear_remnants(&mut self, area: &[usize], spans: &Spans) {
        let floor =
            area.iter().map(|&cell| spans.cells[cell].floor).sum::<f32>() / area.len() as f32;
        let is_raised = |(state, point): (&CandidateState, &[f32; 3])| {
            *state == CandidateState::Ground && point[2] > floor + 1.0
        };
        let mut marks: Vec<bool> = self.states.iter().zip(&self.points).map(is_raised).collect();
        let near = area.iter().flat_map(|&cell| self.grid.window(cell, REMNANT_REACH));
        for island in self
            .grid
            .groups(&mut marks, near, self.neighbourhood())
            .into_iter()
            .filter(|it| 8 * it.len() < area.len())
        {
            island.into_iter().for_each(|cell| self.states[cell] = CandidateState::Roof);
        }
    }
}
