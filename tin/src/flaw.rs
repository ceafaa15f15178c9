//! What can be wrong with triangles that come from elsewhere.

/// What can be wrong with a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Flaw {
    /// A triangle's corners are on one line.
    Flat,
    /// A triangle is clockwise where most are counter-clockwise, or the reverse.
    Inverted,
    /// Triangles cover the same ground.
    Overlap,
    /// A vertex lies within an edge of another triangle.
    TJunction,
    /// One position has two heights.
    TwoHeights,
    /// The circle round a triangle holds the far corner of its neighbour. This alone leaves a mesh
    /// valid, and is what a breakline looks like.
    NotDelaunay,
}

/// All the flaws of one kind that were found in a list of triangles.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// The kind of flaw.
    pub flaw: Flaw,
    /// How many flaws of this kind were found. The search for overlaps stops at the first edges
    /// that cross, so there may be more overlaps.
    pub count: usize,
    /// Where the first few flaws are, each as the x and y of a vertex, of an edge's ends or of a
    /// triangle's corners.
    pub examples: Vec<Vec<[f64; 2]>>,
}

impl Flaw {
    /// Returns the plural name of this kind of flaw for a message, such as "flat triangles".
    pub fn description(self) -> &'static str {
        match self {
            Self::Flat => "flat triangles",
            Self::Inverted => "inverted triangles",
            Self::Overlap => "overlaps",
            Self::TJunction => "T-junctions",
            Self::TwoHeights => "positions with two heights",
            Self::NotDelaunay => "edges that are not Delaunay",
        }
    }
}

impl std::fmt::Display for Finding {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}: {}", self.flaw.description(), self.count)?;
        match self.examples.iter().flatten().next() {
            Some([x, y]) => write!(f, ", the first at {x}, {y}"),
            None => Ok(()),
        }
    }
}
