//! One pass through files of points: filtering them, and gathering the facts about them.

use std::path::Path;

use tin_mesh::Point;

use super::existing::ExistingTriangles;
use super::own_shapes::OwnShapes;
use crate::checks::facts::SurveyFacts;
use crate::checks::filters::warn_of_idle_codes;
use crate::checks::no_data::NoDataScreen;
use crate::error::{Error, Result};
use crate::formats::{Batch, Claim, ReadCounts, ReadPlan, Selection, open};
use crate::system::observer::{Observer, check_cancelled};
use crate::system::workspace::Workspace;

/// A pass through files of points, with what it has found so far. The points that it keeps are
/// handed on, and not stored here.
pub struct Scan<'a> {
    reading: &'a ReadPlan,
    observer: &'a dyn Observer,
    pub facts: SurveyFacts,
    /// Holds back the points whose heights may be markers for missing data, such as -9999, until
    /// they can be judged. It is `None` if the user chose a range of heights, which is taken at its
    /// word.
    pub screen: Option<NoDataScreen<'a>>,
    /// The triangles that the files read so far hold, as a file of an existing mesh does.
    pub existing: ExistingTriangles,
    /// The files' own lines and voids.
    pub shapes: OwnShapes,
}

/// A file to scan, or a part of one.
pub struct ScannedFile<'a> {
    /// The index of this file in the job's list of input files.
    pub number: usize,
    pub path: &'a Path,
    pub selection: Selection,
    /// The boxes in which the file's header says that its points are, so that reading can check
    /// them. It is empty unless the headers are relied on to skip some of the input.
    pub claims: &'a [Claim],
}

impl<'a> Scan<'a> {
    /// Starts a scan that can keep up to `most_faces` of the files' own triangles.
    pub fn new(reading: &'a ReadPlan, most_faces: usize, space: Workspace<'a>) -> Self {
        let is_chosen = reading.filter.z_range.is_some_and(|it| it.iter().all(|z| z.is_finite()));
        Self {
            reading,
            observer: space.observer,
            facts: SurveyFacts::default(),
            screen: (!is_chosen).then(|| NoDataScreen::new(space.scratch)),
            existing: ExistingTriangles::new(most_faces),
            shapes: OwnShapes::default(),
        }
    }

    /// Reads `file`, and gives `keep` the points that pass the user's filter, except those held
    /// back because their heights may mark missing data. Returns whether all the points were within
    /// the file's `claims`, the boxes that its header states for them.
    pub fn read(
        &mut self,
        file: ScannedFile,
        mut keep: impl FnMut(&[Point]) -> Result<()>,
    ) -> Result<bool> {
        let ScannedFile { number, path, selection, claims } = file;
        let mut file = open(path, self.reading)?;
        file.select(selection);
        let lacks_classes = self.reading.needs_classes() && !file.source.has_classes();
        let lacks_returns = self.reading.needs_returns() && !file.source.has_returns();
        if (lacks_classes || lacks_returns) && !file.source.is_empty() {
            let problem = match file.source.has_classes() {
                true => "has no return numbers, so all its returns are kept",
                false => "has no classes or returns, so all its points are kept",
            };
            self.observer.warn_of(path, problem);
        }
        let mut cells = 0;
        let mut counts = ReadCounts::default();
        let mut is_as_claimed = true;
        let account = file.read(self.reading, self.observer, &mut |mut batch| {
            check_cancelled(self.observer)?;
            counts.add(&batch.counts);
            cells += batch.cells;
            self.shapes.add(&mut batch);
            let Batch { mut points, faces, edges, claim, .. } = batch;
            let holds_them = |it: &Claim| it.bounds.union(batch.counts.bounds) == it.bounds;
            is_as_claimed &= claims.get(claim).is_none_or(holds_them);
            self.existing.add(path, faces, edges)?;
            if let Some(screen) = &mut self.screen {
                screen.hold_back(&mut points).map_err(|error| Error::writing(path, error))?;
            }
            self.facts.add_points(&points);
            keep(&points)
        })?;
        counts.warn_of_blanks(path, self.observer);
        warn_of_idle_codes(path, &counts, &self.reading.filter, self.observer);
        if counts.kept() > 0 {
            self.existing.end_file(path);
        }
        self.shapes.end_file(&account.contents, cells);
        self.facts.add_file(number, counts, account);
        self.facts.real_heights = self.screen.as_ref().map(|screen| screen.real_heights);
        Ok(is_as_claimed)
    }
}
