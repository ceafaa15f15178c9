//! The picture in the report of `tin ground`: the ground, the cloud's outline, and the areas in doubt.

use std::sync::Mutex;

use maud::{Markup, html};
use tin_mesh::Bounds;
use tin_mesh::ground::Doubt;

use crate::report::html::plate_with;
use crate::report::relief::{Frame, Relief};

const OUTLINE: [u8; 3] = [40, 40, 40];
/// The colour of the parts of the cloud that are beyond the edge of the ground.
const BEYOND: [u8; 3] = [200, 200, 200];
const NO_GROUND: [u8; 3] = [220, 50, 40];
const BURIED: [u8; 3] = [110, 60, 190];

/// Whether there are points at a place, and if so what doubt there is about their ground.
type Coverage = Option<Option<Doubt>>;

/// What each pixel of the picture shows. It is filled in as each tile of the cloud is classified.
pub struct Hillshade {
    frame: Frame,
    /// The ground's height at each pixel, or NaN where there is none, and the pixel's coverage.
    pixels: Mutex<Vec<(f64, Coverage)>>,
}

impl Hillshade {
    pub fn new(extent: Bounds) -> Self {
        let frame = Frame::new(extent);
        Self { frame, pixels: Mutex::new(vec![(f64::NAN, None); frame.size.iter().product()]) }
    }

    /// Sets each pixel whose centre is in the box `within` to the ground's height and the coverage that `look`
    /// returns for that centre.
    pub fn paint(&self, within: Bounds, mut look: impl FnMut([f64; 2]) -> (Option<f64>, Coverage)) {
        let found: Vec<_> =
            self.frame.centres(within).map(|(pixel, at)| (pixel, look(at))).collect();
        let mut pixels = self.pixels.lock().expect("painting does not panic");
        for (pixel, (height, coverage)) in found {
            pixels[pixel] = (height.unwrap_or(f64::NAN), coverage);
        }
    }

    /// Returns the section of the page that has the picture. `in_words` formats a height.
    pub fn into_section(self, in_words: impl Fn(f64) -> String) -> Markup {
        let pixels = self.pixels.into_inner().expect("painting does not panic");
        let width = self.frame.size[0];
        let mark = |index: usize| {
            let (height, coverage) = pixels[index];
            let (column, is_empty) =
                (index % width, |other: usize| pixels.get(other).is_none_or(|it| it.1.is_none()));
            let sides =
                [index.wrapping_sub(1), index + 1, index.wrapping_sub(width), index + width];
            match coverage? {
                _ if column == 0 || column + 1 == width || sides.into_iter().any(is_empty) => {
                    Some(OUTLINE)
                }
                Some(Doubt::NoGround) => Some(NO_GROUND),
                Some(Doubt::Buried) => Some(BURIED),
                None => height.is_nan().then_some(BEYOND),
            }
        };
        let mut relief = Relief::new(self.frame, pixels.iter().map(|pixel| pixel.0).collect());
        relief.marks = (0..pixels.len()).map(mark).collect();
        let key = html! {
            " The black line is the cloud's outline. Red has no ground near it, purple has many points under the \
             ground, and grey is beyond the ground's edge."
        };
        plate_with("Ground", &relief, key, in_words)
    }
}
