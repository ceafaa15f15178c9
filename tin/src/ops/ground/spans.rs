//! What has walls on two opposite sides: the roofs of tall buildings, and whatever may be a bridge.
//!
//! A *span* is a stretch of a row, a column or a diagonal that climbs a wall from firm ground, stays high on
//! mostly smooth surfaces, and comes down another wall:
//!
//! ```text
//!             first ___________ last
//!                  |           |          clearance
//!     ____ foot ___|           |___ end ____
//! ```

use super::candidates::{CandidateState, Candidates};
use super::grid::GridLine;
use super::patches::Patches;
use crate::geometry::distance;

/// The least height, in metres, of a span above the ground at both its ends.
const CLEARANCE: f32 = 1.8;
/// The greatest length, in metres, of a span that crosses a bridge, and the greatest for each metre of its
/// clearance.
const WIDEST_BRIDGE: [f32; 2] = [100.0, 20.0];
/// The longest stretch without points, in metres, that may lie beside a wall, as water does.
const LONGEST_GAP: f32 = 30.0;
/// The greatest width of a wall as a share of its height: beside a bridge, and beside a tall building.
const LEAN: f32 = 0.8;
const SHEER: f32 = 0.25;
/// The height, in metres, from which sheer walls on two sides make a roof of any width.
pub const TALL: f32 = 12.0;
/// The number of cells over which a candidate stands in for empty cells.
const FILLED: usize = 2;

const NO_CELL: u32 = u32::MAX;

/// What is known of the spans that pass over a cell.
#[derive(Clone, Copy, Default)]
pub struct Spanned {
    /// A bit for each direction in which a span over the cell may cross a bridge.
    pub directions: u8,
    /// The height of the ground at the ends of one such span.
    pub floor: f32,
    is_tall: bool,
}

/// One span.
struct Span {
    /// The places along its line that are between its two ends.
    steps: std::ops::Range<usize>,
    /// The height of the ground at its higher end.
    floor: f32,
    may_be_a_bridge: bool,
    is_tall: bool,
}

/// The spans of a tile.
pub struct Spans {
    /// For each cell, itself if its candidate is sound, or else a near cell whose candidate is, or `NO_CELL`.
    sources: Vec<u32>,
    pub cells: Vec<Spanned>,
}

/// What the candidate that stands for a cell is on.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Footing {
    Nothing,
    Rough,
    Smooth,
    FirmGround,
}

/// A smooth place on a line over the tile.
struct Stop {
    cell: usize,
    /// The number of cells before it on the line, and the number of those that have no points.
    steps: usize,
    gaps: usize,
    z: f32,
    is_firm_ground: bool,
}

/// Returns, for each cell, itself if its candidate is sound, or else a near cell whose candidate is, or `NO_CELL`.
fn sources(Candidates { grid, states, .. }: &Candidates) -> Vec<u32> {
    let columns = grid.0[0];
    let mut sources: Vec<u32> =
        (0..).zip(states).map(|(cell, it)| if it.is_sound() { cell } else { NO_CELL }).collect();
    let lower = |to: &mut [u32], from: &[u32]| {
        to.iter_mut().zip(from).for_each(|(to, from)| *to = (*to).min(*from))
    };
    for _ in 0..FILLED {
        let mut beside = vec![NO_CELL; sources.len()];
        lower(&mut beside[columns..], &sources);
        lower(&mut beside, &sources[columns..]);
        for (to, from) in beside.chunks_mut(columns).zip(sources.chunks(columns)) {
            lower(&mut to[1..], from);
            lower(to, &from[1..]);
        }
        sources
            .iter_mut()
            .zip(beside)
            .for_each(|(own, other)| *own = if *own == NO_CELL { other } else { *own });
    }
    sources
}

impl Spans {
    /// Finds the spans among `candidates`, whose ground has been grown.
    pub fn new(candidates: &Candidates, patches: &Patches) -> Self {
        let sources = sources(candidates);
        let describe = |&source: &u32| {
            let source = source as usize;
            let Some(&[.., z]) = candidates.points.get(source) else {
                return (f32::NAN, Footing::Nothing);
            };
            match patches.of(source) {
                Some(it) if it.is_firm() && candidates.states[source] == CandidateState::Ground => {
                    (z, Footing::FirmGround)
                }
                Some(it)
                    if it.is_firm() || (it.is_smooth() && !candidates.is_overgrown[source]) =>
                {
                    (z, Footing::Smooth)
                }
                _ => (z, Footing::Rough),
            }
        };
        let described: Vec<(f32, Footing)> = sources.iter().map(describe).collect();
        let mut spans = Self { cells: vec![Spanned::default(); sources.len()], sources };
        let mut stops = Vec::new();
        for line in candidates.grid.lines() {
            let mut gaps = 0;
            stops.clear();
            for steps in 0..line.count {
                let (cell, (z, footing)) = (line.cell(steps), described[line.cell(steps)]);
                gaps += usize::from(footing == Footing::Nothing);
                if footing >= Footing::Smooth {
                    stops.push(Stop {
                        cell,
                        steps,
                        gaps,
                        z,
                        is_firm_ground: footing == Footing::FirmGround,
                    });
                }
            }
            for Span { steps, floor, may_be_a_bridge, is_tall } in
                spans.along(line, &stops, candidates)
            {
                for cell in
                    steps.map(|it| line.cell(it)).filter(|&cell| described[cell].0 > floor + 0.5)
                {
                    let cell = &mut spans.cells[cell];
                    cell.is_tall |= is_tall;
                    if may_be_a_bridge {
                        (cell.directions, cell.floor) =
                            (cell.directions | 1 << line.direction, floor);
                    }
                }
            }
        }
        spans
    }

