//! The check of its own result that `tin ground` makes: how much of a cloud has ground that cannot be trusted.

use serde::{Deserialize, Serialize};
use tin_mesh::ground::{Doubt, Review};
use tin_mesh::{compare, length};

use crate::report::words::{grouped, rough_place};

/// A warning is given if one part in this many of the cloud's area is in doubt, or `LARGE` square metres of one tile.
const PART: u64 = 10;
const LARGE: u64 = 10_000;

/// The areas of a cloud, in square metres, where the ground that was found cannot be trusted.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DoubtSummary {
    /// The whole area that has classified points, measured in squares of 8 m.
    pub area: u64,
    /// The area that has no ground within about 20 m, and is not a roof.
    pub without_ground: u64,
    /// The area where over a fifth of the points lie under the ground.
    pub under_the_ground: u64,
    /// The x and y of a place in the part of the cloud that is most in doubt, if any part is.
    pub worst: Option<[f64; 2]>,
}

/// The doubts about some or all of a cloud's tiles.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub struct Doubts {
    all: DoubtSummary,
    /// The area that is in doubt in the tile that has the place `all.worst`.
    of_the_worst_tile: u64,
}

impl Doubts {
    /// Sums up the `squares` of one tile, each of which is its centre and the doubt about it, if there is one.
    pub fn of(squares: impl Iterator<Item = ([f64; 2], Option<Doubt>)>) -> Self {
        let mut all = DoubtSummary::default();
        let mut places = Vec::new();
        for (centre, doubt) in squares {
            all.area += Review::SQUARE;
            match doubt {
                Some(Doubt::NoGround) => all.without_ground += Review::SQUARE,
                Some(Doubt::Buried) => all.under_the_ground += Review::SQUARE,
                None => continue,
            }
            places.push(centre);
        }
        let mean =
            [0, 1].map(|axis| places.iter().map(|it| it[axis]).sum::<f64>() / places.len() as f64);
        all.worst =
            places.into_iter().min_by(|&a, &b| length([a, mean]).total_cmp(&length([b, mean])));
        Self { all, of_the_worst_tile: all.without_ground + all.under_the_ground }
    }

    /// Adds the doubts about `other` tiles.
    pub fn merge(&mut self, other: Self) {
        let rank = |it: &Self| (it.of_the_worst_tile, it.all.worst);
        if compare(&rank(self), &rank(&other)).is_lt() {
            (self.of_the_worst_tile, self.all.worst) = rank(&other);
        }
        self.all.area += other.all.area;
        self.all.without_ground += other.all.without_ground;
        self.all.under_the_ground += other.all.under_the_ground;
    }

    pub fn summary(self) -> DoubtSummary {
        self.all
    }

    /// Describes what is wrong and where, if a large part of the cloud is in doubt.
    pub fn in_words(self) -> Option<String> {
        let DoubtSummary { area, without_ground, under_the_ground, worst } = self.all;
        let is_large =
            PART * (without_ground + under_the_ground) >= area || self.of_the_worst_tile >= LARGE;
        let place = rough_place(worst.filter(|_| is_large)?);
        let parts = [
            (without_ground, "has no ground near it"),
            (under_the_ground, "has many points under the ground"),
        ];
        let parts = parts.into_iter().filter(|part| part.0 > 0);
        let parts = parts.map(|(part, what)| {
            format!(
                "{} m² ({:.0} % of it) {what}",
                grouped(part),
                100.0 * part as f64 / area as f64
            )
        });
        Some(format!("{}, as at {place}", parts.collect::<Vec<_>>().join(", and ")))
    }
}
