//! From a file's polygons and lines to the polygons of a boundary.
//!
//! Lines are joined end to end into outlines. One that lies inside another is a hole in it, and one
//! inside a hole is an island.

use std::collections::{HashMap, HashSet};

use tin_mesh::{Bounds, Crossings, Segment, twice_area};
use tin_predicates::{Intersection, Sign, orient2d};

use crate::checks::lines::misses;
use crate::crs::Crs;
use crate::error::{Error, Result};
use crate::formats::{Line, LineFile, LineKind};
use crate::report::words::{exact, short};

type Ring = Vec<[f64; 2]>;

/// Returns the x and y of each vertex of `line`.
pub fn in_plan(line: &Line) -> Ring {
    line.vertices.iter().map(|&[x, y, _]| [x, y]).collect()
}

/// Returns the polygons of `file`. It is an error if there are none, or if they miss `extent`, which is the
/// box round a survey in `crs`.
pub fn polygons_within(
    file: &LineFile,
    extent: Bounds,
    crs: Option<&Crs>,
) -> Result<Vec<Vec<Vec<[f64; 2]>>>> {
    if file.lines.is_empty() {
        return Err(Error::input(&file.name, "has no polygons; check the file and its layer"));
    }
    if !file.bounds().meets(&extent) {
        return Err(Error::data(misses(file, extent, crs)));
    }
    polygons(file)
}

/// Returns the polygons that the lines of `file` make, each as its shell followed by its holes. It
/// fails if open lines do not join into rings.
pub fn polygons(file: &LineFile) -> Result<Vec<Vec<Ring>>> {
    let (mut polygons, mut outlines, mut open) = (Vec::<Vec<Ring>>::new(), Vec::new(), Vec::new());
    for line in &file.lines {
        match (line.kind, in_plan(line), polygons.last_mut()) {
            (LineKind::String, ring, _) if ring.first() == ring.last() => outlines.push(ring),
            (LineKind::String, ..) => open.push(line),
            (LineKind::Hole, ring, Some(polygon)) => polygon.push(ring),
            (_, ring, _) => polygons.push(vec![ring]),
        }
    }
    let Bounds { min, max } = file.bounds();
    // The end of an arc is computed, and so misses the next line's by rounding.
    let tolerance = ((max[0] - min[0]).max(max[1] - min[1]) * 1e-7).min(1e-5);
    outlines.extend(joined(&open, tolerance).map_err(|problem| Error::input(&file.name, problem))?);
    polygons.extend(nested(outlines));
    Ok(polygons)
}

/// Joins the open `lines` end to end into rings that pass no joint twice. Ends within about
/// `tolerance` of each other make one joint. The error describes a gap.
fn joined(lines: &[&Line], tolerance: f64) -> Result<Vec<Ring>, String> {
    let mut squares = HashMap::new();
    let mut joints = Vec::<([f64; 2], Vec<usize>)>::new();
    let mut joint = |at: [f64; 2], line: usize| {
        let [x, y] = at.map(|x| (x / tolerance).floor() as i64);
        let near = (-1..=1)
            .flat_map(|i| (-1..=1).map(move |j| [x.saturating_add(i), y.saturating_add(j)]));
        let found = near.into_iter().find_map(|square| squares.get(&square).copied());
        let number = found.unwrap_or_else(|| {
            squares.insert([x, y], joints.len());
            joints.push((at, Vec::new()));
            joints.len() - 1
        });
        joints[number].1.push(line);
        number
    };
    let mut paths: Vec<Option<Ring>> = lines.iter().map(|line| Some(in_plan(line))).collect();
    let both =
        |(line, path): (usize, &Ring)| [path[0], path[path.len() - 1]].map(|at| joint(at, line));
    let ends: Vec<[usize; 2]> = paths.iter().flatten().enumerate().map(both).collect();

    let mut loose = joints.iter().filter(|joint| joint.1.len() % 2 == 1);
    if let Some((at, meeting)) = loose.next() {
        let gap = loose
            .map(|(other, _)| (other[0] - at[0]).hypot(other[1] - at[1]))
            .fold(f64::INFINITY, f64::min);
        let place = &lines[meeting[0]].place;
        let [x, y] = at.map(exact);
        return Err(format!(
            "{place} is an open line, with a gap of {} at {x}, {y}; close it, since a boundary is made of polygons or closed lines",
            short(gap).trim_end_matches('0').trim_end_matches('.')
        ));
    }

    let mut rings = Vec::new();
    for start in 0..joints.len() {
        // The way so far, and where on it each joint is.
        let mut way = vec![joints[start].0];
        let mut places = HashMap::from([(start, 0)]);
        let mut at = start;
        let mut passed = vec![start];
        while let Some(line) = joints[at].1.pop() {
            let Some(mut path) = paths[line].take() else { continue };
            if ends[line][0] != at {
                path.reverse();
            }
            at = ends[line][usize::from(ends[line][0] == at)];
            way.extend(path[1..path.len() - 1].iter().chain([&joints[at].0]));
            if let Some(&place) = places.get(&at) {
                rings.push(way[place..].to_vec());
                way.truncate(place + 1);
                while let Some(joint) = passed.pop_if(|joint| *joint != at) {
                    places.remove(&joint);
                }
            } else {
                places.insert(at, way.len() - 1);
                passed.push(at);
            }
        }
    }
    Ok(rings)
}

