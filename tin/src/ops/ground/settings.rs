//! What a user can say of the land.

/// Slopes are metres of height in a metre of distance.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The width of the largest building.
    pub building: f64,
    /// How steeply a seed may stand above a window that holds it.
    pub(super) seed_slope: f64,
    /// How steeply a point may rise above its triangle, seen from the nearest corner.
    pub(super) bend: f64,
    /// The steepest slope that is followed uphill.
    pub(super) steepest: f64,
    /// The height of a step that is a wall, and not a slope.
    pub(super) wall: f64,
}

impl Settings {
    /// For plains and towns, where low vegetation is the hard part.
    pub const FLAT: Self =
        Self { seed_slope: 0.05, bend: 0.2, steepest: 0.4, wall: 0.8, ..Self::HILLY };
    /// For most land.
    pub const HILLY: Self =
        Self { building: 40.0, seed_slope: 0.09, bend: 0.35, steepest: 1.0, wall: 1.3 };
    /// For crags, quarries and sharp ridges.
    pub const STEEP: Self =
        Self { seed_slope: 0.2, bend: 0.55, steepest: 2.5, wall: 3.0, ..Self::HILLY };

    /// The whole metres round a tile whose points it needs too.
    pub fn margin(&self) -> usize {
        self.building as usize + 24
    }
}
