//! Units of length.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LengthUnit {
    pub code: u16,
    pub name: &'static str,
    pub metres: f64,
}

pub const METRE: LengthUnit = LengthUnit { code: 9001, name: "metre", metres: 1.0 };
pub const LENGTH_UNITS: [LengthUnit; 5] = [
    METRE,
    LengthUnit { code: 9002, name: "foot", metres: 0.3048 },
    LengthUnit { code: 9003, name: "US survey foot", metres: 1200.0 / 3937.0 },
    LengthUnit { code: 9005, name: "Clarke's foot", metres: 0.304_797_265_4 },
    LengthUnit { code: 9095, name: "British foot (1936)", metres: 0.304_800_749_1 },
];

impl LengthUnit {
    pub fn of_size(metres: f64) -> Option<Self> {
        LENGTH_UNITS.into_iter().find(|unit| close(unit.metres, metres))
    }
}

/// Returns the name of the unit that is `metres` metres long, or a description if it is not a known
/// unit.
pub fn unit_name(metres: f64) -> String {
    LengthUnit::of_size(metres).map_or_else(|| format!("units of {metres} m"), |it| it.name.into())
}

/// Tells whether `a` and `b` are equal to the precision in which definitions are usually written.
/// The international and the US survey foot differ by 200 times the tolerance.
pub fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-8 * a.abs().max(b.abs())
}

/// Returns the metres in the unit of height called `name`, in any usual spelling.
pub fn unit_by_name(name: &str) -> Option<f64> {
    let letters: String = name.to_lowercase().chars().filter(char::is_ascii_alphabetic).collect();
    let unit = match letters.as_str() {
        "m" | "metre" | "metres" | "meter" | "meters" => 0,
        "ft" | "foot" | "feet" | "ift" | "intlft" | "internationalfoot" => 1,
        "usft" | "ftus" | "footus" | "usfeet" | "ussurveyfoot" | "ussurveyfeet" | "ussurveyft"
        | "sft" => 2,
        _ => return None,
    };
    Some(LENGTH_UNITS[unit].metres)
}
