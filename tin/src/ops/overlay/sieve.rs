//! Which triangles of two pages may overlap, many to an instruction.
//!
//! Each triangle has an octagon round it: its least and greatest x, y, x + y and x − y, in 16-bit
//! steps across a frame. Rounding x and y to steps keeps their order. A sum of two such is under
//! two steps from the exact one, and is widened by two. So no overlap is missed.

use pulp::{Arch, Simd, WithSimd};

use crate::bounds::Bounds;
use crate::geometry::{Point, greatest, least};

/// The number of triangles whose bounding octagons are tested for overlap together, as one block.
/// Each triangle gives one bit of the result.
pub const BLOCK: usize = 32;
/// Coordinates are rounded to whole steps for the test of overlap, with this many steps across the
/// box round all the triangles. A sum of two coordinates, with some slack, then fits in 16 bits.
const STEPS: f64 = 16_000.0;

/// The bounding octagons of `BLOCK` triangles, for quick tests of overlap, with a column for each
/// triangle. The first four rows are the least x, y, x + y and x − y, and the last four are the
/// greatest. The coordinates are scaled and rounded to 16-bit integers.
type Octagons = [[i16; BLOCK]; 8];

/// A block of bounding octagons that are all empty. It pads out a block that has fewer than `BLOCK`
/// entries.
const NONE: Octagons = {
    let (low, high) = ([i16::MAX; BLOCK], [i16::MIN; BLOCK]);
    [low, low, low, low, high, high, high, high]
};

/// An index of the octagons round some triangles, in blocks, for finding quickly which of them
/// another triangle may overlap.
pub struct Sieve {
    /// The box round all the triangles. The coordinates of their bounding octagons are whole
    /// numbers of steps across this box.
    pub frame: Bounds,
    /// The bounding box of each block of `BLOCK` consecutive triangles.
    pub boxes: Vec<Bounds>,
    /// The bounding octagon of each triangle, stored in blocks of `BLOCK` triangles that are tested
    /// together.
    blocks: Vec<Octagons>,
    /// One bounding octagon for each whole block of `BLOCK` triangles, so that a search can skip
    /// the block. These octagons are stored `BLOCK` at a time too.
    groups: Vec<Octagons>,
}

impl Sieve {
    pub fn new(triangles: &[[Point; 3]]) -> Self {
        let boxes: Vec<_> =
            triangles.chunks(BLOCK).map(|it| Bounds::of(it.as_flattened())).collect();
        let frame = boxes.iter().copied().fold(Bounds::EMPTY, Bounds::union);
        let blocks: Vec<_> = triangles.chunks(BLOCK).map(|it| octagons(it, frame)).collect();
        let mut groups = vec![NONE; blocks.len().div_ceil(BLOCK)];
        for (number, octagon) in blocks.iter().map(around).enumerate() {
            (0..8).for_each(|side| groups[number / BLOCK][side][number % BLOCK] = octagon[side]);
        }
        Self { frame, boxes, blocks, groups }
    }

    /// Replaces the contents of `pairs` by the pairs of triangles that may overlap, one from
    /// `block` and one from those indexed here. `block` has at most `BLOCK` triangles of the other
    /// surface. Each pair is an index in `block`, and then the index of a triangle here.
    pub fn pairs(&self, block: &[[Point; 3]], pairs: &mut Vec<[u32; 2]>) {
        pairs.clear();
        Arch::new().dispatch(Sifting { sieve: self, block, pairs });
    }
}

