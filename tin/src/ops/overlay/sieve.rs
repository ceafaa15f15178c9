//! Which of some boxes overlap another, many to an instruction.
//!
//! Their sides are rounded to 16-bit steps across a frame. That keeps their order, so no overlap is missed.

use crate::bounds::Bounds;

/// The boxes in a block, which has a bit for each.
const BLOCK: usize = 64;

#[derive(Default)]
pub struct Sieve {
    corner: [f64; 2],
    scale: [f64; 2],
    /// The least x and y, and the greatest.
    blocks: Vec<[[i16; BLOCK]; 4]>,
    /// With the user's number for each.
    boxes: Vec<(Bounds, usize)>,
}

impl Sieve {
    /// Empties it, for questions within this frame.
    pub fn reset(&mut self, Bounds { min, max }: Bounds) {
        (self.corner, self.scale) = (min, [0, 1].map(|axis| 32_000.0 / (max[axis] - min[axis])));
        self.blocks.clear();
        self.boxes.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.boxes.is_empty()
    }

    #[inline(always)]
    fn steps(&self, Bounds { min, max }: &Bounds) -> [i16; 4] {
        let step = |x: f64, axis: usize| ((x - self.corner[axis]) * self.scale[axis]) as i16;
        [step(min[0], 0), step(min[1], 1), step(max[0], 0), step(max[1], 1)]
    }

    #[inline]
    pub fn add(&mut self, bounds: Bounds, number: usize) {
        let (steps, place) = (self.steps(&bounds), self.boxes.len());
        if place == BLOCK * self.blocks.len() {
            self.blocks.push([[0; BLOCK]; 4]);
        }
        (0..4).for_each(|side| self.blocks[place / BLOCK][side][place % BLOCK] = steps[side]);
        self.boxes.push((bounds, number));
    }

    /// Gives `take` each box that shares an area with this one.
    #[inline(always)]
    pub fn each_over(&self, bounds: &Bounds, mut take: impl FnMut(&Bounds, usize)) {
        let [west, south, east, north] = self.steps(bounds);
        for (block, boxes) in self.blocks.iter().zip(self.boxes.chunks(BLOCK)) {
            let mut meets = [0_u8; BLOCK];
            for (i, meets) in meets.iter_mut().enumerate() {
                *meets = u8::from(
                    (block[0][i] <= east)
                        & (block[1][i] <= north)
                        & (west <= block[2][i])
                        & (south <= block[3][i]),
                );
            }
            // The product gathers the lowest bit of each byte in the top byte.
            let gather = |bytes: &[u8; 8]| {
                u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56
            };
            let all = meets.as_chunks().0.iter().rfold(0, |bits, bytes| bits << 8 | gather(bytes));
            for (other, number) in
                ones(all & u64::MAX >> (BLOCK - boxes.len())).map(|place| &boxes[place])
            {
                if overlap(other, bounds) {
                    take(other, *number);
                }
            }
        }
    }
}

/// The places of the bits that are set.
#[inline(always)]
pub fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(place)
    })
}

/// Whether two boxes share an area.
#[inline(always)]
pub fn overlap(a: &Bounds, b: &Bounds) -> bool {
    (a.min[0] < b.max[0]) & (b.min[0] < a.max[0]) & (a.min[1] < b.max[1]) & (b.min[1] < a.max[1])
}
