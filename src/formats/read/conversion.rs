//! The one place that acts on what a file states of its units, its datum and which way is up.
//!
//! Metres and feet are kept, and become part of the CRS. Any other unit is converted to one of
//! those as the file is read, and depths are turned into heights unless the CRS itself is of depths.

use tin_mesh::Point;

use super::contents::{Statements, Up};
use super::options::{HeightUnit, VERTICAL, Vertical, Z_UNITS};
use super::plan::ReadPlan;
use crate::crs::{Crs, NamedUnit, Stated, are_alike, unit_name};
use crate::message::{Message, message};

/// The change that turns a file's coordinates into metres or feet, with z up.
#[derive(Clone, Copy)]
pub struct Conversion {
    plan_unit: Option<NamedUnit>,
    height_unit: Option<NamedUnit>,
    vertical: Vertical,
}

/// The outcome of applying a file's statements, and the user's corrections of them.
pub struct Interpretation {
    /// The CRS and the units that the file's coordinates have once they are converted.
    pub stated: Stated,
    /// The conversion of the coordinates, or `None` if they are used as they are.
    pub conversion: Option<Conversion>,
    /// The conversions and the user's corrections, in words for a summary.
    pub remarks: Vec<String>,
    /// The warnings about statements that cannot be used or that contradict each other.
    pub warnings: Vec<Message>,
}

impl Conversion {
    pub fn apply(&self, [x, y, z]: Point) -> Point {
        let [x, y, z] = match self.vertical {
            Vertical::Z => [x, y, z],
            Vertical::Depth => [x, y, 0.0 - z],
            // This is a turn about x, which keeps the terrain from being mirrored.
            Vertical::Y => [x, 0.0 - z, y],
        };
        let convert = |length: f64, unit: Option<NamedUnit>| {
            unit.map_or(length, |unit| length * unit.factor[0] / unit.factor[1])
        };
        [convert(x, self.plan_unit), convert(y, self.plan_unit), convert(z, self.height_unit)]
    }

    /// Tells whether the conversion changes x or y, and not only z.
    pub fn moves_points(&self) -> bool {
        self.plan_unit.is_some() || self.vertical == Vertical::Y
    }

    /// Describes each part of the conversion, as in "z from centimetres to metres".
    fn in_words(&self) -> Vec<String> {
        let of = |axes: &str, unit: Option<NamedUnit>| {
            let unit = unit?;
            let base = if unit.base == 1.0 { "metres" } else { "feet" };
            Some(format!("{axes} from {} to {base}", unit.plural))
        };
        let turn = match self.vertical {
            Vertical::Z => None,
            Vertical::Depth => Some("depths to heights".to_owned()),
            Vertical::Y => Some("y up to z up".to_owned()),
        };
        [of("x and y", self.plan_unit), of("z", self.height_unit), turn]
            .into_iter()
            .flatten()
            .collect()
    }
}

impl Statements {
    /// Decides what the file's coordinates mean, given the corrections in `plan`.
    pub fn interpret(&self, plan: &ReadPlan) -> Interpretation {
        let Self { crs, plan_unit, height_unit, vertical_datum, up } = self;
        let mut stated = crs.clone();
        let mut warnings = Vec::new();

        let plan_unit = plan_unit.as_deref().and_then(NamedUnit::called);
        if let Some(unit) = plan_unit {
            stated = stated.with_unit(unit.base);
        }

        let unit_of_the_crs = stated.crs.as_ref().and_then(Crs::stated_height_unit);
        let own_unit = height_unit.as_deref().and_then(NamedUnit::called);
        let states_a_unit = own_unit.is_some() || unit_of_the_crs.is_some();
        let corrected = plan.z_units.filter(|_| !(plan.is_a_reference && states_a_unit));
        let corrected = corrected.map(HeightUnit::named);
        if let Some(unit) = corrected {
            stated.crs = stated.crs.map(|crs| crs.with_another_height_unit(unit.base));
            stated.height_unit = Some(unit.base);
        } else if let Some(unit) = own_unit {
            let is_settled = plan.has_assigned_heights;
            warnings.extend(doubt(unit, plan_unit, unit_of_the_crs).filter(|_| !is_settled));
            stated = stated.with_height_unit(Some(unit.base));
        } else if let Some(name) = height_unit {
            warnings.push(message![
                format!("its heights are in `{name}`, which is no unit that tin knows, "),
                "so they are used as they are; give their unit with ",
                Z_UNITS
            ]);
        }
        let stated = stated.with_vertical_datum(vertical_datum.clone());

        // A CRS of depths is passed on, and every command allows for it.
        let is_of_depths =
            plan.assigned_depths.unwrap_or(stated.crs.as_ref().is_some_and(Crs::has_depths));
        let own = if *up == Up::AgainstZ { Vertical::Depth } else { Vertical::Z };
        let mut vertical = plan.vertical.unwrap_or(own);
        if vertical == Vertical::Depth && is_of_depths {
            vertical = Vertical::Z;
            if plan.vertical == Some(Vertical::Depth) {
                warnings.push(message![
                    VERTICAL,
                    " has no effect, since the CRS says that z is a depth"
                ]);
            }
        }

        let [plan_unit, height_unit] =
            [plan_unit, corrected.or(own_unit)].map(|unit| unit.filter(|it| !it.is_kept()));
        let is_needed = plan_unit.is_some() || height_unit.is_some() || vertical != Vertical::Z;
        let conversion = is_needed.then_some(Conversion { plan_unit, height_unit, vertical });
        let mut remarks = conversion.iter().flat_map(Conversion::in_words).collect::<Vec<_>>();
        let relabelled = corrected.filter(NamedUnit::is_kept);
        remarks.extend(relabelled.map(|unit| format!("z is taken to be in {}", unit.plural)));
        Interpretation { stated, conversion, remarks, warnings }
    }
}

/// Returns a warning if the unit `height` that a file states for its heights is doubtful. It is if
/// the file's CRS has another, which is `of_the_crs` metres long. It is also if it is the metre
/// beside x and y in feet, since programs write that as a default.
fn doubt(height: NamedUnit, plan: Option<NamedUnit>, of_the_crs: Option<f64>) -> Option<Message> {
    let option = |base: f64| Z_UNITS.with(HeightUnit::word_for(base));
    match (of_the_crs, plan) {
        (Some(other), _) if !are_alike(other, height.base) => Some(message![
            format!(
                "says that its heights are in {}, but its CRS has the {}, ",
                height.plural,
                unit_name(other)
            ),
            "which is used; if that is wrong, give ",
            Z_UNITS.with(HeightUnit::word_of(height))
        ]),
        (None, Some(plan)) if height.plural == "metres" && plan.base != 1.0 => Some(message![
            format!("says that x and y are in {} and its heights in metres, ", plan.plural),
            "which is often only a default; if the heights are in feet too, give ",
            option(plan.base),
            ", and if not, ",
            option(1.0)
        ]),
        _ => None,
    }
}
