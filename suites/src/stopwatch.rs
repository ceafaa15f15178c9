//! Timing on a noisy machine: one round to warm up, then rounds in which the contenders take turns.

use std::hint::black_box;
use std::time::Instant;

use crate::ResultCell;

/// One of the alternatives that [`race`] times against each other. Each call does its work once.
pub type Contender<'a> = Box<dyn FnMut() + 'a>;

/// Returns work to be timed, which calls `predicate` on each of `calls`. The loop is compiled for
/// that predicate, so no dynamic call is timed inside it.
pub fn over<'a, A, R>(calls: &'a [A], mut predicate: impl FnMut(&A) -> R + 'a) -> Contender<'a> {
    Box::new(move || black_box(calls).iter().for_each(|call| _ = black_box(predicate(call))))
}

/// The seconds that one piece of work took in each round of a [`race`], in which several
/// alternatives are timed in turn.
#[derive(Clone)]
pub struct RoundTimes(Vec<f64>);

/// Runs each of `contenders` once to warm up, and then times them in turn for `rounds` rounds.
/// Returns their times in the order given.
pub fn race<'a>(
    rounds: usize,
    contenders: impl IntoIterator<Item = Contender<'a>>,
) -> Vec<RoundTimes> {
    let mut contenders: Vec<Contender> = contenders.into_iter().collect();
    contenders.iter_mut().for_each(|contender| contender());
    let mut times = vec![RoundTimes(Vec::new()); contenders.len()];
    for _ in 0..rounds {
        for (contender, times) in contenders.iter_mut().zip(&mut times) {
            let start = Instant::now();
            contender();
            times.0.push(start.elapsed().as_secs_f64());
        }
    }
    times
}

impl RoundTimes {
    /// Returns `combine(ours, theirs)` for each round, where `ours` is this contender's time and
    /// `theirs` is the time of `other` in the same round. Pairing the rounds cancels slow drift in
    /// the machine's speed.
    pub fn against(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(&ours, &theirs)| combine(ours, theirs)).collect())
    }

    /// Returns a table cell with the median and spread of the nanoseconds for one call, where each
    /// round made `calls` calls.
    pub fn nanoseconds_each(&self, calls: usize) -> ResultCell {
        self.scaled(1e9 / calls.max(1) as f64)
    }

    /// Returns a table cell with the median and spread of the milliseconds for one round.
    pub fn milliseconds(&self) -> ResultCell {
        self.scaled(1e3)
    }

    /// Returns how much longer this contender took than `base`, in per cent: the median over the
    /// rounds.
    pub fn per_cent_over(&self, base: &Self) -> f64 {
        100.0 * (self.against(base, |ours, base| ours / base).quantile(0.5) - 1.0)
    }

    /// Returns a table cell with the median of the times and half the distance between their
    /// quartiles, both multiplied by `scale`.
    fn scaled(&self, scale: f64) -> ResultCell {
        let spread = (self.quantile(0.75) - self.quantile(0.25)) / 2.0;
        ResultCell::Time { median: scale * self.quantile(0.5), spread: scale * spread }
    }

    /// Returns the time below which `share` of the rounds lie, from 0 to 1, interpolating between
    /// rounds.
    fn quantile(&self, share: f64) -> f64 {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        let place = share * (sorted.len() - 1) as f64;
        let (low, high) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
        low + (high - low) * place.fract()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_is_the_median_and_half_the_range_of_the_quartiles() {
        let times = RoundTimes(vec![9.0, 1.0, 500.0, 3.0, 4.0]);
        assert_eq!(times.milliseconds(), ResultCell::Time { median: 4000.0, spread: 3000.0 });
    }
}
