//! A mesh built in tiny blocks, in memory or from stored points, is the mesh built in one piece.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tin_mesh::stream::{
    CellTask, CellTree, Chunk, Handover, Hull, MeshTotals, Part, PointStore, Sample, Stream, passes,
};
use tin_mesh::{Bounds, Builder, Constraints, Duplicates, Error, Point, Statistics};

use crate::shapes::{SHAPES, Shape, lattice};

struct Stored(Vec<Point>);

impl PointStore for &Stored {
    type Error = Error;

    fn read(&mut self, chunk: &Chunk, points: &mut [Point]) -> Result<(), Error> {
        points.copy_from_slice(&self.0[chunk.start as usize..][..chunk.count as usize]);
        Ok(())
    }
}

/// Checks that `points` and `constraints` give one mesh in memory, on disk and on a cluster.
#[track_caller]
pub fn check_everywhere(points: &[Point], constraints: &Constraints, block: usize) {
    Case { constraints: constraints.clone(), ..Case::of(points.to_vec()) }.check(block);
}

#[derive(Clone, Default)]
struct Case {
    points: Vec<Point>,
    constraints: Constraints,
    duplicates: Duplicates,
    room: Option<usize>,
}

type Corners = [[u64; 3]; 3];

fn canonical(corners: [Point; 3]) -> Corners {
    let mut bits = corners.map(|corner| corner.map(f64::to_bits));
    let least = (0..3).min_by_key(|&corner| bits[corner]).unwrap();
    bits.rotate_left(least);
    bits
}

impl Case {
    fn of(points: Vec<Point>) -> Self {
        Self { points, ..Self::default() }
    }

    fn store(&self, block: usize) -> (Stored, Vec<Chunk>) {
        let mut points = self.points.clone();
        let runs = points.chunks_mut(3 * block).zip((0..).step_by(3 * block));
        let chunks = runs.flat_map(|(run, start)| Chunk::arrange(run, start, block)).collect();
        (Stored(points), chunks)
    }