/// Returns the area in plan of the closed `ring`, which is negative if the ring runs clockwise. It is
/// subject to rounding.
pub fn signed_area(ring: &[[f64; 2]]) -> f64 {
    ring.windows(2).map(|ends| twice_area(ring[0], ends[0], ends[1])).sum::<f64>() / 2.0
}

/// Returns the area in plan of the closed `ring`. It is subject to rounding, and never negative.
pub fn ring_area(ring: &[[f64; 2]]) -> f64 {
    signed_area(ring).abs()
}

/// Returns those of the closed `rings` that lie inside none of the others.
pub fn outermost(mut rings: Vec<Ring>) -> Vec<Ring> {
    // Each round drops the rings at every other depth, as holes.
    loop {
        let count = rings.len();
        rings = nested(rings).into_iter().map(|mut polygon| polygon.swap_remove(0)).collect();
        if rings.len() == count {
            return rings;
        }
    }
}

/// Groups `rings` into polygons. A ring inside a shell is a hole in it, a ring inside a hole is a
/// new shell, and a copy of a ring is dropped.
fn nested(rings: Vec<Ring>) -> Vec<Vec<Ring>> {
    // Sort the rings from west to east, each before the rings that it may hold.
    let mut rings: Vec<(Bounds, f64, Ring)> = rings
        .into_iter()
        .map(|ring| (Bounds::around(ring.iter().copied()), ring_area(&ring), ring))
        .collect();
    rings.sort_by(|a, b| {
        (a.0.min[0] + 0.0).total_cmp(&(b.0.min[0] + 0.0)).then(b.1.total_cmp(&a.1))
    });
    let crossing = crossing_pairs(rings.iter().map(|ring| &ring.2));

    // `active` lists the rings that the sweep is within, each with the number of the polygon whose
    // shell it is, or `None` for a hole.
    let mut active = Vec::<(usize, Option<usize>)>::new();
    let mut polygons = Vec::<Vec<Ring>>::new();
    for (number, (bounds, _, ring)) in rings.iter().enumerate() {
        active.retain(|&(other, _)| rings[other].0.max[0] >= bounds.min[0]);
        let holder = active.iter().rev().find_map(|&(other, polygon)| {
            let (outer_bounds, _, outer) = &rings[other];
            let may_hold = outer_bounds.union(*bounds) == *outer_bounds
                && !crossing.contains(&[other, number]);
            let middles =
                ring.windows(2).map(|it| [0, 1].map(|axis| it[0][axis].midpoint(it[1][axis])));
            let is_copy =
                || outer_bounds == bounds && ring.iter().all(|&at| is_inside(outer, at).is_none());
            match may_hold
                .then(|| ring.iter().copied().chain(middles).find_map(|at| is_inside(outer, at)))?
            {
                _ if is_copy() => Some(None),
                Some(true) => Some(Some(polygon)),
                _ => None,
            }
        });
        match holder {
            Some(None) => {}
            Some(Some(Some(polygon))) => {
                polygons[polygon].push(ring.clone());
                active.push((number, None));
            }
            _ => {
                active.push((number, Some(polygons.len())));
                polygons.push(vec![ring.clone()]);
            }
        }
    }
    polygons
}

/// Returns the indices of each pair of `rings` that cross, in both orders.
fn crossing_pairs<'a>(rings: impl ExactSizeIterator<Item = &'a Ring>) -> HashSet<[usize; 2]> {
    let several = rings.len() > 1;
    let sides = rings
        .enumerate()
        .flat_map(|(number, ring)| ring.windows(2).map(move |it| ([it[0], it[1]], number)));
    let (segments, owners): (Vec<Segment>, Vec<usize>) =
        sides.filter(|([a, b], _)| several && a != b).unzip();
    let pairs = Crossings::of(&segments, &segments).unwrap_or_default().pairs;
    let crossing = pairs.into_iter().filter(|pair| pair.kind == Intersection::Crossing);
    crossing.map(|pair| [pair.red, pair.blue].map(|segment| owners[segment as usize])).collect()
}

/// Tells whether `p` is inside `ring`, or returns `None` if it is on the ring itself.
fn is_inside(ring: &Ring, p: [f64; 2]) -> Option<bool> {
    let mut is_inside = false;
    for [a, b] in ring.windows(2).map(|ends| [ends[0], ends[1]]) {
        let is_between =
            |axis: usize| (a[axis].min(b[axis])..=a[axis].max(b[axis])).contains(&p[axis]);
        match is_between(1).then(|| orient2d(a, b, p)) {
            Some(Sign::Zero) if is_between(0) => return None,
            Some(side) if (a[1] > p[1]) != (b[1] > p[1]) => {
                is_inside ^= (side == Sign::Positive) == (a[1] < b[1])
            }
            _ => {}
        }
    }
    Some(is_inside)
}
