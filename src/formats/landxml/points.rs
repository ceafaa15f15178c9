//! The coordinates in a LandXML file, and its survey points, to which other elements may refer.

use std::collections::{BTreeMap, HashMap};
use std::ops::ControlFlow;

use tin_mesh::Point;

use super::elements::{Element, each_element};
use crate::error::Result;
use crate::formats::read::batch::Place;
use crate::formats::read::drawing::{Layer, Spot};
use crate::formats::read::input::Input;

/// The states of a survey point that say that it is not on the ground today.
const NOT_EXISTING: [&str; 3] = ["proposed", "destroyed", "abandoned"];
/// The most references that may lead from one name of a point to the next.
const LONGEST_CHAIN: usize = 8;

/// Parses the numbers in the text of `element`.
pub fn numbers(element: &Element) -> Result<Vec<f64>, String> {
    let number = |word: &str| {
        fast_float2::parse(word).ok().filter(|x: &f64| x.abs() < 1e300).ok_or_else(|| {
            let word: String = word.chars().take(40).collect();
            format!("has `{word}` in a <{}>, where a number belongs; correct it", element.name)
        })
    };
    element.text.split_whitespace().map(number).collect()
}

/// Returns the point in the text of `element`, with NaN as its z if it has no height, or `None` if
/// the element has no numbers.
fn own_point(element: &Element) -> Result<Option<Point>, String> {
    match numbers(element)?[..] {
        [north, east, height] => Ok(Some([east, north, height])),
        [north, east] => Ok(Some([east, north, f64::NAN])),
        [] => Ok(None),
        ref numbers => Err(format!(
            "has {} numbers in a <{}>, which takes a northing, an easting and a height; correct it",
            numbers.len(),
            element.name
        )),
    }
}

/// Returns the points in a `PntList3D` or a `PntList2D`. The latter's z is NaN.
pub fn listed_points(list: &Element) -> Result<Vec<Point>, String> {
    let numbers = numbers(list)?;
    let size = if list.name == "PntList3D" { 3 } else { 2 };
    if numbers.len() % size != 0 {
        return Err(format!(
            "has a <{}> whose last point is not whole; export it again",
            list.name
        ));
    }
    Ok(numbers
        .chunks(size)
        .map(|it| [it[1], it[0], it.get(2).copied().unwrap_or(f64::NAN)])
        .collect())
}

/// One `CgPoint` that has coordinates, with all that its groups say of it.
struct SurveyPoint {
    name: String,
    /// The point's x, y and z, with NaN for any that it lacks.
    point: Point,
    codes: Vec<String>,
    /// Whether the point or one of its groups is marked as not to be included in a surface.
    is_excluded: bool,
    /// The state of the point or of its group, if that is one of `NOT_EXISTING`.
    state: Option<&'static str>,
}

/// All the survey points of a file. They are read first, since an element may refer to one that
/// comes later.
#[derive(Default)]
pub struct SurveyPoints {
    points: Vec<SurveyPoint>,
    /// The index in `points` of each point that has a name.
    indices: HashMap<String, usize>,
    /// The name that each second name of a point refers to.
    aliases: HashMap<String, String>,
}

impl SurveyPoints {
    pub fn read(input: &Input) -> Result<Self> {
        let mut all = Self::default();
        // A group may list points again by reference, and give them its code.
        let mut listed_again = Vec::new();
        each_element(input, |element, within| {
            if element.name != "CgPoint" {
                return Ok(ControlFlow::Continue(()));
            }
            let groups = within.iter().rev().filter(|group| group.name == "CgPoints");
            let with_groups = || [element].into_iter().chain(groups.clone());
            let code = with_groups().find_map(|it| it.attribute("code"));
            let codes =
                code.into_iter().chain(element.attribute("desc")).map(str::to_owned).collect();
            let is_excluded =
                with_groups().find_map(|it| it.attribute("DTMAttribute")) == Some("donotinclude");
            let name = element.attribute("name").unwrap_or_default().to_owned();
            let state = with_groups().find_map(|it| it.attribute("state"));
            let state = NOT_EXISTING.into_iter().find(|&it| Some(it) == state);
            let own = own_point(element)?;
            let point = SurveyPoint {
                name,
                point: own.unwrap_or([f64::NAN; 3]),
                codes,
                is_excluded,
                state,
            };
            match element.attribute("pntRef").filter(|_| own.is_none()) {
                Some(other) => {
                    all.aliases.insert(point.name.clone(), other.to_owned());
                    listed_again.push((other.to_owned(), point));
                }
                None => {
                    all.indices.insert(point.name.clone(), all.points.len());
                    all.points.push(point);
                }
            }
            Ok(ControlFlow::Continue(()))
        })?;
        for (name, listed) in listed_again {
            if let Some(index) = all.index_of(&name) {
                all.points[index].codes.extend(listed.codes);
                all.points[index].is_excluded |= listed.is_excluded;
            }
        }
        Ok(all)
    }

    fn index_of(&self, name: &str) -> Option<usize> {
        let names =
            std::iter::successors(Some(name), |name| self.aliases.get(*name).map(String::as_str));
        names.take(LONGEST_CHAIN).find_map(|name| self.indices.get(name)).copied()
    }

    /// Returns the survey point called `name`, with NaN as its z if it has no height.
    pub fn named(&self, name: &str) -> Option<Point> {
        Some(self.points[self.index_of(name)?].point).filter(|point| !point[0].is_nan())
    }

    /// Returns the point that `element` holds or refers to, with NaN as its z if it has no height.
    /// Returns `None` if it has no numbers and refers to no known point.
    pub fn point_of(&self, element: &Element) -> Result<Option<Point>, String> {
        Ok(own_point(element)?.or_else(|| self.named(element.attribute("pntRef")?)))
    }

    /// Returns the points as a layer. If only some are proposed or gone, each such state gets a
    /// hidden layer of its own.
    pub fn into_layers(self) -> Vec<Layer> {
        let is_mixed = self.points.iter().any(|point| point.state.is_none());
        let mut layers = BTreeMap::new();
        for SurveyPoint { name, point, codes, is_excluded, state } in self.points {
            let hidden_as = state.filter(|_| is_mixed);
            let layer = layers.entry(hidden_as).or_insert_with(|| {
                let name =
                    hidden_as.map_or("CgPoints".to_owned(), |state| format!("CgPoints-{state}"));
                Layer { name, is_survey: true, hidden_as, ..Layer::default() }
            });
            let place = Place::Shot(name.into(), None);
            if is_excluded {
                layer.hidden.note("points marked donotinclude", 1);
            } else if point[2].is_nan() {
                layer.blanks.push(place);
            } else {
                layer.points.push(Spot { point, place, codes: Some(codes.into()) });
            }
        }
        layers.into_values().collect()
    }
}
