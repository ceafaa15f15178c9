//! The predicates that the builder runs on.

use tin_predicates::polynomials::{Incircle, Orient2d};
use tin_predicates::stages::{
    BigInt, Expansion, FixedPoint, Interval, Rectangle, StageA, StructuralZero, UncheckedStatic,
};
use tin_predicates::{
    Chain, IncircleStages, Orient2dStages, Polynomial, Sign, Stage, StageCount, Staged, integer,
};

use crate::bounds::Bounds;

/// The two predicates of a Delaunay triangulation.
///
/// With a kernel that gives wrong signs, building still ends: with
/// [`Error::Inconsistent`](crate::Error::Inconsistent) or with a wrong mesh.
pub trait Kernel {
    /// As [`tin_predicates::orient2d`].
    fn orient2d(&mut self, points: [[f64; 2]; 3]) -> Sign;

    /// As [`tin_predicates::incircle`].
    fn incircle(&mut self, points: [[f64; 2]; 4]) -> Sign;

    /// What the predicates' stages have done, if the kernel counts.
    fn counts(&self) -> Counts {
        Counts::default()
    }
}

/// Whether `d` is in the circle of the counter-clockwise triangle `a b c`. In a tie the largest point
/// counts as lifted. If that is a corner, it lifts the triangle's plane on its side of the other two.
#[inline]
pub fn is_in_circle([a, b, c, d]: [[f64; 2]; 4], kernel: &mut impl Kernel) -> bool {
    match kernel.incircle([a, b, c, d]) {
        Sign::Zero => {
            let largest = [b, c, d].into_iter().fold(a, |most, p| if p > most { p } else { most });
            let replaced = [a, b, c].map(|corner| if corner == largest { d } else { corner });
            largest != d && kernel.orient2d(replaced) == Sign::Positive
        }
        sign => sign == Sign::Positive,
    }
}

/// What each stage of each predicate did, in the stages' order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// The stages of `orient2d`.
    pub orient2d: Vec<StageCount>,
    /// The stages of `incircle`.
    pub incircle: Vec<StageCount>,
    /// The stages of the batched `orient2d` that finds where lines cross. Empty without lines.
    pub crossings: Vec<StageCount>,
    /// The cells of a lattice whose triangles needed no predicate.
    pub lattice_cells: u64,
}

impl Counts {
    /// Adds the counts of another kernel of the same type.
    #[doc(hidden)]
    pub fn add(&mut self, other: Self) {
        add_counts(&mut self.orient2d, other.orient2d);
        add_counts(&mut self.incircle, other.incircle);
        self.lattice_cells += other.lattice_cells;
    }
}

/// Adds the counts of the same stages. An empty list counts as zeros.
pub fn add_counts(ours: &mut Vec<StageCount>, theirs: Vec<StageCount>) {
    for (place, theirs) in theirs.into_iter().enumerate() {
        match ours.get_mut(place) {
            Some(ours) => {
                ours.calls += theirs.calls;
                ours.failures += theirs.failures;
            }
            None => ours.push(theirs),
        }
    }
}

/// Is told a point of each test that Stage A cannot decide.
pub type Failures<'a> = Option<&'a (dyn Fn([f64; 2]) + Sync)>;

/// The default predicates, behind a static filter for one block's extent.
pub type DefaultKernel<'a> = StagedKernel<
    (UncheckedStatic<Orient2d>, StructuralZero, WatchedStageA<'a>, FixedPoint, Expansion, BigInt),
    (
        UncheckedStatic<Incircle>,
        WatchedStageA<'a>,
        Rectangle,
        FixedPoint,
        Interval,
        Expansion,
        BigInt,
    ),
>;

/// It may be given only positions within the box.
pub fn default_kernel(Bounds { min, max }: Bounds, failures: Failures) -> DefaultKernel {
    let (orient2d, incircle) =
        (UncheckedStatic::new([min; 3], [max; 3]), UncheckedStatic::new([min; 4], [max; 4]));
    StagedKernel::new(
        (orient2d, StructuralZero, WatchedStageA(failures), FixedPoint, Expansion, BigInt),
        (incircle, WatchedStageA(failures), Rectangle, FixedPoint, Interval, Expansion, BigInt),
    )
}

/// Stage A, which may tell someone where it fails.
pub struct WatchedStageA<'a>(Failures<'a>);

impl<const N: usize, P: Polynomial<Args = [[f64; 2]; N]>> Stage<P> for WatchedStageA<'_> {
    const NAME: &'static str = <StageA as Stage<P>>::NAME;

    #[inline(always)]
    fn try_sign(&mut self, points: &[[f64; 2]; N]) -> Option<Sign> {
        let sign = Stage::<P>::try_sign(&mut StageA, points);
        if let (None, Some(tell)) = (sign, self.0) {
            tell(points[N - 1]);
        }
        sign
    }
}

/// An exact kernel with a list of stages for each predicate.
#[derive(Clone, Debug)]
pub struct StagedKernel<O = Orient2dStages, I = IncircleStages> {
    orient2d: Staged<Orient2d, O>,
    incircle: Staged<Incircle, I>,
}

impl<O: Chain<Orient2d>, I: Chain<Incircle>> StagedKernel<O, I> {
    /// A kernel that runs these stages.
    pub fn new(orient2d: O, incircle: I) -> Self {
        Self { orient2d: Staged::new(orient2d), incircle: Staged::new(incircle) }
    }
}

impl<O: Chain<Orient2d>, I: Chain<Incircle>> Kernel for StagedKernel<O, I> {
    #[inline(always)]
    fn orient2d(&mut self, points: [[f64; 2]; 3]) -> Sign {
        self.orient2d.sign(points)
    }

    #[inline(always)]
    fn incircle(&mut self, points: [[f64; 2]; 4]) -> Sign {
        self.incircle.sign(points)
    }

    fn counts(&self) -> Counts {
        Counts {
            orient2d: self.orient2d.counts(),
            incircle: self.incircle.counts(),
            ..Counts::default()
        }
    }
}

/// The integer predicates, for coordinates that came from `i32`.
pub struct IntegerKernel;

impl Kernel for IntegerKernel {
    #[inline(always)]
    fn orient2d(&mut self, points: [[f64; 2]; 3]) -> Sign {
        let [a, b, c] = points.map(|point| point.map(|x| x as i32).into());
        integer::orient2d(a, b, c)
    }

    #[inline(always)]
    fn incircle(&mut self, points: [[f64; 2]; 4]) -> Sign {
        let [a, b, c, d] = points.map(|point| point.map(|x| x as i32));
        integer::incircle(a, b, c, d)
    }
}