    fn stream<'a>(&'a self, store: &'a Stored, block: usize) -> Stream<'a, &'a Stored> {
        // Each block on disk is several blocks in memory.
        let builder = Builder::new()
            .duplicates(self.duplicates)
            .height_tolerance(1.0)
            .block(block.div_ceil(3));
        let room = self.room.unwrap_or(usize::MAX);
        Stream { builder, constraints: &self.constraints, store, block, room }
    }

    /// The triangles are put together from the vertices' numbers, as a PLY reader would.
    fn streamed(&self, block: usize) -> Result<(MeshTotals, Vec<Corners>), Error> {
        let (store, chunks) = self.store(block);
        let (mut vertices, mut triangles) = (Vec::new(), Vec::new());
        let totals = self.stream(&store, block).build(&chunks, &mut |part: &Part| {
            for (number, _, &point) in part.vertices().filter(|vertex| vertex.0 >= part.before) {
                assert_eq!(number, vertices.len() as u64);
                vertices.push(point);
            }
            let corners = |ids: [_; 3]| ids.map(|id| vertices[part.number(id) as usize]);
            triangles.extend(part.mesh().triangles().map(corners).map(canonical));
            Ok(())
        })?;
        assert_eq!(totals.vertices, vertices.len() as u64);
        triangles.sort_unstable();
        Ok((totals, triangles))
    }

    /// As a cluster does it. Returns the fingerprint and the counts of vertices and triangles.
    fn in_nodes(&self, tree: &CellTree, block: usize) -> Result<([u64; 4], Statistics), Error> {
        type Build<'a> = dyn FnMut(Bounds, Option<[Handover; 2]>) -> Result<Vec<u8>, Error> + 'a;
        fn sweep(tree: &CellTree, build: &mut Build) -> Result<Vec<u8>, Error> {
            let halves = match tree.halves.as_deref() {
                Some([low, high]) => Some([sweep(low, build)?, sweep(high, build)?]),
                None => None,
            };
            build(tree.cell, halves.map(|both| both.map(|it| Handover::from_bytes(&it).unwrap())))
        }
        let (store, chunks) = self.store(block);
        let hull = &Hull::of(&chunks, &mut &store)?.into_points();
        let read =
            |roots: &[Vec<u8>]| roots.iter().map(|it| Handover::from_bytes(it).unwrap()).collect();
        let (mut roots, mut sum) = (Vec::new(), [0_u64; 4]);
        for _ in 0..passes(&self.constraints) {
            let root = sweep(tree, &mut |cell, halves| {
                let node = CellTask { cell, chunks: &chunks, halves, earlier: read(&roots), hull };
                let (handover, totals) = self.stream(&store, block).node(node, &mut |_| Ok(()))?;
                let more =
                    [totals.fingerprint, totals.vertices, totals.triangles, totals.holes as u64];
                sum = [0, 1, 2, 3].map(|i| sum[i].wrapping_add(more[i]));
                Ok(handover.into_bytes())
            })?;
            assert!(Handover::from_bytes(&root[..root.len() - 1]).is_none());
            roots.push(root);
        }
        Ok((sum, CellTask::statistics(&self.constraints, hull, read(&roots), sum[2])?))
    }

    /// Returns the number of blocks.
    #[track_caller]
    fn check(&self, block: usize) -> usize {
        let builder = Builder::new().duplicates(self.duplicates).height_tolerance(1.0);
        let whole = builder.build_constrained(self.points.clone(), &self.constraints);
        let ((mesh, statistics), (totals, triangles)) = match (whole, self.streamed(block)) {
            (Ok(whole), Ok(streamed)) => (whole, streamed),
            (whole, streamed) => {
                assert_eq!(whole.err(), streamed.err());
                return 0;
            }
        };
        let in_blocks =
            builder.block(block).build_constrained(self.points.clone(), &self.constraints);
        let (stitched, stitched_statistics) = in_blocks.unwrap();
        mesh.validate().and_then(|()| stitched.validate()).unwrap();
        assert_eq!(
            (
                stitched.fingerprint(),
                stitched.constrained_edges().count(),
                stitched_statistics.effects
            ),
            (mesh.fingerprint(), mesh.constrained_edges().count(), statistics.effects)
        );
        assert_eq!(totals.area().to_bits(), mesh.area().to_bits());
        let mut expected: Vec<_> =
            mesh.triangles().map(|ids| canonical(mesh.corners(ids))).collect();
        expected.sort_unstable();
        assert!(triangles == expected, "{} triangles for {}", triangles.len(), expected.len());
        assert_eq!(
            (totals.fingerprint, totals.triangles, totals.vertices),
            (mesh.fingerprint(), expected.len() as u64, mesh.vertices().len() as u64)
        );
        assert_eq!(totals.statistics.effects, statistics.effects);
        assert_eq!(totals.statistics.duplicates, statistics.duplicates);
        assert_eq!(totals.statistics.line_conflicts, statistics.line_conflicts);

        let mut samples: Vec<_> = self.store(block).1.iter().map(Chunk::sample).collect();
        let tree = CellTree::new(Bounds::PLANE, &mut samples, block.max(self.points.len() / 4));
        let (sum, found) = self.in_nodes(&tree, block).unwrap();
        assert_eq!(
            sum,
            [totals.fingerprint, totals.vertices, totals.triangles, totals.holes as u64]
        );
        assert_eq!(totals.holes, MeshTotals::of(&mesh, statistics.clone()).holes);
        assert_eq!(
            (found.effects, found.duplicates, found.line_conflicts, found.duplicate_conflicts),
            (
                statistics.effects,
                statistics.duplicates,
                statistics.line_conflicts,
                totals.statistics.duplicate_conflicts
            )
        );
        totals.blocks
    }
}

fn grid(side: u32, step: f64) -> Vec<Point> {
    let point =
        |n: u32| [f64::from(n % side) * step, f64::from(n / side) * step, f64::from(n * n % 7)];
    (0..side * side).map(point).collect()
}

fn scattered(count: usize, random: &mut Pcg64) -> Vec<Point> {
    (0..count).map(|_| [0; 3].map(|_| random.random_range(0.0..20.0))).collect()
}

#[test]
fn a_grid_in_any_order() {
    for (step, block) in [(1.0, 1), (1.0, 40), (0.1, 7), (0.1, 300)] {
        let mut case = Case::of(grid(40, step));
        assert!(case.check(block) >= 1600 / block / 2);
        case.points.shuffle(&mut Pcg64::seed_from_u64(1));
        case.check(block);
    }
}

#[test]
fn a_void_wider_than_several_blocks() {
    let mut case = Case::of(scattered(6000, &mut Pcg64::seed_from_u64(2)));
    case.points.retain(|[x, y, _]| (x - 10.0).hypot(y - 10.0) > 8.5);
    assert!(case.check(25) > 80);
    case.constraints.max_edge = Some(0.4);
    assert!(case.check(25) > 80);
}

