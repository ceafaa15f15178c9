//! Choosing the seeds: the candidates that are ground from the start.
//!
//! On bare land a seed must not stand out from an opening of the heights, which keeps the seeds off roofs. But
//! the top of every slope stands out too. So the heights above the land's trend are opened as well, and bare seeds
//! spread over whatever is smooth and level in those. Under trees only those count, since the ground could not
//! grow up a hill from its foot without also growing into the undergrowth.

use super::candidates::{CandidateState, Candidates};
use super::grid::Squares;
use super::opening::{Allowance, Openings};
use super::patches::Patches;
use super::settings::GroundSettings;
use super::trend::Trend;
use crate::geometry::distance;

/// The metres by which a seed on bare land may be above an opening, besides an allowance for slope.
const ROUGHNESS: f64 = 0.2;
/// A candidate with this many metres of vegetation over it is on no roof, so only narrow windows must pass it.
const COVER: f32 = 1.5;
/// The radius, in cells, of a window that holds a point of the bed wherever that shows through the water.
const OVER_THE_BED: u8 = 6;
/// The steepest slope from one seed under trees to the next, and the greatest step in metres.
const CLIMB: [f64; 2] = [1.3, 6.0];

impl Candidates {
    /// Makes the seeds ground. Of the other undecided candidates, those on narrow things with steep sides, are
    /// marked as walled, and those on the surface of water count as a roof.
    pub fn choose_seeds(&mut self, trend: &Trend, patches: &Patches, settings: &GroundSettings) {
        let heights = self.heights(|cell| self.states[cell].is_sound());
        let allowance = Allowance { roughness: ROUGHNESS, slope: settings.seed_slope };
        let plain = Openings::new(self.grid, &heights, allowance, settings);

        let above_the_trend =
            |(&z, &point): (&f32, _)| if z.is_finite() { trend.height_of(point) } else { z };
        let heights: Vec<f32> = heights.iter().zip(&self.points).map(above_the_trend).collect();
        let allowance = Allowance { roughness: ROUGHNESS / 2.0, slope: settings.seed_slope / 2.0 };
        let tilted = Openings::new(self.grid, &heights, allowance, settings);

        let is_plain_seed = |cell: usize| plain.stands_out_at[cell] == Openings::NEVER;
        let is_seed = |&cell: &usize| match (
            self.is_overgrown[cell],
            self.tops[cell] - self.points[cell][2] > COVER,
        ) {
            (false, _) => is_plain_seed(cell),
            (true, false) => tilted.stands_out_at[cell] == Openings::NEVER,
            (true, true) => usize::from(tilted.stands_out_at[cell]) > trend.squares.side,
        };
        let seeds: Vec<usize> =
            self.cells(|state| state == CandidateState::Open).filter(is_seed).collect();
        let is_reached = self.reachable_squares(&seeds, is_plain_seed, trend.squares);
        for cell in
            seeds.into_iter().filter(|&cell| is_reached[trend.squares.at(self.points[cell])])
        {
            self.states[cell] = CandidateState::Ground;
        }
        for (cell, state) in self.states.iter_mut().enumerate() {
            let is_water = patches.of(cell).is_some_and(|it| it.is_riddled)
                && plain.stands_out_at[cell] <= OVER_THE_BED;
            match *state {
                CandidateState::Open if is_water => *state = CandidateState::Roof,
                CandidateState::Open if plain.is_walled[cell] && tilted.is_walled[cell] => {
                    *state = CandidateState::Walled
                }
                _ => {}
            }
        }
        self.spread_seeds(&heights, &tilted);
    }

    /// Tells for each of the `squares` whether one can climb to its lowest of the `seeds` from a square with one
    /// that `is_sure`. One can climb a ridge, but not into crowns that no pulse got through.
    fn reachable_squares(
        &self,
        seeds: &[usize],
        is_sure: impl Fn(usize) -> bool,
        squares: Squares,
    ) -> Vec<bool> {
        let mut lows = vec![[f64::INFINITY; 3]; squares.grid.cell_count()];
        let mut is_reached = vec![false; lows.len()];
        for &cell in seeds {
            let (square, point) = (squares.at(self.points[cell]), self.point(cell));
            is_reached[square] |= is_sure(cell);
            if point[2] < lows[square][2] {
                lows[square] = point;
            }
        }
        let mut waiting: Vec<usize> =
            (0..lows.len()).filter(|&square| is_reached[square]).collect();
        while let Some(from) = waiting.pop() {
            for to in squares.grid.window(from, 2).filter(|&to| lows[to][2].is_finite()) {
                let highest = || (CLIMB[0] * distance(&lows[from], &lows[to])).min(CLIMB[1]);
                if !is_reached[to] && lows[to][2] - lows[from][2] < highest() {
                    is_reached[to] = true;
                    waiting.push(to);
                }
            }
        }
        is_reached
    }

    /// Makes ground of each candidate that does not stand out from the `tilted` openings, and is joined to a seed
    /// by small steps in the `heights` above the trend.
    fn spread_seeds(&mut self, heights: &[f32], tilted: &Openings) {
        let reach = self.neighbourhood();
        let is_free = |states: &[CandidateState], cell: usize| {
            states[cell] == CandidateState::Open
                && tilted.stands_out_at[cell] == Openings::NEVER
                && !tilted.is_walled[cell]
        };
        let mut waiting: Vec<usize> =
            (0..heights.len()).rev().filter(|&cell| is_free(&self.states, cell)).collect();
        while let Some(cell) = waiting.pop() {
            let leads_here = |other: usize| {
                let step = f64::from((heights[other] - heights[cell]).abs());
                self.states[other] == CandidateState::Ground
                    && step < 0.1 + 0.2 * distance(&self.point(cell), &self.point(other))
            };
            if is_free(&self.states, cell) && self.grid.window(cell, reach).any(leads_here) {
                self.states[cell] = CandidateState::Ground;
                waiting.extend(
                    self.grid.window(cell, reach).filter(|&other| is_free(&self.states, other)),
                );
            }
        }
    }
}
