//! Going from a triangle of a surface to its neighbours, on whichever page those are.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use tin_mesh::overlay::Page;
use tin_mesh::{Adjacent, Bounds, Point, compare, length, xy};

use super::{PagedSurface, undirected};

/// The pages that a search for natural neighbours keeps at hand.
const PAGES_AT_HAND: usize = 12;
/// The edges that it remembers, in 4 MB.
const MOST_CROSSED: usize = 57_000;

/// A surface with what a search on one of its pages is likely to need.
pub struct PageCache<'a> {
    surface: &'a PagedSurface,
    pub current: Option<Arc<Page>>,
    /// What is beyond edges that lead to other pages, by the bits of their ends. The cavity of a position
    /// in a lake has triangles of every page round the shore.
    crossed: HashMap<[[u64; 2]; 2], Option<Point>>,
    /// Those that were last of use, the latest first, with their numbers.
    others: Vec<(usize, Arc<Page>)>,
    pub failure: Option<io::Error>,
}

impl<'a> PageCache<'a> {
    pub fn new(surface: &'a PagedSurface) -> Self {
        Self { surface, current: None, crossed: HashMap::new(), others: Vec::new(), failure: None }
    }

    /// The third corner of the triangle on the left of an edge.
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
