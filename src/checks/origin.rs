//! Where in its file a point came from. A vertex does not remember that, so the file is read again,
//! and only when there is something to say about the point.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::path::Path;

use tin_mesh::key;
use tin_mesh::{Bounds, Point};

use super::facts::FileFacts;
use crate::error::Error;
use crate::formats::{Place, ReadPlan, is_standard_input, open};
use crate::plan::SurfacePlan;
use crate::system::files::names;

/// The greatest number of points that are looked up at one position.
pub const MOST_DUPLICATES: usize = 100;

/// The files of a survey that were read, in which a point can be looked up.
pub struct Origins<'a> {
    pub plan: &'a SurfacePlan,
    pub files: &'a [FileFacts],
}

/// A point of a survey, with where it came from.
pub struct Origin<'a> {
    pub point: Point,
    pub path: &'a Path,
    pub place: Place,
}

impl fmt::Display for Origin<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.path.display(), self.place)
    }
}

impl<'a> Origins<'a> {
    /// Reads the files again, and gives `take` each point in the box `sought` until it returns false.
    /// Standard input is not searched.
    fn search(&self, sought: Bounds, mut take: impl FnMut(Origin<'a>) -> bool) {
        let reading =
            ReadPlan { sought: Some(sought), linework: None, ..self.plan.reading.clone() };
        let files = self.files.iter().filter(|file| file.bounds.meets(&sought));
        let mut wants_more = true;
        for path in files.map(|it| &self.plan.files[it.number]).filter(|it| !is_standard_input(it))
        {
            let mut before = 0;
            // An error ends the search, which is only for a message.
            let _ = open(path, &reading).and_then(|file| {
                file.read(&reading, &(), &mut |batch| {
                    for (point, place) in batch.sought {
                        let place = match place {
                            Place::Point(number) => Place::Point(before + number),
                            place => place,
                        };
                        wants_more = wants_more && take(Origin { point, path, place });
                    }
                    before += batch.counts.read;
                    if wants_more { Ok(()) } else { Err(Error::cancelled()) }
                })
            });
            if !wants_more {
                break;
            }
        }
    }

    /// Returns up to `most` points that are exactly at `position`.
    pub fn at(&self, position: [f64; 2], most: usize) -> Vec<Origin<'a>> {
        let mut found = Vec::new();
        self.search(Bounds { min: position, max: position }, |origin| {
            found.push(origin);
            found.len() < most
        });
        found
    }

    /// Returns the points that are exactly at each of the `positions`, which are keys from
    /// [`key`]. The files are read only once.
    pub fn at_each(&self, positions: &HashSet<[u64; 2]>) -> HashMap<[u64; 2], Vec<Origin<'a>>> {
        let mut found = HashMap::<_, Vec<_>>::new();
        let sought = Bounds::around(positions.iter().map(|key| key.map(f64::from_bits)));
        self.search(sought, |origin| {
            let key = key([origin.point[0], origin.point[1]]);
            if positions.contains(&key) {
                let there = found.entry(key).or_default();
                there.extend((there.len() < MOST_DUPLICATES).then_some(origin));
            }
            true
        });
        found
    }

    /// Returns where `point` came from, if it is found.
    pub fn find(&self, point: Point) -> Option<Origin<'a>> {
        self.at([point[0], point[1]], MOST_DUPLICATES).into_iter().find(|it| it.point == point)
    }

    /// Returns words for a message that name an `origin`, or all the files if there is none.
    pub fn in_words(&self, origin: Option<&Origin>) -> String {
        origin.map_or_else(|| self.names(), Origin::to_string)
    }

    /// Returns words for a message that name the input file which `point` came from, and where in
    /// that file it is. If the point is not found, they name all the files.
    pub fn of(&self, point: Point) -> String {
        self.in_words(self.find(point).as_ref())
    }

    /// Names the files that were read, for a message.
    pub fn names(&self) -> String {
        names(
            &self.files.iter().map(|file| self.plan.files[file.number].clone()).collect::<Vec<_>>(),
        )
    }
}
