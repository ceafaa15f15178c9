//! The vertical part of a CRS: the unit of its heights, and the datum that they are measured from.

use super::definition::{self, VERTICAL_DATUM};
use super::units::{LengthUnit, METRE, are_alike};
use super::wkt::Node;
use super::wkt::letters;
use super::{Agreement, Crs, agreement, epsg};

/// The EPSG codes of the vertical CRSs that files most often name in words, by their usual short
/// names. Any other name still tells one datum from another, but cannot be reprojected.
const KNOWN_DATUMS: [(&str, u32); 24] = [
    ("NAVD88", 5703),
    ("NGVD29", 7968),
    ("CGVD28", 5713),
    ("CGVD2013", 6647),
    ("EGM96", 5773),
    ("EGM2008", 3855),
    ("AHD", 5711),
    ("NZVD2016", 7839),
    ("ODN", 5701),
    ("NAP", 5709),
    ("DHHN92", 5783),
    ("DHHN2016", 7837),
    ("DVR90", 5799),
    ("RH2000", 5613),
    ("NN54", 5776),
    ("NN2000", 5941),
    ("N43", 8675),
    ("N60", 5717),
    ("N2000", 3900),
    ("LN02", 5728),
    ("LHN95", 5729),
    ("IGN69", 5720),
    ("EVRF2007", 5621),
    ("EVRF2019", 9389),
];

/// Returns the short name of the well-known vertical datum that `text` mentions, such as NAVD88 in
/// "Elevation (NAVD 1988, ft)".
pub fn known_datum_in(text: &str) -> Option<&'static str> {
    let words: Vec<String> = text.split(|c: char| !c.is_alphanumeric()).map(letters).collect();
    let pairs = words.windows(2).map(<[String]>::concat);
    let mentioned: Vec<String> = pairs.chain(words.clone()).collect();
    let is_mentioned = |name: &str| {
        let name = letters(name);
        mentioned.iter().any(|word| *word == name || word.replacen("19", "", 1) == name)
    };
    KNOWN_DATUMS.into_iter().map(|(name, _)| name).find(|name| is_mentioned(name))
}

/// Makes the vertical CRS of heights in `unit` above the datum that a file calls `name`.
fn vertical_called(name: &str, unit: LengthUnit, in_wkt2: bool) -> Node {
    let known = known_datum_in(name).and_then(|it| KNOWN_DATUMS.iter().find(|known| known.0 == it));
    match known.and_then(|&(_, code)| epsg::vertical(code, in_wkt2)) {
        Some(listed) => epsg::in_unit(listed, unit),
        None if letters(name).starts_with("ellipsoid") => epsg::ellipsoidal(unit, in_wkt2),
        None => epsg::uncoded_vertical(&name.replace('"', "'"), unit, in_wkt2),
    }
}

/// Tells whether the vertical datums that two files call `a` and `b` are surely different.
pub fn are_different_datums(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|name| vertical_called(name, METRE, false));
    agreement::vertical(&a, &b) == Agreement::Different
}

impl Crs {
    fn with_vertical(self, vertical: Node) -> Self {
        Self::from_node(&epsg::compound(self.horizontal.clone(), Some(vertical))).unwrap_or(self)
    }

    /// Returns the metres in a unit of height, if the CRS itself states that.
    pub(crate) fn stated_height_unit(&self) -> Option<f64> {
        self.height_unit
    }

    /// Returns the CRS with heights in the unit that is `metres` metres long. The CRS is unchanged
    /// if it already has a unit of heights, or if the new unit is unknown or about equal to that of
    /// x and y. Any foot counts as the foot of x and y.
    pub(crate) fn with_height_unit(self, metres: Option<f64>) -> Self {
        let is_new = |&metres: &f64| {
            self.height_unit.is_none() && !are_alike(metres, self.metres().unwrap_or(1.0))
        };
        let Some(unit) = metres.filter(is_new).and_then(LengthUnit::of_size) else { return self };
        let in_wkt2 = definition::is_wkt2(&self.horizontal);
        self.with_vertical(epsg::uncoded_vertical("unknown", unit, in_wkt2))
    }

    /// Returns the CRS with its unit of heights in its WKT. GeoTIFF keys can state that unit
    /// without a vertical CRS, and a writer of WKT would then lose it.
    pub(crate) fn with_its_height_unit(&self) -> Self {
        match self.height_unit.filter(|_| !self.has_vertical() && !self.has_a_height_datum()) {
            Some(metres) if !are_alike(self.height_scale(), 1.0) => {
                self.clone().with_another_height_unit(metres)
            }
            _ => self.clone(),
        }
    }

    /// Returns the CRS with heights in the unit that is `metres` metres long, whatever unit it gave
    /// them before. Its vertical datum stays.
    pub(crate) fn with_another_height_unit(self, metres: f64) -> Self {
        match self.vertical.clone().zip(LengthUnit::of_size(metres)) {
            Some((vertical, unit)) => self.with_vertical(epsg::in_unit(vertical, unit)),
            None => Self { height_unit: None, ..self }.with_height_unit(Some(metres)),
        }
    }

    /// Returns the CRS with heights above the datum that a file calls `name`, in the unit that they
    /// had. The CRS is unchanged if it has a vertical datum already.
    pub(crate) fn with_vertical_datum(self, name: Option<&str>) -> Self {
        let unit = LengthUnit::of_size(self.height_unit.or(self.metres()).unwrap_or(1.0));
        match name.zip(unit).filter(|_| !self.has_a_height_datum()) {
            Some((name, unit)) => {
                let vertical = vertical_called(name, unit, definition::is_wkt2(&self.horizontal));
                self.with_vertical(vertical)
            }
            None => self,
        }
    }

    /// Tells whether the CRS says what heights are measured from: a vertical datum, or the
    /// ellipsoid.
    pub(crate) fn has_a_height_datum(&self) -> bool {
        match &self.vertical {
            Some(vertical) => !vertical.name().starts_with("unknown"),
            None => definition::third_unit(&self.horizontal).is_some(),
        }
    }

    /// Returns the name of the datum that heights are measured from, for a format that cannot hold
    /// a whole CRS. A well-known datum has its short name, such as NAVD88.
    pub(crate) fn vertical_datum(&self) -> Option<String> {
        let Some(vertical) = &self.vertical else {
            return self.has_a_height_datum().then(|| "ellipsoid".to_owned());
        };
        let datum = vertical.find(VERTICAL_DATUM).map_or(vertical.name(), Node::name);
        let name = known_datum_in(vertical.name()).unwrap_or(datum);
        self.has_a_height_datum().then(|| name.replace(char::is_control, " "))
    }

    /// Tells whether this CRS and `other` both say what heights are measured from, and one has
    /// heights above the ellipsoid where the other has a vertical datum, or their datums differ.
    pub(crate) fn has_another_height_datum_than(&self, other: &Self) -> bool {
        match self.vertical.as_ref().zip(other.vertical.as_ref()) {
            _ if !(self.has_a_height_datum() && other.has_a_height_datum()) => false,
            Some((a, b)) => agreement::vertical(a, b) == Agreement::Different,
            None => {
                self.vertical_datum().map(|it| letters(&it))
                    != other.vertical_datum().map(|it| letters(&it))
            }
        }
    }

    pub(crate) fn has_depths(&self) -> bool {
        self.vertical.as_ref().is_some_and(definition::is_depth)
    }
}
