//! The columns of a table, or the properties of a PLY file, that hold what a LAS record says of a
//! point: its class, its return numbers, and whether it is withheld.

use super::filter::{Classes, ReturnInfo};
use super::plan::ReadPlan;

/// The indices of the fields that describe a LiDAR point.
#[derive(Clone, Copy)]
pub struct LidarFields {
    pub class: usize,
    /// The fields of the return's number and of the number of its pulse's returns, if both exist.
    returns: Option<[usize; 2]>,
    withheld: Option<usize>,
}

impl LidarFields {
    /// Finds the fields among `names`, as PDAL, CloudCompare and lidR spell them. Returns `None` if
    /// none holds classes. A field that is called only "class" may mean anything, so it counts only
    /// if the user of `plan` has asked for classes.
    pub fn among(names: &[String], plan: &ReadPlan) -> Option<Self> {
        let plain = |name: &String| {
            let letters = name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
            letters.trim_start_matches("scalar").to_owned()
        };
        let names: Vec<String> = names.iter().map(plain).collect();
        let find = |wanted: &[&str]| names.iter().position(|name| wanted.contains(&&**name));
        // A shapefile cuts the names of its fields short.
        let class = find(&["classification", "rawclassification", "classifica"])
            .or_else(|| find(&["class"]).filter(|_| asks_for_classes(plan)))?;
        let number = find(&["returnnumber", "returnnum", "returnnumb"]);
        let of = find(&["numberofreturns", "numreturns", "numberofre"]);
        let returns = number.zip(of).map(Into::into);
        Some(Self { class, returns, withheld: find(&["withheld", "withheldflag"]) })
    }

    /// Returns the fields of a table in which only the column `class` is known, if the user of
    /// `plan` has asked for classes.
    pub fn only_class(class: usize, plan: &ReadPlan) -> Option<Self> {
        asks_for_classes(plan).then_some(Self { class, returns: None, withheld: None })
    }

    pub fn has_returns(&self) -> bool {
        self.returns.is_some()
    }

    /// Returns what the fields say of one point. `number` gives the number in the field that has
    /// some index. A point whose class is no whole number from 0 to 255 gets class 0.
    #[inline]
    pub fn info(&self, number: impl Fn(usize) -> Option<f64>) -> ReturnInfo {
        let byte = |field: usize| number(field).and_then(as_class).unwrap_or(0);
        let [own, of] = self.returns.map_or([0; 2], |fields| fields.map(byte));
        let withheld = self.withheld.is_some_and(|field| byte(field) != 0);
        ReturnInfo { class: byte(self.class), withheld, number: own, of }
    }
}

fn asks_for_classes(plan: &ReadPlan) -> bool {
    matches!(plan.filter.classes, Classes::Only(_))
}

/// Returns `number` as a class, if it is a whole number from 0 to 255.
pub fn as_class(number: f64) -> Option<u8> {
    Some(number as u8).filter(|&class| f64::from(class) == number)
}
