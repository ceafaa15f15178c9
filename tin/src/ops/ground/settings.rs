//! The settings for finding the ground, with presets for kinds of terrain.

/// What the search for the ground assumes about the terrain. Lengths are in metres, and slopes are
/// metres of height in a metre of distance.
#[derive(Clone, Copy, Debug)]
pub struct GroundSettings {
    /// The width of the largest building, in metres.
    pub building: f64,
    /// How far a seed, a first point of the ground, may stand above the opening for each metre of
    /// the window's radius. The opening is the highest that a level square window can be raised
    /// from below.
    pub(super) seed_slope: f64,
    /// How steeply a point may rise above its triangle of the ground, seen from the nearest corner,
    /// and still join the ground.
    pub(super) bend: f64,
    /// The steepest slope that the ground is followed up.
    pub(super) steepest: f64,
    /// The height from which a step counts as a wall, and not as a slope.
    pub(super) wall: f64,
}

impl GroundSettings {
    /// The settings for plains and towns, where low vegetation is the hard part.
    pub const FLAT: Self =
        Self { seed_slope: 0.05, bend: 0.2, steepest: 0.4, wall: 0.8, ..Self::HILLY };
    /// The settings for hilly terrain, which suit most land.
    pub const HILLY: Self =
        Self { building: 40.0, seed_slope: 0.09, bend: 0.35, steepest: 1.0, wall: 1.3 };
    /// The settings for crags, quarries and sharp ridges.
    pub const STEEP: Self =
        Self { seed_slope: 0.2, bend: 0.55, steepest: 2.5, wall: 3.0, ..Self::HILLY };

    /// Returns the width, in whole metres, of the margin round a tile whose points are needed to
    /// classify the tile.
    pub fn margin(&self) -> usize {
        self.building as usize + 24
    }
}
