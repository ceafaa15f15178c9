//! Going from a triangle of a surface to its neighbours, on whichever page those are.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use tin_mesh::overlay::Page;
use tin_mesh::{Adjacent, Bounds, Point, compare, length, xy};

use super::{PagedSurface, undirected};

/// The most pages (groups of nearby triangles) that natural-neighbour interpolation keeps loaded
/// for finding neighbouring triangles, besides the page that it is working in.
const PAGES_AT_HAND: usize = 12;
/// The greatest number of edges for which a [`PageCache`] remembers the triangle beyond, where that
/// is not on the current page (group of nearby triangles). They take 4 MB. At this number, all are
/// forgotten.
const MOST_CROSSED: usize = 57_000;

/// Finds neighbouring triangles for natural-neighbour interpolation on a surface that is kept as
/// pages (groups of nearby triangles). It keeps the pages and the answers that are likely to be
/// needed again, so that few pages are loaded twice.
pub struct PageCache<'a> {
    surface: &'a PagedSurface,
    /// The page (group of nearby triangles) that holds the position being interpolated. A
    /// neighbouring triangle is sought there first.
    pub current: Option<Arc<Page>>,
    /// The third corner of the triangle beyond each edge that leads off a page (a group of nearby
    /// triangles), or `None` if none was found. The key is the bits of the x and y of the edge's
    /// ends. It is remembered because interpolating one position in a lake visits triangles of
    /// every page round the shore.
    crossed: HashMap<[[u64; 2]; 2], Option<Point>>,
    /// The pages (groups of nearby triangles) that are kept loaded for lookups beyond the current
    /// one, each with its index in the surface. The one that last had a sought triangle is first.
    others: Vec<(usize, Arc<Page>)>,
    /// The error, if any, from loading a page (group of nearby triangles). It is kept here for the
    /// caller to check, since the methods of [`Adjacent`] have no way to return it.
    pub failure: Option<io::Error>,
}

impl<'a> PageCache<'a> {
    pub fn new(surface: &'a PagedSurface) -> Self {
        Self { surface, current: None, crossed: HashMap::new(), others: Vec::new(), failure: None }
    }

    /// Searches the surface's pages (groups of nearby triangles), the loaded ones first, for the
    /// triangle on the left of the edge between `ends`, and returns its third corner. Returns
    /// `None` if there is no such triangle or a page fails to load. No page is loaded to look
    /// across the outline or a constrained edge.
    fn search(&mut self, ends: [Point; 2]) -> Option<Point> {
        let holds = |bounds: Bounds| ends.iter().all(|end| bounds.contains(xy(end)));
        for (place, (_, page)) in self.others.iter().enumerate() {
            if let Some(apex) = holds(page.bounds()).then(|| page.apex(ends)).flatten() {
                self.others[..=place].rotate_right(1);
                return Some(apex);
            }
        }
        if self.is_constrained((), ends) {
            return None;
        }
        let is_new = |number: &usize| self.others.iter().all(|other| other.0 != *number);
        let pages = &self.surface.pages;
        let mut near: Vec<_> =
            (0..pages.len()).filter(|&it| holds(pages[it].bounds())).filter(is_new).collect();
        // A wide page is a seam, which is mostly empty.
        let width =
            |number: usize| length([pages[number].bounds().min, pages[number].bounds().max]);
        near.sort_by(|&a, &b| width(a).total_cmp(&width(b)));
        for number in near {
            let page = self
                .surface
                .load(&pages[number])
                .map_err(|error| self.failure = Some(error))
                .ok()?;
            let apex = page.apex(ends);
            self.others.truncate(PAGES_AT_HAND - 1);
            self.others.insert(if apex.is_some() { 0 } else { self.others.len() }, (number, page));
            if apex.is_some() {
                return apex;
            }
        }
        self.surface.lacks_pages.store(true, Ordering::Relaxed);
        None
    }
}

impl Adjacent for PageCache<'_> {
    type Edge = ();

    fn across(&mut self, (): (), [a, b]: [Point; 2]) -> Option<(Point, [(); 2])> {
        let apex = self.current.as_ref().and_then(|page| page.apex([b, a])).or_else(|| {
            let key = [a, b].map(|end| xy(&end).map(f64::to_bits));
            if let Some(&known) = self.crossed.get(&key) {
                return known;
            }
            if self.crossed.len() == MOST_CROSSED {
                self.crossed.clear();
            }
            let apex = self.search([b, a]);
            self.crossed.insert(key, apex);
            apex
        });
        Some((apex?, [(); 2]))
    }

    fn is_constrained(&self, (): (), ends: [Point; 2]) -> bool {
        self.surface.barriers.binary_search_by(|it| compare(it, &undirected(ends))).is_ok()
    }
}
