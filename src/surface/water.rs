//! The polygons that are made flat: from their files to the water of a mesh.

use std::collections::HashMap;

use tin_mesh::key;
use tin_mesh::{Bounds, Point, Water, xy};

use super::boundary::{polygons_within, signed_area};
use super::own_shapes::LOW_BANK;
use crate::checks::account::SurveyAccount;
use crate::error::Result;
use crate::formats::{LineFile, all_zero};
use crate::system::observer::Observer;

/// Returns the polygons of `file` as water for `survey`. The file must be in the survey's CRS.
pub fn water_of(
    file: &LineFile,
    survey: &SurveyAccount,
    extent: Bounds,
    observer: &dyn Observer,
) -> Result<Vec<Water>> {
    let all = polygons_within(file, extent, survey.crs.as_ref())?;
    let with_heights =
        file.lines.iter().filter(|line| line.has_heights).flat_map(|line| &line.vertices);
    let mut heights: HashMap<[u64; 2], f64> = with_heights.map(|it| (key(xy(it)), it[2])).collect();
    if !heights.is_empty()
        && heights.values().all(|&z| z == 0.0)
        && survey.gap_to([0.0; 2]) > LOW_BANK
    {
        let problem = "lies at height 0, far from the ground, so it is taken to have no heights, and is made level with its shore";
        observer.warn_of(&file.name, problem);
        heights.clear();
    }
    if let Some(field) = file.height_field.as_deref().filter(|_| heights.is_empty()) {
        observer.warn_of(&file.name, all_zero(field));
    }
    let height = |at: [f64; 2]| heights.get(&key(at)).copied();
    let bank = |(number, ring): (usize, &Vec<[f64; 2]>)| {
        let mut bank: Vec<Point> =
            ring.iter().map(|&at| [at[0], at[1], height(at).unwrap_or(0.0)]).collect();
        bank.extend(bank.first().copied());
        // The water is inside the first ring, and outside the others.
        if (signed_area(ring) > 0.0) != (number == 0) {
            bank.reverse();
        }
        bank
    };
    let water = |rings: Vec<Vec<[f64; 2]>>| {
        let mut banks: Vec<Vec<Point>> = rings.iter().enumerate().map(bank).collect();
        let has_heights = rings[0].iter().all(|&at| height(at).is_some());
        // An island that was drawn without heights takes that of the nearest vertex of the outer bank.
        let (outer, islands) = banks.split_first_mut().expect("a polygon has a shell");
        for vertex in
            islands.iter_mut().flatten().filter(|it| has_heights && height(xy(*it)).is_none())
        {
            let distance = |other: &&Point| tin_mesh::length([xy(*other), xy(vertex)]);
            vertex[2] = outer
                .iter()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                .map_or(0.0, |it| it[2]);
        }
        Water { banks, has_heights }
    };
    Ok(all.into_iter().map(water).collect())
}
