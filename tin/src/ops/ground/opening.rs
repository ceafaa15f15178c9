//! Morphological opening with ever larger windows, which shows what stands out from its surroundings.
//!
//! The opening at a cell is the highest that a level square can be raised there from below before
//! it touches a candidate. It equals the candidate on planes and on wide terraces, up to their very
//! edges, and is lower on whatever is narrower than the square. So this gives far more seeds than
//! the lowest point of each block does, and a low outlier spoils only its own surroundings.

use super::grid::MetreGrid;
use super::settings::GroundSettings;

/// Up to this radius, in cells, the window grows by one cell at a time, so that a wall shows as a
/// sudden drop. After that it doubles.
const NARROW: usize = 8;
/// The window's centre must be within this many cells of a point, so that it cannot slip under a roof
/// from beyond the edge of the data.
const OVERHANG: usize = 2;

/// How far a cell may be above an opening, and still not stand out.
#[derive(Clone, Copy)]
pub struct Allowance {
    /// The metres that are allowed for the roughness of the ground.
    pub roughness: f64,
    /// The metres that are added for each metre of the window's radius.
    pub slope: f64,
}

/// What the openings show of each cell.
pub struct Openings {
    /// The radius of the smallest window that the cell stands out from, or `NEVER`.
    pub stands_out_at: Vec<u8>,
    /// Whether the cell's opening drops suddenly as a small window grows, as it does on a shed.
    pub is_walled: Vec<bool>,
}

impl Openings {
    pub const NEVER: u8 = u8::MAX;

    /// Opens `heights`, which has infinity for a cell without a height, with windows up to the size of the
    /// largest building.
    pub fn new(
        grid: MetreGrid,
        heights: &[f32],
        allowance: Allowance,
        settings: &GroundSettings,
    ) -> Self {
        let nearby = grid.erode(heights.to_vec(), OVERHANG);
        let largest =
            ((settings.building / 2.0) as usize).clamp(OVERHANG, usize::from(Self::NEVER - 1));
        let next = |&radius: &usize| {
            (radius < largest)
                .then(|| largest.min(if radius < NARROW { radius + 1 } else { 2 * radius }))
        };
        let (mut stands_out_at, mut is_walled) =
            (vec![Self::NEVER; heights.len()], vec![false; heights.len()]);
        let mut eroded = nearby.clone();
        let mut before = heights.to_vec();
        let mut reached = OVERHANG;
        for radius in std::iter::successors(Some(OVERHANG), next) {
            eroded = grid.erode(eroded, radius - std::mem::replace(&mut reached, radius));
            let centre =
                |(&z, near): (&f32, &f32)| if near.is_finite() { z } else { f32::NEG_INFINITY };
            let opened = grid.dilate(eroded.iter().zip(&nearby).map(centre).collect(), radius);
            let limit = (allowance.roughness + allowance.slope * radius as f64) as f32;
            for (first, (z, opened)) in stands_out_at.iter_mut().zip(heights.iter().zip(&opened)) {
                *first = (*first).min(if z - opened > limit { radius as u8 } else { Self::NEVER });
            }
            if radius <= NARROW {
                let limit = (settings.wall + 0.1 * radius as f64) as f32;
                for (mark, (before, opened)) in is_walled.iter_mut().zip(before.iter().zip(&opened))
                {
                    *mark |= before - opened > limit;
                }
            }
            before = opened;
        }
        Self { stands_out_at, is_walled }
    }
}
