//! `tin crossings`: where the lines of two vector layers meet.

use std::path::PathBuf;
use std::time::Instant;

use tin_mesh::{Crossings, Pair, Segment};
use tin_predicates::batch::{Filter, Vector};
use tin_predicates::polynomials::Orient2d;
use tin_predicates::{Intersection, meeting_point};

use super::run::{Command, Finished, Run, RunSettings};
use super::summary::{labelled, written};
use crate::error::{Error, Result};
use crate::formats::{
    Destination, Feature, FeatureLayer, Field, Format, GeometryType, LineFile, LineUse,
    WriteFeatures, Writer, read_lines, reproject,
};
use crate::message::{Message, message};
use crate::options::results::ResultOptions;
use crate::options::{choices, options};
use crate::plan::FilesRead;
use crate::report::words::grouped;
use crate::report::{CrossingsReport, CrossingsSeconds, page};
use crate::system::files::names;
use crate::system::observer::Observer;
use crate::system::resources::Resources;

const FIELDS: &[(&str, Field)] =
    &[("red_fid", Field::Integer(0)), ("blue_fid", Field::Integer(0)), ("kind", Field::Text(""))];

options! {
    /// The options of `tin crossings`.
    pub struct CrossingsCommand {
        /// The first layer of lines or polygons, as FILE or FILE:LAYER.
        red: PathBuf = RED("RED").positional().required();
        /// The second layer of lines or polygons, which is reprojected to the CRS of the first.
        blue: PathBuf = BLUE("BLUE").positional().required();
        /// Write a point for each pair of segments that meet: .gpkg, .shp, .fgb, .geojson or .dxf.
        output: Option<PathBuf> = OUTPUT("POINTS").short('o');
        /// Run the intersection tests on the CPU or on an OpenCL GPU.
        device: Device = DEVICE("DEVICE").default("cpu");
    }
    groups {
        /// Where the report goes, and whether existing files may be replaced.
        results: ResultOptions;
    }
}

/// The hardware on which `tin crossings` tests whether line segments intersect.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// The processor's vector instructions.
    #[default]
    Cpu,
    /// A GPU, or failing that another OpenCL device. It needs the `opencl` feature.
    OpenCl,
}

choices!(Device { "cpu" => Cpu, "opencl" => OpenCl });

impl Command for CrossingsCommand {
    const ABOUT: &str = "Find exactly where the lines of two layers meet";
    const EXAMPLE: &str = "tin crossings roads.shp map.gpkg:rivers -o bridges.gpkg";
    /// The format of the output, if there is one.
    type Plan = Option<Writer<WriteFeatures>>;
    type Report = CrossingsReport;

    fn settings(&self) -> RunSettings {
        RunSettings::new(self.output.as_deref(), &self.results, &Resources::default())
    }

    fn plan(&self, _: &dyn Observer) -> Result<(Self::Plan, FilesRead)> {
        let writer = self.output.as_deref().map(Format::feature_writer).transpose()?;
        Ok((writer, FilesRead::of([&self.red, &self.blue])))
    }

