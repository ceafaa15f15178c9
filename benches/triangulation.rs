//! Times tin's triangulation beside other Rust triangulators, and alone on awkward shapes. Each
//! result is checked before it is timed.
//!
//! The environment variable `TIN_SURVEY` may name a LAS or LAZ file whose coordinates are whole
//! centimetres, to use in place of the synthetic terrain.

use criterion::{BatchSize, BenchmarkGroup, Criterion, SamplingMode, Throughput};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use spade::{DelaunayTriangulation, Point2, Triangulation};
use tin::mesh::{Builder, Mesh, Point};

const POINTS: usize = 1_000_000;

type WallTimeGroup<'a> = BenchmarkGroup<'a, criterion::measurement::WallTime>;

/// Returns twice the total area of `triangles`. Every triangulation of the same points has the same
/// area, which makes it a check on each library's result.
fn area(triangles: impl Iterator<Item = [[i32; 2]; 3]>) -> i128 {
    let twice = |triangle: [[i32; 2]; 3]| {
        let [a, b, c] = triangle.map(|corner| corner.map(i128::from));
        ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).abs()
    };
    triangles.map(twice).sum()
}

/// Times tin's triangulation of `points` on one thread and on two, as `{name}/{threads}` in
/// `group`. The mesh is validated once before each timing.
fn time_tin(group: &mut WallTimeGroup, name: &str, points: &[Point]) {
    for threads in [1, 2] {
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads start");
        let build =
            |points| pool.install(|| Builder::new().build(points)).expect("there is a mesh");
        let mut is_checked = false;
        group.bench_function(format!("{name}/{threads}"), |bencher| {
            if !std::mem::replace(&mut is_checked, true) {
                build(points.to_vec()).0.validate().expect("the mesh is valid");
            }
            bencher.iter_batched(|| points.to_vec(), build, BatchSize::PerIteration);
        });
    }
}

/// Times tin, spade, delaunator and rlx-geo on the same points. rlx-geo takes the integers of
/// `lattice`, and the others take those integers multiplied by `step`.
fn peers(group: &mut WallTimeGroup, lattice: &[[i32; 2]], step: f64) {
    let points: Vec<Point> =
        lattice.iter().map(|&[x, y]| [f64::from(x) * step, f64::from(y) * step, 0.0]).collect();
    let node = |[x, y]: [f64; 2]| [x, y].map(|x| (x / step).round() as i32);
    let mesh = Mesh::new(points.clone()).expect("there is a mesh");
    let expected =
        area(mesh.triangles().map(|triangle| mesh.corners(triangle).map(|[x, y, _]| node([x, y]))));
    time_tin(group, "tin", &points);

    let spade = || {
        let points = points.iter().map(|&[x, y, _]| Point2::new(x, y)).collect();
        DelaunayTriangulation::<Point2<f64>>::bulk_load(points).expect("the points are in range")
    };
    assert_eq!(spade().num_inner_faces(), mesh.triangle_count());
    assert_eq!(
        area(spade().inner_faces().map(|face| face.positions().map(|p| node(p.into())))),
        expected
    );
    group.bench_function("spade/1", |bencher| bencher.iter(spade));

    let theirs: Vec<_> = points.iter().map(|&[x, y, _]| delaunator::Point { x, y }).collect();
    let corners = delaunator::triangulate(&theirs).triangles;
    assert_eq!(
        area(corners.as_chunks().0.iter().map(|triangle| triangle.map(|i| lattice[i]))),
        expected
    );
    group.bench_function("delaunator/1", |bencher| {
        bencher.iter(|| delaunator::triangulate(&theirs))
    });

    for threads in [1, 2] {
        let rlx = || {
            if threads == 1 {
                rlx_geo::triangulate_dwyer(lattice)
            } else {
                rlx_geo::triangulate_par(lattice, threads)
            }
            .expect("the points are in range")
        };
        assert_eq!(
            area(rlx().iter().map(|triangle| triangle.map(|i| lattice[i as usize]))),
            expected
        );
        group.bench_function(format!("rlx-geo/{threads}"), |bencher| bencher.iter(rlx));
    }
}

/// Returns the points of the file that `TIN_SURVEY` names, shuffled, or a synthetic terrain if that
/// variable is not set.
fn survey() -> Vec<Point> {
    let Some(path) = std::env::var_os("TIN_SURVEY") else {
        return tin_datasets::terrain(POINTS, 1).iter().map(|echo| echo.point).collect();
    };
    let mut points = tin::Job::new([path])
        .surface(&())
        .expect("the survey can be read")
        .mesh
        .vertices()
        .to_vec();
    // The mesh holds its vertices sorted, which would flatter every triangulator.
    points.shuffle(&mut rand_pcg::Pcg64::seed_from_u64(1));
    points
}

/// Starts the benchmark group `name`, whose throughput is reported for `points` points in each run.
fn group<'a>(criterion: &'a mut Criterion, name: &str, points: usize) -> WallTimeGroup<'a> {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(points as u64));
    group
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let uniform = tin_datasets::uniform(POINTS, 1);
    let sets = [
        ("uniform", &uniform, 1e-9),
        ("grid", &tin_datasets::grid(POINTS), 0.1),
        ("survey", &survey(), 0.01),
    ];
    for (name, points, step) in sets {
        let lattice: Vec<[i32; 2]> =
            points.iter().map(|&[x, y, _]| [x, y].map(|x| (x / step).round() as i32)).collect();
        peers(&mut group(&mut criterion, name, lattice.len()), &lattice, step);
    }
    let mut shapes = group(&mut criterion, "shapes", POINTS);
    time_tin(&mut shapes, "uniform", &uniform);
    for (name, generate) in tin_datasets::shapes::ALL {
        time_tin(&mut shapes, name, &generate(POINTS, 1));
    }
    shapes.finish();
    criterion.final_summary();
}
