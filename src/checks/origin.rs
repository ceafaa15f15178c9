//! Where in its file a point came from. A vertex does not remember that, so the file is read again,
//! and only when there is something to say about the point.

use std::path::PathBuf;

use tin_mesh::{Bounds, Point};

use crate::error::Error;
use crate::formats::{Place, ReadOptions, is_standard_input, open};
use crate::system::files::names;

/// No more points than this are looked for at one position.
pub const MOST_DUPLICATES: usize = 100;

/// The files that were read, each with the box round its points.
#[derive(Default)]
pub struct Origins {
    pub files: Vec<(PathBuf, Bounds)>,
    pub options: ReadOptions,
}

impl Origins {
    /// The first few points at a position, each with its file and place in words.
    pub fn at(&self, position: [f64; 2], most: usize) -> Vec<(Point, String)> {
        let mut options = self.options.clone();
        options.filter.sought = Some(Bounds { min: position, max: position });
        let mut found = Vec::new();
        for (path, _) in self
            .files
            .iter()
            .filter(|file| file.1.contains(position) && !is_standard_input(&file.0))
        {
            let mut before = 0;
            // An error ends the search, which is only for a message.
            let _ = open(path, &options).and_then(|source| {
                source.read(&options, &(), &mut |batch| {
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

    /// The file and place of a point, or else the files.
    pub fn of(&self, point: Point) -> String {
        let found =
            self.at([point[0], point[1]], MOST_DUPLICATES).into_iter().find(|it| it.0 == point);
        found.map_or_else(|| self.names(), |(_, place)| place)
    }

    pub fn names(&self) -> String {
        names(&self.files.iter().map(|file| file.0.clone()).collect::<Vec<_>>())
    }
}
