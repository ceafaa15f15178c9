//! An algorithm of your own on the mesh's handles: the way downhill from a point, triangle by triangle.
//!
//! `cargo run --example traverse`

use tin::mesh::{Error, Location, Mesh, TriangleId};

fn main() -> Result<(), Error> {
    // A synthetic bowl, whose lowest point is at 20, 20.
    let bowl = (0..41 * 41).map(|n| [n % 41, n / 41].map(f64::from));
    let mesh = Mesh::new(bowl.map(|[x, y]| [x, y, (x - 20.0).hypot(y - 20.0)]).collect())?;
    println!("{} edges, {} vertices on the hull", mesh.edges().count(), mesh.hull().len());

    let Some(Location::Triangle(start)) = mesh.locate([3.3, 35.1]) else {
        unreachable!("that is inside a triangle");
    };
    let height = |triangle: &TriangleId| {
        mesh.corners(mesh.triangle(*triangle)).iter().map(|corner| corner[2] / 3.0).sum::<f64>()
    };
    let downhill = |here: &TriangleId| {
        let neighbours = mesh.neighbours(*here).into_iter().flatten();
        let lowest = neighbours.min_by(|a, b| height(a).total_cmp(&height(b)));
        lowest.filter(|next| height(next) < height(here))
    };
    let path: Vec<TriangleId> = std::iter::successors(Some(start), downhill).collect();
    let end = mesh.corners(mesh.triangle(path[path.len() - 1]));
    println!("{} triangles down to {end:.1?}", path.len());
    Ok(())
}
