//! A surface that was designed elsewhere keeps its triangles, and its faults are found.
//!
//! `cargo run --example given_triangles`

use tin::mesh::{Error, Mesh, Sampler};

fn main() -> Result<(), Error> {
    // A valley along the long diagonal, which a Delaunay triangulation would turn into a ridge.
    let [west, south, east, north] =
        [[0.0, 0.0, 100.0], [10.0, -2.0, 104.0], [20.0, 0.0, 100.0], [10.0, 2.0, 104.0]];
    let design = Mesh::from_triangles(&[[west, south, east], [west, east, north]])?;
    let delaunay = Mesh::new(vec![west, south, east, north])?;
    for (name, mesh) in [("as designed", &design), ("triangulated again", &delaunay)] {
        let middle = Sampler::new(mesh).height([10.0, 0.0]);
        println!("{name}: an area of {}, and {middle:?} in the middle", mesh.area());
    }

    if let Err(error) = Mesh::from_triangles(&[[west, south, east], [west, south, north]]) {
        println!("{error}");
    }
    Ok(())
}
