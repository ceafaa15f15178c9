//! `tin-mesh`: the fields and traits of its types, which the compiler checks.

use std::fmt::Debug;
use std::hash::Hash;

use bytemuck::{Pod, Zeroable};
use tin_mesh::{
    Audit, Bounds, Builder, Conflict, Constraints, Contour, Counts, Crossings, Duplicates, Effects,
    Error, Fault, Finding, Flaw, Kernel, Mesh, Pair, Point, Raster, Sampler, Segment,
    Simplification, StagedKernel, Statistics, VertexId,
};
use tin_predicates::batch::DeviceError;
use tin_predicates::{Intersection, StageCount};

implements!(Mesh, Sampler<Mesh>, Sampler<&Mesh>: Clone + Debug);
implements!(Constraints, Crossings, Statistics: Clone + Debug + Default);
implements!(Audit, Contour, Finding, Simplification: Clone + Debug + PartialEq);
implements!(Conflict, Raster: Copy + Debug + PartialEq);
implements!(Bounds: Copy + Debug + PartialEq + Pod);
implements!(Counts: Clone + Debug + Default + Eq);
implements!(Duplicates: Copy + Debug + Default + Eq);
implements!(Effects: Copy + Debug + Default + PartialEq);
implements!(Error: Clone + PartialEq + std::error::Error + From<DeviceError>);
implements!(Fault: Clone + PartialEq + std::error::Error);
implements!(Flaw: Copy + Debug + Ord);
implements!(Pair: Copy + Debug + Eq);
implements!(StagedKernel: Clone + Debug + Kernel);
implements!(VertexId: Copy + Debug + Hash + Ord + Zeroable);
implements!(@just Builder<'static>: Copy + Default + Send + Sync + Unpin);

const _: fn(Point) -> [f64; 3] = |point| point;
const _: fn(Segment) -> [[f64; 2]; 2] = |segment| segment;

// The errors that a small test cannot provoke.
const _: [fn(usize) -> Error; 3] =
    [Error::TooManyPoints, Error::OutOfMemory, Error::BorderTooLarge];
const _: fn([f64; 2]) -> Error = Error::Crowded;

fields!(Audit { vertices: usize, triangles: usize, fills_hull: bool, findings: Vec<Finding> });
fields!(Finding { flaw: Flaw, count: usize, examples: Vec<Vec<[f64; 2]>> });
fields!(Bounds { min: [f64; 2], max: [f64; 2] });
fields!(Statistics { duplicates: usize, predicates: Counts, effects: Effects });
fields!(Counts { orient2d: Vec<StageCount>, incircle: Vec<StageCount>, crossings: Vec<StageCount> });
fields!(Constraints {
    breaklines: Vec<Vec<Point>>,
    draped: Vec<Vec<[f64; 2]>>,
    boundary: Vec<Vec<Vec<[f64; 2]>>>,
    window: Option<Bounds>,
    max_edge: Option<f64>,
});
fields!(Effects {
    added_vertices: usize,
    crossings: usize,
    conflicts: usize,
    worst_conflict: Option<Conflict>,
    outside_boundary: usize,
    too_long: usize,
    trimmed_vertices: usize,
});
fields!(Conflict { gap: f64, at: [f64; 2] });
fields!(Contour { level: f64, points: Vec<[f64; 2]> });
fields!(Crossings { pairs: Vec<Pair>, orient2d: Vec<StageCount> });
fields!(Pair { red: u32, blue: u32, kind: Intersection });
fields!(Simplification {
    removed_vertices: usize,
    max_error: f64,
    rms_error: f64,
    predicates: Counts,
});
