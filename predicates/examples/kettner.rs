//! Draws the picture from the paper of Kettner, Mehlhorn, Pion, Schirra and Yap. Each pixel is one
//! of the 256 by 256 neighbouring floating-point positions from (0.5, 0.5) up, coloured by the side
//! of the line through (12, 12) and (24, 24) on which it is found. The left panel uses plain
//! floats, and the right panel the exact `orient2d`.
//!
//! ```sh
//! cargo run -p tin-predicates --example kettner -- kettner.png
//! ```

use std::error::Error;
use std::fs::File;

use tin_predicates::polynomials::Orient2d;
use tin_predicates::{Polynomial, Sign, orient2d};

/// The width and height, in pixels, of each of the two panels in which this example draws the signs
/// of an orientation test, in plain floats and exactly.
const SIDE: u32 = 256;
/// The width of the white strip between the two panels, in pixels.
const GAP: u32 = 16;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("name the PNG file to write")?;
    let colour = |sign: Sign| match sign {
        Sign::Positive => [0x3b, 0x6e, 0xa8],
        Sign::Zero => [0xff, 0xe0, 0x66],
        Sign::Negative => [0xc2, 0x4a, 0x3c],
    };
    let (q, r) = ([12.0, 12.0], [24.0, 24.0]);
    let mut pixels: Vec<[u8; 3]> = Vec::new();
    let mut wrong = 0;
    for row in (0..SIDE).rev() {
        let points =
            (0..SIDE).map(|column| [column, row].map(|n| 0.5 + f64::from(n) * f64::EPSILON / 2.0));
        let signs =
            points.map(|p| (Sign::of(Orient2d::evaluate(&[q, r, p], |x| x)), orient2d(q, r, p)));
        let (plain, exact): (Vec<Sign>, Vec<Sign>) = signs.unzip();
        wrong += plain.iter().zip(&exact).filter(|(plain, exact)| plain != exact).count();
        pixels.extend(plain.into_iter().map(colour));
        pixels.extend([[0xff; 3]; GAP as usize]);
        pixels.extend(exact.into_iter().map(colour));
    }
    let mut encoder = png::Encoder::new(File::create_new(&path)?, 2 * SIDE + GAP, SIDE);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(pixels.as_flattened())?;
    println!("plain floats get {wrong} of {} signs wrong; see {path}", SIDE * SIDE);
    Ok(())
}
