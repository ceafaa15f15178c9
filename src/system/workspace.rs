//! What a piece of work may use of the machine, and whom it tells of its progress.

use super::budget::Budget;
use super::observer::Observer;
use super::scratch::Scratch;

/// The memory, the folder for scratch files and the observer that a piece of work is given.
#[derive(Clone, Copy)]
pub struct Workspace<'a> {
    pub budget: Budget,
    pub scratch: &'a Scratch,
    pub observer: &'a dyn Observer,
}

impl Workspace<'_> {
    /// Returns a copy of the workspace that has the fraction `taken / parts` of its memory for
    /// points and triangles, for work that must leave room for other work.
    pub fn share(self, taken: u64, parts: u64) -> Self {
        Self { budget: self.budget.share(taken, parts), ..self }
    }
}
