//! Choosing the seeds, the candidates that are ground from the start, by morphological opening with
//! ever larger windows.
//!
//! The opening at a cell is the highest that a level square can be raised there from below before
//! it touches a candidate. It equals the candidate on planes and on wide terraces, up to their very
//! edges, and is lower on whatever is narrower than the square. So this gives far more seeds than
//! the lowest point of each block does, and a low outlier spoils only its own surroundings.

use super::lowest::{CandidateState, Candidates};
use super::settings::GroundSettings;

/// The heights are opened morphologically with ever larger square windows, to find the ground. Up
/// to this radius, in cells, the window grows by one cell at a time, so that a wall shows as a
/// sudden drop. After that it doubles.
const NARROW: usize = 8;
/// The morphological opening raises a level square window under the heights. The window's centre
/// must be within this many cells of a point, so that it cannot slip under a roof from beyond the
/// edge of the data.
const OVERHANG: usize = 2;
/// How many metres a point may be above the morphological opening of the heights, and still be
/// taken as ground from the start. It allows for the roughness of the ground, and is added to an
/// allowance for slope.
const ROUGHNESS: f64 = 0.2;

impl Candidates {
    /// Chooses the seeds, which are the candidates that count as ground from the start.
    ///
    /// The grid of heights is opened morphologically, with windows of growing size. An undecided
    /// candidate that stays close to every opened surface becomes ground. One that does not, and
    /// that drops suddenly when a small window grows, is on a narrow object with steep sides, such
    /// as a shed, and is marked as walled.
    pub fn choose_seeds(&mut self, settings: &GroundSettings) {
        let heights = self.heights(|cell| self.states[cell] != CandidateState::Doubtful);
        let nearby = self.grid.erode(heights.clone(), OVERHANG);
        let largest = ((settings.building / 2.0) as usize).max(OVERHANG);
        let next = |&radius: &usize| {
            (radius < largest)
                .then(|| largest.min(if radius < NARROW { radius + 1 } else { 2 * radius }))
        };
        let [mut is_raised, mut is_walled] = [0; 2].map(|_| vec![false; heights.len()]);
        let mut eroded = nearby.clone();
        let mut before = heights.clone();
        let mut reached = OVERHANG;
        for radius in std::iter::successors(Some(OVERHANG), next) {
            eroded = self.grid.erode(eroded, radius - std::mem::replace(&mut reached, radius));
            let centre =
                |(&z, near): (&f32, &f32)| if near.is_finite() { z } else { f32::NEG_INFINITY };
            let opened = self.grid.dilate(eroded.iter().zip(&nearby).map(centre).collect(), radius);
            let mark = |marks: &mut [bool], heights: &[f32], limit: f64| {
                let drops = heights.iter().zip(&opened).map(|(z, opened)| z - opened);
                marks.iter_mut().zip(drops).for_each(|(mark, drop)| *mark |= drop > limit as f32);
            };
            mark(&mut is_raised, &heights, ROUGHNESS + settings.seed_slope * radius as f64);
            if radius <= NARROW {
                mark(&mut is_walled, &before, settings.wall + 0.1 * radius as f64);
            }
            before = opened;
        }
        for (cell, state) in
            self.states.iter_mut().enumerate().filter(|it| *it.1 == CandidateState::Open)
        {
            *state = match (is_raised[cell], is_walled[cell]) {
                (false, _) => CandidateState::Ground,
                (true, true) => CandidateState::Walled,
                (true, false) => CandidateState::Open,
            };
        }
    }
}
