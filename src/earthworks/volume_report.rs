//! The report of `tin volume`: its fields, its words and its table.

use serde::Serialize;
use tin_mesh::Counts;
use tin_mesh::overlay::Volume;
use tin_predicates::StageCount;

use crate::report::csv::{marked, text_cell};
use crate::report::fields::{Outcome, Report, by_name, predicates};
use crate::report::words::{grouped, short, suffix};

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct VolumeReport {
    pub(crate) format_version: u32,
    pub volume: Earthwork,
    /// Those of each feature of the boundary.
    pub polygons: Vec<NamedEarthwork>,
    /// That of x and y. Areas are in its square, and volumes in its cube.
    pub unit: Option<String>,
    pub uncovered: Uncovered,
    pub surface: Report,
    /// If it is a surface.
    pub reference: Option<Report>,
    pub crs: Option<String>,
    /// Those of the overlay.
    #[serde(serialize_with = "predicates")]
    pub predicates: Counts,
    pub seconds: VolumeSeconds,
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Earthwork {
    pub cut: f64,
    pub fill: f64,
    /// Cut less fill.
    pub net: f64,
    pub area: f64,
    pub cut_area: f64,
    pub fill_area: f64,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct NamedEarthwork {
    pub name: String,
    #[serde(flatten)]
    pub volume: Earthwork,
}

/// The area of each surface that the other does not cover.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Uncovered {
    pub surface: f64,
    pub reference: Option<f64>,
}

/// `read` and `triangulate` are of both surfaces.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct VolumeSeconds {
    pub read: f64,
    pub triangulate: f64,
    pub overlay: f64,
    pub write: f64,
}

impl Earthwork {
    /// `height_scale` is the unit of z in that of x and y.
    pub(crate) fn new(
        Volume { cut, fill, area, cut_area, fill_area }: Volume,
        height_scale: f64,
    ) -> Self {
        let (cut, fill) = (cut * height_scale, fill * height_scale);
        Self { cut, fill, net: cut - fill, area, cut_area, fill_area }
    }
}

impl Outcome for VolumeReport {
    fn predicates(&self) -> Vec<(&'static str, &[StageCount])> {
        by_name(&self.predicates)
    }

    fn set_warnings(&mut self, warnings: Vec<String>) {
        self.warnings = warnings;
    }
}

/// With two decimals, and its thousands set off.
pub fn amount(x: f64) -> String {
    // Less is rounding, as where a pile's base lies on its own toe.
    let x = if x.abs() < 1e-9 { 0.0 } else { x };
    let text = format!("{:.2}", x.abs());
    match text.split_once('.').map(|(whole, decimals)| (whole.parse(), decimals)) {
        Some((Ok(whole), decimals)) if x == 0.0 || x.abs() >= 0.1 => {
            format!("{}{}.{decimals}", if x < 0.0 { "-" } else { "" }, grouped(whole))
        }
        _ => short(x),
    }
}

impl VolumeReport {
    pub(crate) fn is_in_feet(&self) -> bool {
        self.unit.as_deref().is_some_and(|unit| unit.ends_with("foot"))
    }

    /// What follows an area, with `'²'`, or a volume.
    pub(crate) fn suffix(&self, power: char) -> String {
        self.unit.as_ref().map_or(String::new(), |_| format!("{}{power}", suffix(&self.unit)))
    }

    pub(crate) fn area_in_words(&self, area: f64) -> String {
        amount(area) + &self.suffix('²')
    }

    pub(crate) fn volume_in_words(&self, volume: f64) -> String {
        let yards = if self.is_in_feet() {
            format!(" ({} yd³)", amount(volume / 27.0))
        } else {
            String::new()
        };
        format!("{}{}{yards}", amount(volume), self.suffix('³'))
    }

    /// What of each surface is left out, if that is more than rounding.
    pub(crate) fn uncovered_in_words(&self) -> Option<String> {
        let Uncovered { surface, reference } = self.uncovered;
        let sides = [(surface, "surface"), (reference.unwrap_or(0.0), "reference")];
        let words = sides.into_iter().filter(|side| side.0 > 0.0).map(|(area, side)| {
            format!(
                "{} of the {side} ({:.1} %)",
                self.area_in_words(area),
                100.0 * area / (area + self.volume.area)
            )
        });
        Some(words.reduce(|a, b| a + " and " + &b)? + ", which the other does not cover")
    }

    /// Each polygon, and then the total.
    pub(crate) fn rows(&self) -> impl Iterator<Item = (&str, Earthwork)> {
        self.polygons.iter().map(|it| (it.name.as_str(), it.volume)).chain([("total", self.volume)])
    }

    pub(crate) fn csv(&self) -> String {
        let unit = self.unit.as_deref().map(text_cell).unwrap_or_default();
        let yards = if self.is_in_feet() { ",cut_yd3,fill_yd3,net_yd3" } else { "" };
        let row = |(name, Earthwork { cut, fill, net, area, cut_area, fill_area })| {
            let yards = [cut, fill, net]
                .into_iter()
                .filter(|_| self.is_in_feet())
                .map(|it| format!(",{}", it / 27.0));
            format!(
                "{},{cut},{fill},{net},{area},{cut_area},{fill_area},{unit}{}\n",
                text_cell(name),
                yards.collect::<String>()
            )
        };
        let heading = format!("name,cut,fill,net,area,cut_area,fill_area,unit{yards}\n");
        marked(heading + &self.rows().map(row).collect::<String>())
    }
}