/// Returns the bounding octagon of each of at most `BLOCK` `triangles`. The coordinates are rounded
/// to whole steps, of which there are `STEPS` across the box from `min` to `max`. A corner outside
/// that box is moved onto it, along each axis.
#[inline(always)]
fn octagons(triangles: &[[Point; 3]], Bounds { min, max }: Bounds) -> Octagons {
    let scale = [STEPS / (max[0] - min[0]), STEPS / (max[1] - min[1])];
    let mut steps = [[[0; BLOCK]; 2]; 3];
    let mut is_inside = [false; BLOCK];
    for (place, triangle) in triangles.iter().enumerate().take(BLOCK) {
        is_inside[place] = true;
        for (steps, corner) in steps.iter_mut().zip(triangle) {
            for axis in 0..2 {
                let step = (corner[axis] - min[axis]) * scale[axis];
                // Adding 2⁵² leaves the nearest whole number in the lowest bits.
                steps[axis][place] =
                    (least(greatest(step, 0.0), STEPS) + (1_u64 << 52) as f64).to_bits() as i16;
                is_inside[place] &= (0.0..STEPS + 0.5).contains(&step);
            }
        }
    }
    let mut all = [[0; BLOCK]; 8];
    for place in 0..BLOCK {
        let (mut low, mut high) = ([i16::MAX; 4], [i16::MIN; 4]);
        for [x, y] in &steps {
            for (side, along) in [x[place], y[place], x[place] + y[place], x[place] - y[place]]
                .into_iter()
                .enumerate()
            {
                (low[side], high[side]) = (low[side].min(along), high[side].max(along));
            }
        }
        for side in 0..4 {
            // A triangle that was moved is no longer within its diagonals.
            let is_free = side > 1 && !is_inside[place];
            let slack = if side > 1 { 2 } else { 0 };
            all[side][place] = if is_free { i16::MIN } else { low[side] - slack };
            all[4 + side][place] = if is_free { i16::MAX } else { high[side] + slack };
        }
    }
    for place in triangles.len()..BLOCK {
        (0..8).for_each(|side| all[side][place] = NONE[side][place]);
    }
    all
}

/// Returns the eight limits of the smallest octagon that encloses `all` the bounding octagons of a
/// block of triangles.
#[inline(always)]
fn around(all: &Octagons) -> [i16; 8] {
    let mut octagon = [0; 8];
    for side in 0..4 {
        octagon[side] = all[side].iter().fold(i16::MAX, |least, &it| least.min(it));
        octagon[4 + side] = all[4 + side].iter().fold(i16::MIN, |greatest, &it| greatest.max(it));
    }
    octagon
}

/// Returns the indices of the bounding octagons in `all` that overlap or touch one other octagon.
/// The function `octagon` gives that one's eight limits by index, in the order of the rows of
/// [`Octagons`].
#[inline(always)]
fn meeting(all: &Octagons, octagon: impl Fn(usize) -> i16) -> impl Iterator<Item = usize> {
    let meets = |place: usize| {
        (0..4).fold(true, |meets, side| {
            meets
                & (octagon(side) <= all[4 + side][place])
                & (all[side][place] <= octagon(4 + side))
        })
    };
    ones((0..BLOCK).fold(0_u32, |bits, place| bits | u32::from(meets(place)) << place).into())
}

/// The arguments of [`Sieve::pairs`], so that it can run with the processor's widest vector
/// instructions.
struct Sifting<'a> {
    sieve: &'a Sieve,
    block: &'a [[Point; 3]],
    pairs: &'a mut Vec<[u32; 2]>,
}

impl WithSimd for Sifting<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { sieve, block, pairs } = self;
        let theirs = octagons(block, sieve.frame);
        let whole = around(&theirs);
        for (first, group) in (0..).step_by(BLOCK).zip(&sieve.groups) {
            for place in meeting(group, |side| whole[side]) {
                let ours = &sieve.blocks[first + place];
                let start = (first + place) * BLOCK;
                for their in meeting(&theirs, |side| group[side][place % BLOCK]) {
                    for our in meeting(ours, |side| theirs[side][their % BLOCK]) {
                        pairs.push([their as u32, (start + our) as u32]);
                    }
                }
            }
        }
    }
}

/// Returns the positions of the bits that are set in `bits`, from the lowest.
#[inline(always)]
pub fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(place)
    })
}

/// Returns whether the boxes `a` and `b` share an area, and do not just touch.
#[inline(always)]
pub fn overlap(a: &Bounds, b: &Bounds) -> bool {
    (a.min[0] < b.max[0]) & (b.min[0] < a.max[0]) & (a.min[1] < b.max[1]) & (b.min[1] < a.max[1])
}
