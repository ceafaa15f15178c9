//! The plane that fits some weighted points best, by least squares.

/// A plane, as its height at the origin and its slopes to the east and to the north.
#[derive(Clone, Copy, Default)]
pub struct Plane {
    pub height: f32,
    pub slope: [f32; 2],
}

impl Plane {
    #[inline]
    pub fn at(self, x: f32, y: f32) -> f32 {
        self.height + self.slope[0] * x + self.slope[1] * y
    }

    /// Fits a plane to `points`, each with its weight. They should be near the origin, and at small heights.
    /// Across points that are nearly on one line, the plane is level. Returns `None` if nothing has weight.
    #[inline]
    pub fn fit(points: impl Iterator<Item = ([f32; 3], f32)>) -> Option<Self> {
        /// The variance, in square metres, that is added to the positions to keep the slopes finite.
        const DAMPING: f32 = 0.001;
        let mut sums = [0.0; 9];
        for ([x, y, z], weight) in points {
            let terms = [1.0, x, y, z, x * x, x * y, y * y, x * z, y * z];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
        }
        let [_, x, y, z, xx, xy, yy, xz, yz] = sums.map(|sum| sum / sums[0]);
        let [xx, xy, yy, xz, yz] =
            [xx - x * x + DAMPING, xy - x * y, yy - y * y + DAMPING, xz - x * z, yz - y * z];
        let slope = [xz * yy - yz * xy, yz * xx - xz * xy].map(|it| it / (xx * yy - xy * xy));
        Some(Self { height: z - slope[0] * x - slope[1] * y, slope })
            .filter(|plane| plane.height.is_finite())
    }
}