#[test]
fn duplicates_that_were_stored_far_apart() {
    for duplicates in [Duplicates::Lowest, Duplicates::Highest, Duplicates::Mean] {
        let copy =
            |n| grid(15, 1.0).into_iter().map(move |[x, y, z]| [-x, y, z * 0.1 * f64::from(n)]);
        let points = (0..3).flat_map(copy).chain([[0.0, -0.0, -1.0]]).collect();
        assert!(Case { duplicates, ..Case::of(points) }.check(20) > 20);
    }
}

#[test]
fn blocks_that_are_collinear_or_hold_one_position() {
    let line = |n: i32| [f64::from(n), f64::from(2 * n), 1.0];
    let mut case = Case::of((0..300).map(line).chain([line(7); 100]).collect());
    assert_eq!(case.streamed(10).unwrap_err(), Error::Collinear(300));
    case.points.push([5.0, -40.0, 0.0]);
    assert!(case.check(10) > 20);
    assert_eq!(Case::of(Vec::new()).streamed(10).unwrap_err(), Error::TooFewPoints(0));
}

#[test]
fn a_block_that_proves_too_large_is_cut_or_thinned() {
    let mut case =
        Case { room: Some(1500), ..Case::of(scattered(4000, &mut Pcg64::seed_from_u64(3))) };
    assert!(case.check(100_000) >= 3);
    case.points.extend((0..20_000).map(|n| [3.0, 4.0, f64::from(n % 977)]));
    case.check(1000);
    case.duplicates = Duplicates::Mean;
    assert_eq!(case.streamed(1000).unwrap_err(), Error::Crowded([3.0, 4.0]));
}

#[test]
fn a_border_that_outgrows_memory_is_an_error() {
    let parabola = (0..2000).map(|n| [f64::from(n), f64::from(n * n), 0.0]).collect();
    let case = Case { room: Some(500), ..Case::of(parabola) };
    assert!(matches!(case.streamed(100), Err(Error::BorderTooLarge(251..))));
}

#[test]
fn lines_and_boundaries_across_block_borders() {
    let mut blocks = 0;
    for seed in 0..150 {
        let r = &mut Pcg64::seed_from_u64(seed);
        let mut case = Case::of(match seed % 4 {
            0 => grid(21, 1.0),
            1 => grid(17, 1.1),
            2 => scattered(30, r),
            _ => scattered(400, r),
        });
        // Whole coordinates make lines run through points, along edges and along the cuts.
        let step = if seed % 3 == 0 { 0.001 } else { 1.0 };
        let line = |r: &mut Pcg64, least: usize| -> Vec<Point> {
            let (reach, count) = (r.random_range(2.0..14.0), r.random_range(least..6));
            let centre = [0; 3].map(|_| r.random_range(2.0..18.0));
            let mut near = |x: f64| (r.random_range(x - reach..x + reach) / step).round() * step;
            (0..count).map(|_| centre.map(&mut near)).collect()
        };
        let plan = |line: Vec<Point>| line.iter().map(|&[x, y, _]| [x, y]).collect::<Vec<_>>();
        let constraints = &mut case.constraints;
        constraints.breaklines = (0..r.random_range(0..5)).map(|_| line(r, 1)).collect();
        constraints.draped = (0..r.random_range(0..3)).map(|_| plan(line(r, 2))).collect();
        let polygon = |_| (0..r.random_range(1..3)).map(|_| plan(line(r, 3))).collect();
        constraints.boundary = (0..seed / 4 % 3).map(polygon).collect();
        constraints.window =
            (seed % 7 == 0).then_some(Bounds { min: [2.0, -9.0], max: [15.5, 12.0] });
        constraints.max_edge = (seed % 5 == 0).then_some(1.6);
        blocks += case.check([3, 12, 50][r.random_range(0..3)]);
    }
    assert!(blocks > 4000, "{blocks}");
}

#[test]
fn near_degenerate_lines_and_boundaries_at_any_magnitude() {
    let frames = [(1.0, 0.0), (1.0, 5e6), (5e-324, 0.0), (1e-170, 0.0), (1e200, 0.0), (2e307, 0.0)];
    for (name, shape) in SHAPES {
        for (scale, offset) in frames {
            let mut blocks = 0;
            for seed in 0..6 {
                let r = &mut Pcg64::seed_from_u64(seed);
                let segment = |r: &mut Pcg64, shape: Shape| {
                    shape(r).map(|end| end.map(|x| x * scale + offset))
                };
                let raised = |r: &mut Pcg64, shape: Shape| {
                    segment(r, shape).map(|[x, y]| [x, y, r.random::<f64>() * scale])
                };
                let points = (0..30).flat_map(|n| raised(r, [lattice, shape][n % 2]));
                let mut case = Case::of(points.collect());
                let constraints = &mut case.constraints;
                constraints.breaklines =
                    (0..seed % 3 * 3).map(|_| raised(r, shape).into()).collect();
                constraints.draped = (0..4).map(|_| segment(r, shape).into()).collect();
                let ring = |_| (0..3).flat_map(|n| segment(r, [shape, lattice][n / 2])).collect();
                constraints.boundary.extend((seed % 2 == 1).then(|| (0..2).map(ring).collect()));
                blocks += case.check([2, 7][seed as usize / 3]);
            }
            assert!(blocks > 30, "{name} at {scale}: {blocks}");
        }
    }
}

