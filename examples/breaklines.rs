//! A synthetic field with a ditch, from points in memory to heights and contours.
//!
//! `cargo run --example breaklines`

use tin::mesh::{Builder, Constraints, Error, Sampler};

fn main() -> Result<(), Error> {
    let field = (0..121).map(|n| [f64::from(n % 11) * 10.0, f64::from(n / 11) * 10.0, 50.0]);

    // The two banks have no heights of their own, and the bed is 2 m down.
    let mut constraints = Constraints::default();
    constraints.draped = [42.0, 48.0].map(|y| vec![[0.0, y], [100.0, y]]).into();
    constraints.breaklines.push(vec![[0.0, 45.0, 48.0], [100.0, 45.0, 48.0]]);
    let (mesh, statistics) = Builder::new().build_constrained(field.collect(), &constraints)?;

    println!("the lines added {} vertices", statistics.effects.added_vertices);
    println!("height in the ditch: {:?}", Sampler::new(&mesh).height([33.0, 45.0]));
    for contour in mesh.contours(&[48.5, 49.5]) {
        println!("a contour at {} has {} points", contour.level, contour.points.len());
    }
    Ok(())
}
