//! Finds many signs at once, after Menezes et al. A filter takes a whole batch of *calls*, each the
//! arguments of one evaluation, and the few calls that it cannot decide go to exact stages.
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

/// A filter that tries to find the sign of the polynomial `P` for many calls at once. Threads may
/// share a filter, each passing its own batches.
pub trait Filter<P: Polynomial>: Sync {
    /// Sets `signs[i]` to the exact sign of `P` at `calls[i]`, or to `None` where the filter is
    /// unsure. The two slices must have the same length. Fails only if the filter's device does.
    fn try_signs(&self, calls: &[P::Args], signs: &mut [Option<Sign>]) -> Result<(), DeviceError>;

    /// Returns the number of calls that this filter is best given at a time.
    fn batch_size(&self) -> usize {
        1 << 10
    }

    /// Returns the name under which this filter is listed in [`Batched::counts`].
    fn name(&self) -> &'static str {
        <Interval as Stage<P>>::NAME
    }
}

/// A message that says why the device that a filter runs on, such as a GPU, is missing or has
/// failed.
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

/// A predicate that finds the exact signs of `P` for a batch of calls. A [`Filter`] tries the whole
/// batch, and the stages `C` decide what it leaves. Calls and failures are counted, as in
/// [`Staged`].
pub struct Batched<'a, P, C> {
    filter: &'a dyn Filter<P>,
    calls: u64,
    exact: Staged<P, C>,
}

impl<'a, P: Polynomial, C: Chain<P> + Default> Batched<'a, P, C> {
    /// Returns a predicate that tries `filter` first, and then the stages `C`.
    pub fn new(filter: &'a dyn Filter<P>) -> Self {
        Self { filter, calls: 0, exact: Staged::default() }
    }

    /// Returns the exact sign of `P` at each of `calls`, in order. Fails only if the filter's
    /// device does.
    pub fn signs(&mut self, calls: &[P::Args]) -> Result<Vec<Sign>, DeviceError> {
        let mut signs = vec![None; calls.len()];
        self.filter.try_signs(calls, &mut signs)?;
        self.calls += calls.len() as u64;
        let decide =
            |(sign, call): (Option<Sign>, &P::Args)| sign.unwrap_or_else(|| self.exact.sign(*call));
        Ok(signs.into_iter().zip(calls).map(decide).collect())
    }

    /// Returns the calls and failures so far of the filter, and then of each later stage.
    pub fn counts(&self) -> Vec<StageCount> {
        let mut counts = self.exact.counts();
        let failures = counts[0].calls;
        counts.insert(0, StageCount { stage: self.filter.name(), calls: self.calls, failures });
        counts
    }
}