#[test]
fn lines_are_draped_on_points_that_are_collinear() {
    let mut case = Case::of((0..60).map(|n| [n % 30, 0, n].map(f64::from)).collect());
    case.constraints.draped = vec![vec![[2.5, 3.0], [40.0, -2.0]], vec![[9.0, 9.0], [9.0, -9.0]]];
    assert!(case.check(5) > 5);
}

#[test]
fn nodes_can_be_built_apart_even_if_their_cells_are_empty() {
    let mut case = Case::of(scattered(1500, &mut Pcg64::seed_from_u64(5)));
    case.constraints.max_edge = Some(0.8);
    // Most of these cells are far from the points.
    let sample = |&[x, y, _]: &Point| Sample { at: [x, y], count: 1 };
    let mut samples: Vec<Sample> = grid(12, 6.0).iter().map(sample).collect();
    let (sum, found) = case.in_nodes(&CellTree::new(Bounds::PLANE, &mut samples, 2), 50).unwrap();
    let (mesh, statistics) =
        Builder::new().build_constrained(case.points, &case.constraints).unwrap();
    let trimmed = statistics.effects.trimmed_vertices as u64;
    assert_eq!(
        (&sum[..2], found.effects),
        (&[mesh.fingerprint(), 1500 - trimmed][..], statistics.effects)
    );
    assert!(trimmed > 0);
}

#[test]
#[ignore = "takes about 45 minutes of processor time in a release build"]
fn counts_pass_32_bits() {
    /// A square grid, in tiles of 64 by 64 that are made when they are read.
    struct Grid;
    const TILES: u64 = 1025;

    fn fill(start: u64, points: &mut [Point]) {
        for (n, point) in (start..).zip(points) {
            let (tile, place) = (n / 4096, n % 4096);
            *point = [tile % TILES * 64 + place % 64, tile / TILES * 64 + place / 64, 0]
                .map(|x| x as f64);
        }
    }

    impl PointStore for Grid {
        type Error = Error;

        fn read(&mut self, chunk: &Chunk, points: &mut [Point]) -> Result<(), Error> {
            fill(chunk.start, points);
            Ok(())
        }
    }

    let (block, mut tile) = (1 << 22, vec![[0.0; 3]; 4096]);
    let chunk = |start: u64| {
        fill(start, &mut tile);
        Chunk::arrange(&mut tile, start, block)
    };
    let chunks: Vec<Chunk> = (0..TILES * TILES * 4096).step_by(4096).flat_map(chunk).collect();
    let (builder, constraints, mut last) = (Builder::new(), &Constraints::default(), 0);
    let mut stream = Stream { builder, constraints, store: Grid, block, room: 2 * block };
    let totals = stream.build(&chunks, &mut |part| {
        last = part.vertices().fold(last, |last, vertex| vertex.0.max(last));
        Ok(())
    });
    let (totals, side) = (totals.unwrap(), 64 * TILES);
    assert_eq!(
        (totals.vertices, last + 1, totals.triangles),
        (side * side, side * side, 2 * (side - 1).pow(2))
    );
    assert!(last > u32::MAX.into());
    println!("{} blocks; the largest border had {} points", totals.blocks, totals.largest_border);
}

#[test]
fn of_many_draped_lines_the_same_one_shifts_the_ground_most() {
    for seed in 0..6 {
        let mut random = Pcg64::seed_from_u64(seed);
        let mut case = Case::of(scattered(1500, &mut random));
        let line = |[x, y, z]: Point| vec![[x, y], [x + z / 20.0, y + 0.4], [x + 1.0, y]];
        case.constraints.draped = scattered(120, &mut random).into_iter().map(line).collect();
        case.constraints.breaklines.push(scattered(seed as usize, &mut random));
        assert!(case.check(400) > 3);
    }
}
