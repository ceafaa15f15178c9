//! Timing on a noisy machine: one round to warm up, then rounds in which the contenders take turns.

use std::hint::black_box;
use std::time::Instant;

use crate::Cell;

/// Does the work once.
pub type Contender<'a> = Box<dyn FnMut() + 'a>;

/// A contender that puts each call to `predicate`, and is compiled for it.
pub fn over<'a, A, R>(calls: &'a [A], mut predicate: impl FnMut(&A) -> R + 'a) -> Contender<'a> {
    Box::new(move || black_box(calls).iter().for_each(|call| _ = black_box(predicate(call))))
}

/// A contender's seconds in each round.
#[derive(Clone)]
pub struct Times(Vec<f64>);

pub fn race<'a>(rounds: usize, contenders: impl IntoIterator<Item = Contender<'a>>) -> Vec<Times> {
    let mut contenders: Vec<Contender> = contenders.into_iter().collect();
    contenders.iter_mut().for_each(|contender| contender());
    let mut times = vec![Times(Vec::new()); contenders.len()];
    for _ in 0..rounds {
        for (contender, times) in contenders.iter_mut().zip(&mut times) {
            let start = Instant::now();
            contender();
            times.0.push(start.elapsed().as_secs_f64());
        }
    }
    times
}

impl Times {
    /// Combines each round with the same round of another contender, which cancels slow drift.
    pub fn against(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(&ours, &theirs)| combine(ours, theirs)).collect())
    }

    pub fn nanoseconds_each(&self, calls: usize) -> Cell {
        self.scaled(1e9 / calls.max(1) as f64)
    }

    pub fn milliseconds(&self) -> Cell {
        self.scaled(1e3)
    }

    /// How much longer this took than `base`, in per cent.
    pub fn per_cent_over(&self, base: &Self) -> f64 {
        100.0 * (self.against(base, |ours, base| ours / base).quantile(0.5) - 1.0)
    }

    fn scaled(&self, scale: f64) -> Cell {
        let spread = (self.quantile(0.75) - self.quantile(0.25)) / 2.0;
        Cell::Time { median: scale * self.quantile(0.5), spread: scale * spread }
    }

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
        let times = Times(vec![9.0, 1.0, 500.0, 3.0, 4.0]);
        assert_eq!(times.milliseconds(), Cell::Time { median: 4000.0, spread: 3000.0 });
    }
}
