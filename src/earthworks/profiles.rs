//! The heights of one or two surfaces along lines, and along cross-sections of those.

use std::io;

use tin_mesh::{Point, Segment, length};

use super::profile_report::{Profile, ProfilePoint};
use crate::report::words::exact;
use crate::store::paged::PagedSurface;

/// A line in plan along which a profile of a surface's heights is to be taken. It is either one of
/// the user's lines or a cross-section of one.
pub struct Route {
    pub name: String,
    /// The distance along the parent line at which this cross-section is taken. It is `None` if
    /// this is one of the user's own lines and not a cross-section.
    pub station: Option<f64>,
    /// The line's segments, except any of zero length. Each is paired with the distance from the
    /// start of the line to its own start.
    segments: Vec<(f64, Segment)>,
    pub length: f64,
}

impl Route {
    /// Makes the route through `vertices`, or returns `None` if it would have no length.
    pub fn new(name: String, vertices: &[[f64; 2]]) -> Option<Self> {
        let mut route = Self { name, station: None, segments: Vec::new(), length: 0.0 };
        for segment in vertices.windows(2).map(|it| [it[0], it[1]]).filter(|[a, b]| a != b) {
            route.segments.push((route.length, segment));
            route.length += length(segment);
        }
        (route.length > 0.0).then_some(route)
    }

    /// Returns the segment of this line that contains the point at `distance` from the line's
    /// start, and the x and y of that point.
    fn at(&self, distance: f64) -> (Segment, [f64; 2]) {
        let (start, [a, b]) =
            self.segments[self.segments.partition_point(|it| it.0 <= distance).max(1) - 1];
        let share = (distance - start) / length([a, b]);
        ([a, b], [0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis])))
    }

    /// Lists cross-sections of the given `width`, at intervals of `every` from the route's start.
    /// Each runs from left to right, at right angles to the segment ahead.
    pub fn sections(&self, [every, width]: [f64; 2]) -> impl Iterator<Item = Self> {
        // The last station is at the very end, even if rounding has made the line a little short.
        let stations =
            (0..=(self.length / every + 1e-9) as u64).map(move |number| number as f64 * every);
        stations.filter_map(move |station| {
            let ([a, b], [x, y]) = self.at(station);
            let [east, north] =
                [b[1] - a[1], a[0] - b[0]].map(|it| it / length([a, b]) * width / 2.0);
            let name = format!("{} at {}", self.name, exact(station));
            Some(Self {
                station: Some(station),
                ..Self::new(name, &[[x - east, y - north], [x, y], [x + east, y + north]])?
            })
        })
    }

    /// Returns the parts of this line that run over one surface without a gap. Each is a list of
    /// points, each with its distance from the start of the line. It takes one item from `spans`
    /// for each of the line's segments: the ends of that segment's crossing of each triangle.
    fn stretches(
        &self,
        spans: &mut impl Iterator<Item = Vec<[Point; 2]>>,
    ) -> Vec<Vec<(f64, Point)>> {
        let place = |(&(start, [a, _]), spans): (&(f64, Segment), Vec<[Point; 2]>)| {
            spans.into_iter().map(move |ends| ends.map(|p| (start + length([a, [p[0], p[1]]]), p)))
        };
        let mut spans: Vec<_> = self.segments.iter().zip(spans).flat_map(place).collect();
        spans.retain(|[from, to]| from.0 < to.0);
        spans.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        let mut stretches = Vec::<Vec<(f64, Point)>>::new();
        for [from, to] in spans {
            let end = stretches.last().map_or(f64::NEG_INFINITY, |it| it[it.len() - 1].0);
            match stretches.last_mut().filter(|_| from.0 <= end) {
                Some(stretch) => stretch.extend(Some(to).filter(|to| to.0 > end)),
                None => stretches.push(vec![from, to]),
            }
        }
        stretches
    }

    /// Makes the profile of heights along this line. `surfaces` has, for each surface, the parts of
    /// the line that run over it without a gap, as points with their distances. The profile has a
    /// point wherever either surface has one, and in the middle of each gap between parts.
    fn profile(self, surfaces: Vec<Vec<Vec<(f64, Point)>>>) -> Profile {
        let points =
            surfaces.iter().flatten().flatten().map(|&(distance, [x, y, _])| (distance, [x, y]));
        let gaps = surfaces
            .iter()
            .flat_map(|it| it.windows(2))
            .map(|it| it[0][it[0].len() - 1].0.midpoint(it[1][0].0));
        let mut places: Vec<_> =
            points.chain(gaps.map(|distance| (distance, self.at(distance).1))).collect();
        places.sort_by(|a, b| a.0.total_cmp(&b.0));
        places.dedup_by_key(|place| place.0);
        let point = |(distance, position)| ProfilePoint {
            distance,
            position,
            heights: [0, 1].map(|side| height(surfaces.get(side)?, distance)),
        };
        Profile {
            points: places.into_iter().map(point).collect(),
            name: self.name,
            station: self.station,
            length: self.length,
        }
    }
}

/// Interpolates a surface's height at `distance` along a profile's line. `stretches` holds the
/// parts of the line that run over the surface without a gap, in order, each as points with their
/// distances. Returns `None` if `distance` is in none of them.
fn height(stretches: &[Vec<(f64, Point)>], distance: f64) -> Option<f64> {
    let stretch = &stretches[stretches.partition_point(|it| it[0].0 <= distance).checked_sub(1)?];
    let next = stretch.partition_point(|it| it.0 <= distance);
    let (from, a) = stretch[next - 1];
    if from == distance {
        return Some(a[2]);
    }
    stretch.get(next).map(|(to, b)| a[2] + (distance - from) / (to - from) * (b[2] - a[2]))
}

/// Returns the heights along each of the `routes`, which are lines or cross-sections in plan.
/// `surfaces` holds the measured surface, and then the reference surface that it is compared with,
/// if there is one.
pub fn profiles(routes: Vec<Route>, surfaces: &[&PagedSurface]) -> io::Result<Vec<Profile>> {
    let segments: Vec<Segment> =
        routes.iter().flat_map(|route| &route.segments).map(|it| it.1).collect();
    let mut spans = surfaces
        .iter()
        .map(|surface| Ok(surface.spans(&segments)?.into_iter()))
        .collect::<io::Result<Vec<_>>>()?;
    let profile = |route: Route| {
        let surfaces = spans.iter_mut().map(|spans| route.stretches(spans)).collect();
        route.profile(surfaces)
    };
    Ok(routes.into_iter().map(profile).collect())
}
