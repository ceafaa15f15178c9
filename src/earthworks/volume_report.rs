//! The report of `tin volume`: its fields, its words and its table.

use serde::Serialize;
use tin_mesh::Counts;
use tin_mesh::overlay::Volume;
use tin_predicates::StageCount;

use crate::report::csv::{marked, text_cell};
use crate::report::fields::{Outcome, Report, by_name, predicates};
use crate::report::words::{grouped, short, suffix};

/// The result of a [`VolumeJob`](crate::VolumeJob).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct VolumeReport {
    pub(crate) format_version: u32,
    /// The cut and the fill in total.
    pub volume: Earthwork,
    /// The cut and the fill within each feature of the boundary file, if there is such a file.
    pub polygons: Vec<NamedEarthwork>,
    /// The name of the unit of x and y, if it is known. Areas are in its square, and volumes in its
    /// cube.
    pub unit: Option<String>,
    /// The areas that were not measured, because only one of the two surfaces covers them.
    pub uncovered: Uncovered,
    /// The report of building the measured surface.
    pub surface: Report,
    /// The report of building the reference surface, or `None` for a level or a stockpile's base.
    pub reference: Option<Report>,
    /// The CRS of both surfaces, if either has one.
    pub crs: Option<String>,
    /// The counts of the geometric tests that overlaying the two surfaces took.
    #[serde(serialize_with = "predicates")]
    pub predicates: Counts,
    /// The time that each step took.
    pub seconds: VolumeSeconds,
    /// The warnings that the job gave.
    pub warnings: Vec<String>,
}

/// The volumes between a surface and its reference, and the areas in plan that they cover.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Earthwork {
    /// The volume where the surface is above the reference.
    pub cut: f64,
    /// The volume where the surface is below the reference, as a positive number.
    pub fill: f64,
    /// The cut minus the fill.
    pub net: f64,
    /// The area that was measured, including any where the surface and the reference coincide.
    pub area: f64,
    /// The area where the surface is above the reference.
    pub cut_area: f64,
    /// The area where the surface is below the reference.
    pub fill_area: f64,
}

/// The cut and the fill within one feature of the boundary.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct NamedEarthwork {
    /// The name of this feature of the boundary file. One that has no name is called by its place
    /// in that file, or by a number.
    pub name: String,
    /// The volumes and the areas of cut and fill within this feature (one or more polygons) of the
    /// boundary file.
    #[serde(flatten)]
    pub volume: Earthwork,
}

/// The areas that a volume leaves out, because only one of the two compared surfaces covers them.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Uncovered {
    /// The area in plan of the measured surface that the reference does not cover.
    pub surface: f64,
    /// The area in plan of the reference that the measured surface does not cover, or `None` for a
    /// level or a stockpile's base.
    pub reference: Option<f64>,
}

/// The time that each step of a [`VolumeJob`](crate::VolumeJob) took.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct VolumeSeconds {
    /// The seconds spent reading the points of both surfaces.
    pub read: f64,
    /// The seconds spent triangulating and simplifying both surfaces.
    pub triangulate: f64,
    /// The seconds spent overlaying the surfaces and summing the volumes.
    pub overlay: f64,
    /// The seconds spent writing the map and the table.
    pub write: f64,
}

impl Earthwork {
    /// Makes the reported quantities from the raw volumes and areas between two surfaces. The
    /// volumes are converted to the cube of the unit of x and y. `height_scale` is the length of a
    /// unit of z in that unit.
    pub(crate) fn new(
        Volume { cut, fill, area, cut_area, fill_area }: Volume,
        height_scale: f64,
    ) -> Self {
        let (cut, fill) = (cut * height_scale, fill * height_scale);
        Self { cut, fill, net: cut - fill, area, cut_area, fill_area }
    }
}

impl Outcome for VolumeReport {
    fn first_surface(&self) -> Option<&Report> {
        Some(&self.surface)
    }

    fn predicates(&self) -> Vec<(&'static str, &[StageCount])> {
        by_name(&self.predicates)
    }

    fn set_warnings(&mut self, warnings: Vec<String>) {
        self.warnings = warnings;
    }
}

/// Formats a volume or an area with two decimals, and with separators between thousands.
pub fn amount(x: f64) -> String {
    let text = format!("{:.2}", x.abs());
    match text.split_once('.').map(|(whole, decimals)| (whole.parse(), decimals)) {
        Some((Ok(whole), decimals)) => {
            let sign = if x < 0.0 && text != "0.00" { "-" } else { "" };
            format!("{sign}{}.{decimals}", grouped(whole))
        }
        _ => short(x),
    }
}

impl VolumeReport {
    pub(crate) fn is_in_feet(&self) -> bool {
        self.unit.as_deref().is_some_and(|unit| unit.ends_with("foot"))
    }

    /// Returns the unit to write after an area if `power` is `'²'`, or after a volume if it is
    /// `'³'`. It is empty if the unit is unknown.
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

    /// Describes the area of each surface that the other does not cover, or returns `None` if there
    /// is none.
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

    /// Lists the rows of the table of volumes: the name, the volumes and the areas of each of the
    /// boundary's polygons, and then those of the total.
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
