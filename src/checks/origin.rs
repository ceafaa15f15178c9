//! Where in its file a point came from. A vertex does not remember that, so the file is read again,
//! and only when there is something to say about the point.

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

impl Origins<'_> {
    /// Reads the files again, and returns up to `most` points that are exactly at `position`, each
    /// with its file and its place there in words. Standard input is not searched.
    pub fn at(&self, position: [f64; 2], most: usize) -> Vec<(Point, String)> {
        let sought = Some(Bounds { min: position, max: position });
        let reading = ReadPlan { sought, ..self.plan.reading.clone() };
        let mut found = Vec::new();
        let files = self.files.iter().filter(|file| file.bounds.contains(position));
        for path in
            files.map(|file| &self.plan.files[file.number]).filter(|it| !is_standard_input(it))
        {
            let mut before = 0;
            // An error ends the search, which is only for a message.
            let _ = open(path, &reading).and_then(|file| {
                file.read(&reading, &(), &mut |batch| {
                    for (point, place) in batch.sought {
                        let place = if let Place::Point(n) = place {
                            Place::Point(before + n)
                        } else {
                            place
                        };
                        found.push((point, format!("{}: {place}", path.display())));
                    }
                    before += batch.counts.read;
                    if found.len() < most { Ok(()) } else { Err(Error::cancelled()) }
                })
            });
            if found.len() >= most {
                break;
            }
        }
        found.truncate(most);
        found
    }

    /// Returns words for a message that name the input file which `point` came from, and where in
    /// that file it is. If the point is not found, they name all the files.
    pub fn of(&self, point: Point) -> String {
        let found =
            self.at([point[0], point[1]], MOST_DUPLICATES).into_iter().find(|it| it.0 == point);
        found.map_or_else(|| self.names(), |(_, place)| place)
    }

    /// Names the files that were read, for a message.
    pub fn names(&self) -> String {
        names(
            &self.files.iter().map(|file| self.plan.files[file.number].clone()).collect::<Vec<_>>(),
        )
    }
}