    fn execute(&self, writer: Self::Plan, run: &Run) -> Result<Finished<CrossingsReport>> {
        let output = self.output.as_deref().zip(writer);
        let file = output.map(|(path, writer)| run.claim(path, writer.companions)).transpose()?;
        let (filter, device) = self.device.open()?;

        let start = Instant::now();
        let layers = [self.red.clone(), self.blue.clone()];
        let [red, blue] = read(&layers, run.observer())?;
        let ((reds, red_ids), (blues, blue_ids)) = (segments(&red), segments(&blue));
        let read = start.elapsed().as_secs_f64();
        let found = Crossings::with_filter(&reds, &blues, &*filter);
        let found = found.map_err(|error| Error::data(error.to_string()))?;
        let intersect = start.elapsed().as_secs_f64() - read;

        if let Some((file, (path, writer))) = file.zip(output) {
            let features = &mut found.pairs.iter().map(|pair| {
                let (red, blue) = (pair.red as usize, pair.blue as usize);
                let [x, y] = meeting_point(reds[red], blues[blue]).expect("they meet");
                let [red, blue] = [red_ids[red], blue_ids[blue]].map(Field::Integer);
                let values = vec![red, blue, Field::Text(kind(pair))];
                Feature { points: vec![[x, y, 0.0]], values, is_index: false }
            });
            let layer = FeatureLayer {
                name: "crossings",
                geometry: GeometryType::Point,
                fields: FIELDS,
                extent: red.bounds(),
                features,
            };
            let crs = red.crs.as_ref().or(blue.crs.as_ref());
            let to = Destination::new(path, writer.driver, crs, run.space());
            file.write_at(|staged| (writer.write)(&to, layer, staged))?;
        }
        let write = start.elapsed().as_secs_f64() - read - intersect;
        let report = CrossingsReport {
            format_version: 1,
            segments: [reds.len() as u64, blues.len() as u64],
            pairs: found.pairs.len() as u64,
            device,
            orient2d: found.orient2d,
            seconds: CrossingsSeconds { read, intersect, write },
            warnings: Vec::new(),
        };
        Ok(Finished::new(
            report,
            Some(move |report: &CrossingsReport| page::crossings(&layers, report)),
        ))
    }

    fn summary(&self, report: &CrossingsReport) -> Message {
        let CrossingsReport { segments, pairs, device, seconds, .. } = report;
        let [red, blue] = segments.map(grouped);
        let found =
            format!("{} meet, found in {:.2} s on {device}", grouped(*pairs), seconds.intersect);
        labelled([
            ("segments", format!("{red} red, {blue} blue").into()),
            ("pairs", found.into()),
            written(self.output.as_deref(), seconds.read + seconds.intersect + seconds.write),
        ])
    }
}

/// Reads the lines of both `layers`, and moves those of the second to the CRS of the first.
fn read(layers: &[PathBuf; 2], observer: &dyn Observer) -> Result<[LineFile; 2]> {
    let red = read_lines(&layers[0], LineUse::Plan, &[], observer)?;
    let mut blue = read_lines(&layers[1], LineUse::Plan, &[], observer)?;
    blue.lines.iter_mut().for_each(|line| line.has_heights = false);
    reproject(&mut blue, red.crs.as_ref(), observer)?;
    if !(red.bounds().meets(&blue.bounds()) || red.lines.is_empty() || blue.lines.is_empty()) {
        observer.warn(&format!(
            "{} are far apart; check the CRS of both, and that x and y are not swapped",
            names(layers)
        ));
    }
    Ok([red, blue])
}

fn kind(pair: &Pair) -> &'static str {
    match pair.kind {
        Intersection::Crossing => "crossing",
        Intersection::Overlapping => "overlapping",
        _ => "touching",
    }
}

/// Returns the segments of `file` that have a length, and the id of each one's feature.
fn segments(file: &LineFile) -> (Vec<Segment>, Vec<u64>) {
    let all = file.lines.iter().flat_map(|line| {
        line.vertices
            .windows(2)
            .map(|ends| ([0, 1].map(|end| [ends[end][0], ends[end][1]]), line.feature))
    });
    all.filter(|([a, b], _)| a != b).unzip()
}

impl Device {
    /// Opens this device. Returns the object that runs batches of orientation tests on it (on which
    /// side of a line a point lies), and the device's name. That object leaves undecided any test
    /// of which it is unsure.
    fn open(self) -> Result<(Box<dyn Filter<Orient2d>>, String)> {
        match self {
            Self::Cpu => Ok((Box::new(Vector), "cpu".to_owned())),
            #[cfg(feature = "opencl")]
            Self::OpenCl => {
                let filter = tin_predicates::batch::OpenCl::new().map_err(|problem| {
                    Error::data(message![
                        format!("{problem}; install your GPU's OpenCL driver, or use "),
                        DEVICE.with("cpu")
                    ])
                })?;
                let name = filter.device().to_owned();
                Ok((Box::new(filter), name))
            }
            #[cfg(not(feature = "opencl"))]
            Self::OpenCl => Err(Error::data(message![
                "this tin was built without OpenCL; build it with the feature `opencl`, or use ",
                DEVICE.with("cpu")
            ])),
        }
    }
}
