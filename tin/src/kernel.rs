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
    /// Returns a positive sign if the three `points` turn counter-clockwise, a negative one if they
    /// turn clockwise, and zero if they are collinear, as [`tin_predicates::orient2d`] does.
    fn orient2d(&mut self, points: [[f64; 2]; 3]) -> Sign;

    /// Returns a positive sign if the last of `points` is inside the circle through the first
    /// three, which are counter-clockwise. The sign is negative outside the circle and zero on it,
    /// as that of [`tin_predicates::incircle`] is.
    fn incircle(&mut self, points: [[f64; 2]; 4]) -> Sign;

    /// Returns how often each stage (way to find a sign) of the predicates was called, and how
    /// often it could not decide. The default, for an implementation that does not count, is empty.
    fn counts(&self) -> Counts {
        Counts::default()
    }
}

/// Returns whether `d` is in the circumcircle of the counter-clockwise triangle `a b c`.
///
/// If `d` is exactly on the circle, the lexicographically largest of the four points counts as
/// raised a little above the lifting paraboloid. If that is `d`, it is outside. If it is a corner,
/// it raises the triangle's plane on its side of the other two, so `d` is inside just if it is on
/// that side.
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

/// Counts of the work done by the geometric predicates. A predicate tries several ways to find its
/// sign, called stages, until one decides. Each list says how often each stage was called and how
/// often it could not decide, in the order in which the stages are tried.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// How often each stage (way to find the sign) of the `orient2d` predicate was called in
    /// triangulating, and how often it could not decide.
    pub orient2d: Vec<StageCount>,
    /// How often each stage (way to find the sign) of the `incircle` predicate was called, and how
    /// often it could not decide.
    pub incircle: Vec<StageCount>,
    /// How often each stage (way to find the sign) of `orient2d` was called, and how often it could
    /// not decide, in the batches that find where constraint lines cross. The list is empty if
    /// there are no lines.
    pub crossings: Vec<StageCount>,
    /// The number of rectangles, between points that lie in columns and rows as a raster's do, that
    /// were split into triangles without calling a predicate.
    pub lattice_cells: u64,
}

impl Counts {
    /// Adds `other`, the counts from another set of predicates that tries the same stages (ways to
    /// find a sign) in the same order. The field `crossings` is not added.
    #[doc(hidden)]
    pub fn add(&mut self, other: Self) {
        add_counts(&mut self.orient2d, other.orient2d);
        add_counts(&mut self.incircle, other.incircle);
        self.lattice_cells += other.lattice_cells;
    }
}

/// Adds the counts of calls and failures in `theirs` to those in `ours`. Each list has an entry for
/// each stage (way to find the sign) of one predicate. Both must be of the same stages, but an
/// empty list counts as zeros.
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

/// An optional callback that is given one point of each predicate call that Stage A, the
/// floating-point filter, cannot decide.
pub type FailureObserver<'a> = Option<&'a (dyn Fn([f64; 2]) + Sync)>;

/// The kernel of the default, exact predicates. Each first tries a static filter, whose error bound
/// is computed once from a box round all the points that it will see.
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

/// Returns the default, exact `orient2d` and `incircle` predicates, which may be given only
/// positions within the box from `min` to `max`. The callback `failures` is told where Stage A, a
/// quick floating-point test with an error bound, cannot decide a sign.
pub fn default_kernel(Bounds { min, max }: Bounds, failures: FailureObserver) -> DefaultKernel {
    let (orient2d, incircle) =
        (UncheckedStatic::new([min; 3], [max; 3]), UncheckedStatic::new([min; 4], [max; 4]));
    StagedKernel::new(
        (orient2d, StructuralZero, WatchedStageA(failures), FixedPoint, Expansion, BigInt),
        (incircle, WatchedStageA(failures), Rectangle, FixedPoint, Interval, Expansion, BigInt),
    )
}

/// Stage A, the floating-point filter, with an optional callback that is given the last point of
/// each call that it cannot decide.
pub struct WatchedStageA<'a>(FailureObserver<'a>);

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

/// Exact versions of the two predicates that a triangulation needs, `orient2d` and `incircle`. Each
/// has a list of stages: ways to find its sign, which are tried in order until one decides.
#[derive(Clone, Debug)]
pub struct StagedKernel<O = Orient2dStages, I = IncircleStages> {
    orient2d: Staged<Orient2d, O>,
    incircle: Staged<Incircle, I>,
}

impl<O: Chain<Orient2d>, I: Chain<Incircle>> StagedKernel<O, I> {
    /// Returns a kernel that tries the stages `orient2d` and `incircle` in order, for the
    /// predicates of those names.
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

/// The `orient2d` and `incircle` predicates in exact integer arithmetic. They are right only for
/// coordinates that came from `i32`.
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
