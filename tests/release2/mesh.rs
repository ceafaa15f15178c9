//! `tin-mesh`: the handles, searches and options that release 2 added.

use std::fmt::Debug;
use std::hash::Hash;

use tin::mesh::{
    Builder, Conflict, Conflicts, Constraints, Counts, EdgeId, Effects, Error, Interpolation,
    Location, Mesh, Point, Raster, Sampler, Statistics, TriangleId, VertexId,
};

implements!(VertexId, TriangleId, EdgeId: Copy + Debug + Eq + Hash);
implements!(Location: Copy + Debug + Eq);
implements!(Interpolation: Copy + Debug + Default + Eq);
implements!(Conflicts: Copy + Debug + Default + PartialEq);

fields!(Conflicts { count: usize, worst: Option<Conflict> });
fields!(Statistics { duplicate_conflicts: Conflicts, line_conflicts: Conflicts });
fields!(Effects { largest_drape_shift: Option<Conflict> });
fields!(Counts { lattice_cells: u64 });

/// A square of 4 at height 0, with its centre at 2.
fn pyramid() -> Vec<Point> {
    vec![[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [4.0, 4.0, 0.0], [0.0, 4.0, 0.0], [2.0, 2.0, 2.0]]
}

#[test]
fn a_mesh_is_traversed_by_its_handles() {
    let mesh = Mesh::new(pyramid()).unwrap();
    assert_eq!((mesh.vertex_ids().len(), mesh.hull().len(), mesh.outline().len()), (5, 4, 4));
    assert_eq!((mesh.edges().count(), mesh.area()), (8, 16.0));
    for triangle in mesh.triangle_ids() {
        assert!(triangle.index() < mesh.slot_count());
        assert_eq!(mesh.neighbours(triangle).iter().flatten().count(), 2);
        for edge in triangle.edges() {
            assert_eq!((edge.triangle(), edge.next().previous()), (triangle, edge));
            let [from, to] = mesh.ends(edge);
            assert!(mesh.twin(edge).is_none_or(|twin| mesh.ends(twin) == [to, from]));
        }
    }
    let Some(Location::Vertex(top)) = mesh.locate([2.0, 2.0]) else { panic!("it is a vertex") };
    assert_eq!(mesh.vertex(top), [2.0; 3]);
    assert!(matches!(mesh.locate([1.0, 1.0]), Some(Location::Edge(_))));
    assert!(matches!(mesh.locate([2.0, 1.0]), Some(Location::Triangle(_))));
}

#[test]
fn lines_are_constrained_edges_and_their_conflicts_are_counted() {
    let mut constraints = Constraints::default();
    constraints.breaklines = vec![vec![[0.0, 0.0, 0.0], [2.0, 2.0, 5.0]]];
    let builder = Builder::new().height_tolerance(1.0).lattices(false);
    let (mesh, statistics) = builder.build_constrained(pyramid(), &constraints).unwrap();
    assert!(mesh.constrained_edges().all(|edge| mesh.is_constrained(edge)));
    assert_eq!(mesh.constrained_edges().count(), 1);
    assert_eq!(statistics.line_conflicts.worst.unwrap().gap, 3.0);
}

#[test]
fn given_triangles_are_kept_or_refused() {
    let [a, b, c, d, _] = pyramid()[..] else { panic!("there are five") };
    assert_eq!(Mesh::from_triangles(&[[a, b, c], [a, c, d]]).unwrap().triangle_count(), 2);
    let Err(Error::InvalidTriangles(findings)) = Mesh::from_triangles(&[[a, b, c], [a, b, d]])
    else {
        panic!("they overlap")
    };
    assert!(!findings[0].flaw.description().is_empty());
}

#[test]
fn a_build_is_simplified_or_cancelled() {
    let (mesh, _, done) = Builder::new().build_simplified(pyramid(), 3.0).unwrap();
    assert_eq!((mesh.triangle_count(), done.removed_vertices), (2, 1));
    let cancelled = Builder::new().cancel_when(&|| true).build(pyramid());
    assert!(matches!(cancelled, Err(Error::Cancelled)));
}

#[test]
fn heights_and_contours_may_be_smooth() {
    let mesh = Mesh::new(pyramid()).unwrap();
    let sampler = Sampler::new(&mesh).interpolation(Interpolation::Natural);
    assert_eq!(sampler.height([2.0, 2.0]), Some(2.0));
    let raster = Raster::covering(tin::mesh::Bounds::of(mesh.vertices()), 2.0).unwrap();
    let cells: Vec<f64> = mesh.rasterize_by(Interpolation::Linear, raster, 1).flatten().collect();
    assert_eq!(cells, [1.0; 4]);
    let ring = mesh.contours(&[1.0]).next().unwrap();
    assert_eq!((ring.is_closed(), ring.length()), (true, 8.0));
    assert!(mesh.smooth_contours(&[1.0], 0.1).next().unwrap().is_closed());
}
