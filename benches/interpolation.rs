//! Times natural-neighbour interpolation beside that of the `spade` crate, on one thread. The two
//! must first give the same heights.

use criterion::{Criterion, Throughput};
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};
use tin::mesh::{Bounds, Interpolation, Mesh, Point, Raster, Sampler};

/// A point with its height, wrapped so that `spade` can triangulate it.
struct SpadeVertex(Point);

impl HasPosition for SpadeVertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        Point2::new(self.0[0], self.0[1])
    }
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().expect("a thread starts");
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let points = tin_datasets::terrain(1_000_000, 1).iter().map(|echo| echo.point).collect();
    let mesh = Mesh::new(points).expect("there is a mesh");
    let theirs = mesh.vertices().iter().copied().map(SpadeVertex).collect();
    let theirs =
        DelaunayTriangulation::<SpadeVertex>::bulk_load(theirs).expect("the points are in range");

    let bounds @ Bounds { min, max } = Bounds::of(mesh.vertices());
    let raster = Raster::covering(bounds, (max[0] - min[0]) / 1000.0).expect("it is moderate");
    let [columns, rows] = raster.size();
    // The rows alternate in direction, so that neither library has a long walk between two rows.
    let row = |row: usize| {
        (0..columns).map(move |it| {
            raster.centre(if row.is_multiple_of(2) { it } else { columns - 1 - it }, row)
        })
    };
    let centres: Vec<[f64; 2]> = (0..rows).flat_map(row).collect();
    let sampler = Sampler::new(&mesh).interpolation(Interpolation::Natural);
    let natural = theirs.natural_neighbor();
    let spade = || {
        centres
            .iter()
            .map(|&at| natural.interpolate(|it| it.data().0[2], at.into()))
            .collect::<Vec<_>>()
    };
    let differences = sampler
        .heights(&centres)
        .into_iter()
        .zip(spade())
        .filter_map(|(a, b)| Some((a? - b?).abs()));
    let largest = differences.reduce(f64::max).expect("some are on the surface");
    println!("the largest difference is {largest:e}");
    assert!(largest < 1e-6);

    let mut group = criterion.benchmark_group("natural");
    group.throughput(Throughput::Elements(centres.len() as u64));
    group.bench_function("tin", |bencher| bencher.iter(|| sampler.heights(&centres)));
    group.bench_function("spade", |bencher| bencher.iter(spade));
    group.finish();
    criterion.final_summary();
}
