//! `tin-mesh`: from points to meshes.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use tin_mesh::{
    Audit, Bounds, Builder, Constraints, Contour, Counts, Crossings, Duplicates, Error, Fault,
    Flaw, Kernel, Mesh, Point, Raster, Sampler, Segment, Simplification, StagedKernel, Statistics,
    VertexId,
};
use tin_predicates::batch::{DeviceError, Filter};
use tin_predicates::polynomials::Orient2d;
use tin_predicates::stages::{BigInt, Interval, StageA};
use tin_predicates::{Intersection, Sign, incircle, orient2d};

/// A grid of 5 by 5 on the plane `z = x`.
fn ramp() -> Vec<Point> {
    (0..25).map(|n| [n % 5, n / 5, n % 5].map(f64::from)).collect()
}

/// Clockwise triangles count against it.
pub fn area(mesh: &Mesh) -> f64 {
    let twice =
        |[a, b, c]: [Point; 3]| (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
    mesh.triangles().map(|triangle| twice(mesh.corners(triangle)) / 2.0).sum()
}

fn constrained(set: impl FnOnce(&mut Constraints)) -> Result<(Mesh, Statistics), Error> {
    let mut constraints = Constraints::default();
    set(&mut constraints);
    Builder::new().build_constrained(ramp(), &constraints)
}

#[test]
fn a_mesh_lists_its_vertices_and_triangles() {
    let mesh = Mesh::new(ramp()).unwrap();
    let vertices: &[Point] = mesh.vertices();
    assert_eq!((vertices.len(), mesh.triangle_count(), area(&mesh)), (25, 32_usize, 16.0));
    assert_eq!(mesh.fingerprint(), 0xc862_a8d2_5ee8_3dfa_u64);
    assert_eq!(mesh.validate(), Ok::<(), Fault>(()));
    let found: Vec<Option<VertexId>> = mesh.find(&[[3.0, 1.0], [0.5, 0.5]]);
    assert_eq!((vertices[found[0].unwrap().index()], found[1]), ([3.0, 1.0, 3.0], None));

    let set = |mut triangles: Vec<[VertexId; 3]>| {
        triangles.iter_mut().for_each(|triangle| triangle.sort());
        triangles.sort();
        triangles
    };
    let (triangles, runs) = (mesh.triangles(), mesh.sorted_triangles());
    let sorted = std::thread::scope(|scope| scope.spawn(|| runs.flatten().collect()).join());
    assert_eq!(set(triangles.clone().collect()), set(sorted.unwrap()));
    assert_eq!(triangles.count(), 32);
    const { assert!(Mesh::MAX_POINTS >= 500_000_000_usize) };
}

#[test]
fn a_builder_merges_duplicates_and_calls_back() {
    assert_eq!(Duplicates::default(), Duplicates::Lowest);
    for (rule, z) in
        [(Duplicates::Lowest, 0.0), (Duplicates::Highest, 6.0), (Duplicates::Mean, 3.0)]
    {
        let (done, failed) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let progress = |points: usize| _ = done.fetch_add(points, Relaxed);
        let failures = |_: [f64; 2]| _ = failed.fetch_add(1, Relaxed);
        let builder = Builder::default().duplicates(rule).progress(&progress).failures(&failures);
        let (mesh, statistics) = builder.build([ramp(), vec![[0.0, 0.0, 6.0]]].concat()).unwrap();
        assert!(mesh.vertices().contains(&[0.0, 0.0, z]) && statistics.duplicates == 1);
        assert!(done.load(Relaxed) > 0 && failed.load(Relaxed) > 0);
        assert!(statistics.predicates.incircle[0].calls > 0);
    }
}

/// It finds every point inside every circle if it is not `honest`.
struct Own {
    honest: bool,
}

impl Kernel for Own {
    fn orient2d(&mut self, [a, b, c]: [[f64; 2]; 3]) -> Sign {
        orient2d(a, b, c)
    }

    fn incircle(&mut self, [a, b, c, d]: [[f64; 2]; 4]) -> Sign {
        if self.honest { incircle(a, b, c, d) } else { Sign::Positive }
    }
}

#[test]
fn every_exact_kernel_gives_one_mesh() {
    let (builder, expected) = (Builder::new(), Mesh::new(ramp()).unwrap().fingerprint());
    let integers: Vec<[i32; 3]> = ramp().iter().map(|point| point.map(|x| x as i32)).collect();
    let usual = |_: Bounds| -> StagedKernel { StagedKernel::new(<_>::default(), <_>::default()) };
    let staged = builder.build_with(ramp(), |_| StagedKernel::new((BigInt,), (StageA, BigInt)));
    assert_eq!(staged.as_ref().unwrap().1.predicates.incircle[1].stage, "bigint");
    let own = builder.build_with::<Own>(ramp(), |_| Own { honest: true });
    for built in [builder.build_integers(&integers), builder.build_with(ramp(), usual), staged, own]
    {
        assert_eq!(built.unwrap().0.fingerprint(), expected);
    }
    assert_eq!(Own { honest: true }.counts(), Counts::default());
    match builder.build_with(ramp(), |_| Own { honest: false }) {
        Ok((mesh, _)) => assert!(mesh.validate().is_err()),
        Err(error) => assert_eq!(error, Error::Inconsistent),
    }
}

#[test]
fn lines_become_edges() {
    let (mesh, Statistics { effects, predicates, .. }) = constrained(|lines| {
        lines.breaklines.push(vec![[0.5, 1.5, 10.0], [3.5, 1.5, 10.0]]);
        lines.breaklines.push(vec![[1.5, 0.5, 14.0], [1.5, 2.5, 14.0]]);
        lines.draped.push(vec![[3.25, 3.5], [3.75, 3.5]]);
    })
    .unwrap();
    assert!([[1.5, 1.5, 12.0], [3.25, 3.5, 3.25]].iter().all(|v| mesh.vertices().contains(v)));
    assert_eq!([effects.added_vertices, effects.crossings, effects.conflicts], [7, 1, 1]);
    assert_eq!(effects.worst_conflict.map(|worst| (worst.gap, worst.at)), Some((4.0, [1.5, 1.5])));
    assert!(!predicates.crossings.is_empty());
}

#[test]
fn a_boundary_a_window_and_a_longest_edge_trim() {
    let square = |low: f64, high: f64| vec![[low, low], [high, low], [high, high], [low, high]];
    let frame = vec![vec![square(0.5, 3.5), square(1.5, 2.5)]];
    let (mesh, statistics) = constrained(|c| c.boundary = frame).unwrap();
    assert!(area(&mesh) == 8.0 && statistics.effects.outside_boundary > 0);
    let window = Bounds { min: [0.5, 0.5], max: [2.5, 9.0] };
    assert_eq!(area(&constrained(|c| c.window = Some(window)).unwrap().0), 7.0);

    let mut short = Constraints::default();
    short.max_edge = Some(2.0);
    let points = [ramp(), vec![[2.0, 9.0, 0.0]]].concat();
    let effects = Builder::new().build_constrained(points, &short).unwrap().1.effects;
    assert_eq!([effects.too_long, effects.trimmed_vertices], [4, 1]);

    let far = vec![vec![square(7.0, 9.0)]];
    assert_eq!(constrained(|c| c.boundary = far).unwrap_err(), Error::OutsideBoundary);
    assert_eq!(constrained(|c| c.max_edge = Some(0.5)).unwrap_err(), Error::EdgesTooLong);
}

#[test]
fn points_without_a_mesh_are_errors() {
    let error = |points: &[Point]| Mesh::new(points.to_vec()).unwrap_err();
    assert_eq!(error(&ramp()[..2]), Error::TooFewPoints(2_usize));
    assert_eq!(error(&ramp()[..5]), Error::Collinear(5_usize));
    let point = [f64::INFINITY, 0.0, 0.0];
    assert_eq!(error(&[ramp(), vec![point]].concat()), Error::NotFinite { index: 25_usize, point });
}

#[test]
fn bounds_are_closed_boxes() {
    let bounds = Bounds::of(&ramp());
    assert_eq!(bounds, Bounds { min: [0.0, 0.0], max: [4.0, 4.0] });
    assert_eq!([Bounds::EMPTY, Bounds::PLANE].map(|b| b.union(bounds)), [bounds, Bounds::PLANE]);
    assert!(bounds.contains([4.0, 0.0]) && !bounds.contains([4.5, 0.0]));
    assert!(
        bounds.meets(&Bounds { min: [4.0; 2], max: [5.0; 2] }) && !bounds.meets(&Bounds::EMPTY)
    );
}

#[test]
fn a_mesh_gives_heights_a_raster_contours_and_a_lighter_mesh() {
    let mesh = Mesh::new(ramp()).unwrap();
    assert_eq!(Sampler::new(&mesh).height([1.5, 4.0]), Some(1.5_f64));
    assert_eq!(Sampler::new(mesh.clone()).height([1.5, 4.5]), None);
    let heights: Vec<Option<f64>> =
        Sampler::new(Arc::new(mesh.clone())).heights(&[[0.5; 2], [9.0; 2]]);
    assert_eq!(heights, [Some(0.5), None]);

    let raster: Raster = Raster::covering(Bounds { min: [0.5; 2], max: [5.0, 3.0] }, 2.0).unwrap();
    assert_eq!((raster.size(), raster.corner()), ([3_usize, 2], [0.0_f64, 4.0]));
    assert_eq!(raster.centre(2_usize, 1_usize), [5.0_f64, 1.0]);
    assert_eq!(Raster::covering(Bounds::of(&ramp()), 0.0), None);
    let strips: Vec<Vec<f64>> = mesh.rasterize(raster, 1_usize).collect();
    assert!(strips.len() == 2 && strips[1][..2] == [1.0, 3.0] && strips[1][2].is_nan());

    let contours: Vec<Contour> = mesh.contours(&[0.5, 2.5]).collect();
    let ends = |line: &Contour| (line.level, line.points[0], line.points[line.points.len() - 1]);
    let ends: Vec<_> = contours.iter().map(ends).collect();
    assert_eq!(ends, [0.5, 2.5].map(|x| (x, [x, 4.0], [x, 0.0])));

    let done = Cell::new(0_usize);
    let (light, how): (Mesh, Simplification) =
        mesh.simplified(0.1, |n| done.set(done.get() + n)).unwrap();
    assert_eq!((light.triangle_count(), how.removed_vertices), (2, 21));
    assert!(how.rms_error <= how.max_error && how.max_error < 1e-9 && done.get() > 0);
}

#[test]
fn an_audit_names_each_flaw() {
    let at = |x: i32, y: i32| [x, y, 0].map(f64::from);
    let base = [at(0, 0), at(8, 0), at(4, 1)];
    let audit: Audit = Audit::of(&[base]).unwrap();
    assert_eq!((audit.vertices, audit.triangles, audit.fills_hull), (3, 1, true));
    assert!(audit.is_valid() && audit.is_delaunay() && audit.findings.is_empty());
    let far = [at(20, 0), at(21, 0), at(20, 1)];
    for (flaw, other) in [
        (Flaw::Flat, [at(0, 5), at(1, 5), at(2, 5)]),
        (Flaw::Inverted, [at(0, 5), at(0, 6), at(1, 5)]),
        (Flaw::Overlap, [at(3, -1), at(5, -1), at(4, 3)]),
        (Flaw::TJunction, [at(0, 0), at(2, -3), at(4, 0)]),
        (Flaw::TwoHeights, [[0.0, 0.0, 1.0], at(4, -30), at(8, 0)]),
        (Flaw::NotDelaunay, [at(0, 0), at(4, -1), at(8, 0)]),
    ] {
        let audit = Audit::of(&[base, far, other]).unwrap();
        let finding = &audit.findings[0];
        assert_eq!((finding.flaw, audit.is_valid()), (flaw, flaw == Flaw::NotDelaunay));
        assert!(finding.count > 0 && !finding.examples.is_empty() && !audit.is_delaunay());
    }
}

#[test]
fn crossings_are_listed_in_order() {
    struct Broken;
    impl Filter<Orient2d> for Broken {
        fn try_signs(
            &self,
            _: &[[[f64; 2]; 3]],
            _: &mut [Option<Sign>],
        ) -> Result<(), DeviceError> {
            Err(DeviceError("unplugged".to_owned()))
        }
    }
    let red: [Segment; 1] = [[[0.0, 0.0], [2.0, 2.0]]];
    let blue = [[[5.0, 0.0], [5.0, 9.0]], [[0.0, 2.0], [2.0, 0.0]], [[2.0, 2.0], [3.0, 0.0]]];
    for found in [Crossings::of(&red, &blue), Crossings::with_filter(&red, &blue, &Interval)] {
        let Crossings { pairs, orient2d, .. } = found.unwrap();
        let pairs: Vec<_> = pairs.iter().map(|pair| (pair.red, pair.blue, pair.kind)).collect();
        assert_eq!(pairs, [(0, 1, Intersection::Crossing), (0, 2, Intersection::Touching)]);
        assert!(orient2d[0].calls > 0);
    }
    let error = Crossings::with_filter(&red, &blue, &Broken).unwrap_err();
    assert_eq!(error, Error::Device(DeviceError("unplugged".to_owned())));
}
