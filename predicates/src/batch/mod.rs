//! Many signs at once, after Menezes et al.: a filter takes a whole batch, and the few calls that it
//! cannot decide go to exact stages.
//!
//! ```
//! use tin_predicates::batch::{Batched, Vector};
//! use tin_predicates::polynomials::Orient2d;
//! use tin_predicates::{Orient2dStages, Sign};
//!
//! let mut orient2d = Batched::<Orient2d, Orient2dStages>::new(&Vector);
//! let calls = [[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]], [[0.1, 0.1], [0.7, 0.7], [3.3, 3.3]]];
//! assert_eq!(orient2d.signs(&calls)?, [Sign::Positive, Sign::Zero]);
//! # Ok::<(), tin_predicates::batch::DeviceError>(())
//! ```

#[cfg(feature = "opencl")]
mod kernel_source;
#[cfg(feature = "opencl")]
mod opencl;
mod vector;

#[cfg(feature = "opencl")]
pub use opencl::OpenCl;
pub use vector::Vector;

use crate::stages::Interval;
use crate::{Chain, Polynomial, Sign, Stage, StageCount, Staged};

/// A filter over batches. Threads share one, each with batches of its own.
pub trait Filter<P: Polynomial>: Sync {
    /// Sets each call's exact sign, or `None` where it is unsure. The slices have one length.
    fn try_signs(&self, calls: &[P::Args], signs: &mut [Option<Sign>]) -> Result<(), DeviceError>;

    /// The number of calls in a batch that suits it.
    fn batch_size(&self) -> usize {
        1 << 10
    }

    /// Its name in statistics.
    fn name(&self) -> &'static str {
        <Interval as Stage<P>>::NAME
    }
}

/// Why a device is missing or has failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct DeviceError(pub String);

impl<P: Polynomial> Filter<P> for Interval {
    fn try_signs(&self, calls: &[P::Args], signs: &mut [Option<Sign>]) -> Result<(), DeviceError> {
        for (call, sign) in calls.iter().zip(signs) {
            *sign = Stage::<P>::try_sign(&mut Interval, call);
        }
        Ok(())
    }
}

/// A filter over batches with the stages `C` behind it, which counts as [`Staged`] does.
pub struct Batched<'a, P, C> {
    filter: &'a dyn Filter<P>,
    calls: u64,
    exact: Staged<P, C>,
}

impl<'a, P: Polynomial, C: Chain<P> + Default> Batched<'a, P, C> {
    /// A predicate that tries this filter first.
    pub fn new(filter: &'a dyn Filter<P>) -> Self {
        Self { filter, calls: 0, exact: Staged::default() }
    }

    /// The exact sign of each call.
    pub fn signs(&mut self, calls: &[P::Args]) -> Result<Vec<Sign>, DeviceError> {
        let mut signs = vec![None; calls.len()];
        self.filter.try_signs(calls, &mut signs)?;
        self.calls += calls.len() as u64;
        let decide =
            |(sign, call): (Option<Sign>, &P::Args)| sign.unwrap_or_else(|| self.exact.sign(*call));
        Ok(signs.into_iter().zip(calls).map(decide).collect())
    }

    /// What the filter and each later stage have done so far.
    pub fn counts(&self) -> Vec<StageCount> {
        let mut counts = self.exact.counts();
        let failures = counts[0].calls;
        counts.insert(0, StageCount { stage: self.filter.name(), calls: self.calls, failures });
        counts
    }
}