    /// Returns the cell whose candidate stands for `cell`, or `None` if there is no point near.
    #[inline]
    pub fn source(&self, cell: usize) -> Option<usize> {
        Some(self.sources[cell]).filter(|&source| source != NO_CELL).map(|source| source as usize)
    }

    /// Finds the spans among the `stops` of one `line`.
    fn along(&self, line: GridLine, stops: &[Stop], candidates: &Candidates) -> Vec<Span> {
        let is_a_wall = |foot: &Stop, top: &Stop, lean: f32| {
            let [a, b] = [foot, top].map(|stop| candidates.point(self.sources[stop.cell] as usize));
            let gap = line.length(top.gaps.abs_diff(foot.gaps));
            let unseen = if gap > 0.0 { gap + 2.0 * FILLED as f32 } else { 0.0 };
            gap < LONGEST_GAP && distance(&a, &b) as f32 - unseen < 0.5 + lean * (top.z - foot.z)
        };
        let is_a_step = |foot: &Stop, top: &Stop| {
            top.z - foot.z > CLEARANCE && foot.is_firm_ground && is_a_wall(foot, top, LEAN)
        };
        let mut spans = Vec::new();
        for (start, up) in stops.windows(2).enumerate().filter(|(_, up)| is_a_step(&up[0], &up[1]))
        {
            let (foot, first, mut lowest) = (&up[0], &up[1], f32::INFINITY);
            for (count, down) in (1..).zip(stops[start + 1..].windows(2)) {
                let (last, end) = (&down[0], &down[1]);
                lowest = lowest.min(last.z);
                if lowest < foot.z + CLEARANCE {
                    break;
                }
                let floor = foot.z.max(end.z);
                let (clearance, length) = (lowest - floor, line.length(last.steps - first.steps));
                let with_points = end.steps - foot.steps - 1 - (end.gaps - foot.gaps);
                if clearance <= CLEARANCE || 2 * count < with_points || !is_a_step(end, last) {
                    continue;
                }
                // The ground goes on under a bridge, so it is at one level on both sides.
                let may_be_a_bridge = length < WIDEST_BRIDGE[0].min(WIDEST_BRIDGE[1] * clearance)
                    && (foot.z - end.z).abs() < 0.5 + 0.15 * clearance
                    && are_level(
                        &stops[start + 1..][..count],
                        2 * with_points / 5 + 1,
                        0.3 + 0.01 * length,
                    );
                let is_tall = clearance > TALL
                    && is_a_wall(foot, first, SHEER)
                    && is_a_wall(end, last, SHEER);
                spans.push(Span {
                    steps: foot.steps + 1..end.steps,
                    floor,
                    may_be_a_bridge,
                    is_tall,
                });
            }
        }
        spans
    }
}

/// Tells whether some `count` of the `stops` are within `tolerance` of each other in height.
fn are_level(stops: &[Stop], count: usize, tolerance: f32) -> bool {
    let mut heights: Vec<f32> = stops.iter().map(|it| it.z).collect();
    heights.sort_unstable_by(f32::total_cmp);
    heights.windows(count).any(|run| run[count - 1] - run[0] < tolerance)
}

impl Candidates {
    /// Marks as a roof each patch of which a third is between tall, sheer walls, and the small things
    /// that are between those.
    pub fn mark_tall_roofs(&mut self, spans: &Spans, patches: &Patches) {
        let mut tall = vec![0; patches.count()];
        let cells = 0..self.states.len();
        cells
            .clone()
            .filter(|&cell| spans.cells[cell].is_tall)
            .filter_map(|cell| patches.number(cell))
            .for_each(|it| tall[it] += 1);
        for cell in cells {
            let is_a_roof =
                match patches.number(cell).zip(patches.of(cell).filter(|it| it.is_firm())) {
                    Some((number, patch)) => 3 * tall[number] > patch.candidates,
                    None => spans.cells[cell].is_tall && self.states[cell] != CandidateState::Empty,
                };
            if is_a_roof {
                self.states[cell] = CandidateState::Roof;
            }
        }
    }
}
