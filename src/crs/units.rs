//! Units of length.

use super::wkt::letters;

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

/// A unit of length as a file may name it. `tin` works in metres and in feet, so lengths in any
/// other unit are converted to one of those when they are read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NamedUnit {
    /// The unit's name in the plural, for a message.
    pub plural: &'static str,
    /// The length in metres of the metre or the foot that lengths in this unit are converted to.
    pub base: f64,
    /// The numerator and the denominator of the factor of that conversion. Dividing by 100 gives
    /// the nearest float, which multiplying by 0.01 does not.
    pub factor: [f64; 2],
}

const FOOT: f64 = LENGTH_UNITS[1].metres;
const US_SURVEY_FOOT: f64 = LENGTH_UNITS[2].metres;

/// Each unit's spellings, in lower case and without a plural s, then its name in the plural, and
/// the `base` and `factor` of a [`NamedUnit`].
const NAMED_UNITS: [(&[&str], &str, f64, [f64; 2]); 11] = [
    (&["m", "metre", "meter"], "metres", 1.0, [1.0, 1.0]),
    (&["dm", "decimetre", "decimeter"], "decimetres", 1.0, [1.0, 10.0]),
    (&["cm", "centimetre", "centimeter"], "centimetres", 1.0, [1.0, 100.0]),
    (&["mm", "millimetre", "millimeter"], "millimetres", 1.0, [1.0, 1000.0]),
    (&["km", "kilometre", "kilometer"], "kilometres", 1.0, [1000.0, 1.0]),
    (&["fathom", "fm", "ftm", "fath"], "fathoms", 1.0, [18_288.0, 10_000.0]),
    (
        &["ft", "foot", "feet", "ift", "intlft", "internationalfoot", "internationalfeet"],
        "feet",
        FOOT,
        [1.0, 1.0],
    ),
    (
        &["usft", "ftus", "footus", "usfeet", "ussurveyfoot", "ussurveyfeet", "ussurveyft", "sft"],
        "US survey feet",
        US_SURVEY_FOOT,
        [1.0, 1.0],
    ),
    (&["in", "inch", "inche"], "inches", FOOT, [1.0, 12.0]),
    (&["yd", "yard"], "yards", FOOT, [3.0, 1.0]),
    (&["mile"], "miles", FOOT, [5280.0, 1.0]),
];

impl NamedUnit {
    /// Returns the unit called `name`, in any usual spelling. The name may go on with other words,
    /// as in "metres above sea level".
    pub fn called(name: &str) -> Option<Self> {
        let words: Vec<String> =
            name.split(|c: char| c.is_whitespace() || ",;".contains(c)).map(letters).collect();
        let spelled = |letters: String| {
            let singular = letters.strip_suffix('s').filter(|rest| rest.len() > 2);
            let is_it = |spelling: &&str| *spelling == letters || Some(*spelling) == singular;
            let &(_, plural, base, factor) =
                NAMED_UNITS.iter().find(|it| it.0.iter().any(is_it))?;
            Some(Self { plural, base, factor })
        };
        let listed = || {
            let unit = LENGTH_UNITS.into_iter().find(|it| letters(it.name) == letters(name))?;
            Some(Self { plural: unit.name, base: unit.metres, factor: [1.0, 1.0] })
        };
        listed()
            .filter(|unit| ![1.0, FOOT, US_SURVEY_FOOT].contains(&unit.base))
            .or_else(|| (1..=words.len().min(3)).rev().find_map(|n| spelled(words[..n].concat())))
    }

    /// Tells whether lengths in this unit are used as they are.
    pub fn is_kept(&self) -> bool {
        self.factor == [1.0, 1.0]
    }
}

/// Tells whether the units that are `a` and `b` metres long are about the same. All kinds of foot
/// count as equal, since one is often written for another.
pub fn are_alike(a: f64, b: f64) -> bool {
    (a / b - 1.0).abs() <= 1e-4
}
