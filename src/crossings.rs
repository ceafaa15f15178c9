//! Where the lines of two vector layers meet.

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use serde::Serialize;
use tin_mesh::{Crossings, Segment};
use tin_predicates::StageCount;
use tin_predicates::batch::{Filter, Vector};
use tin_predicates::polynomials::Orient2d;

use crate::observer::Recorder;
use crate::read::{LineFile, file_and_layer};
use crate::report::{ReportFormat, page};
use crate::write::{Driver, StagedFile};
use crate::{Error, Observer, Result};

/// Finds every pair of a red and a blue segment that share a point. It needs the `gdal` feature.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CrossingsJob {
    /// The red and the blue lines or polygons, as `FILE` or `FILE:LAYER`. Blue is reprojected to
    /// red's CRS.
    pub layers: [PathBuf; 2],
    /// What filters the signs.
    pub device: Device,
    /// Where to write a point for each pair: `.gpkg`, `.shp`, `.fgb`, `.geojson` or `.dxf`.
    pub output: Option<PathBuf>,
    /// Where to write the report, as `.json` or `.html`.
    pub report: Option<PathBuf>,
    /// Whether existing files may be replaced. An input never is.
    pub overwrite: bool,
}

/// What runs a batched filter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// The processor's vector instructions.
    #[default]
    Cpu,
    /// A GPU, or failing that another OpenCL device. It needs the `opencl` feature.
    OpenCl,
}

/// What a [`CrossingsJob`] found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CrossingsReport {
    format_version: u32,
    /// The red and the blue segments, but for those of no length.
    pub segments: [u64; 2],
    /// The pairs that share a point.
    pub pairs: u64,
    /// The name of what filtered the signs.
    pub device: String,
    /// What each stage of `orient2d` did.
    #[serde(rename = "predicates", serialize_with = "crate::report::orientations")]
    pub orient2d: Vec<StageCount>,
    /// Wall-clock times.
    pub seconds: CrossingsSeconds,
    /// The warnings, in the order given.
    pub warnings: Vec<String>,
}

/// The wall-clock time of each phase of a [`CrossingsJob`].
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct CrossingsSeconds {
    /// From files to segments in memory.
    pub read: f64,
    /// From there to the list of pairs.
    pub intersect: f64,
    /// From there to the written file.
    pub write: f64,
}

impl CrossingsJob {
    /// A job with the default options, which writes nothing.
    pub fn new(red: impl Into<PathBuf>, blue: impl Into<PathBuf>) -> Self {
        Self { layers: [red.into(), blue.into()], ..Self::default() }
    }

    /// Does the job. If it fails, no file has been created or changed.
    #[cfg_attr(not(feature = "gdal"), expect(unused_mut, unused_variables))]
    pub fn run(&self, observer: &dyn Observer) -> Result<CrossingsReport> {
        let format = self.output.as_deref().map(Driver::of_features).transpose()?;
        let report_format = self.report.as_deref().map(ReportFormat::of).transpose()?;
        let inputs =
            crate::read::with_crs_files(self.layers.iter().map(|name| file_and_layer(name).0));
        let stage = |path, companions| {
            StagedFile::with_companions(path, companions, self.overwrite, &inputs)
        };
        let output = self.output.as_deref().zip(format);
        let mut points_file =
            output.map(|(path, format)| stage(path, format.companions)).transpose()?;
        let mut report_file = self.report.as_deref().map(|path| stage(path, &[])).transpose()?;
        let (filter, device) = self.device.open()?;

        let (observer, start) = (Recorder::new(observer), Instant::now());
        let [red, blue] = self.read(&observer)?;
        let ((reds, red_features), (blues, blue_features)) = (segments(&red), segments(&blue));
        let read = start.elapsed().as_secs_f64();
        let found = Crossings::with_filter(&reds, &blues, &*filter).map_err(Error::data)?;
        let intersect = start.elapsed().as_secs_f64() - read;

        #[cfg(feature = "gdal")]
        if let Some((file, (path, driver))) = points_file.as_mut().zip(output) {
            let meetings = found.pairs.iter().map(|pair| {
                let (red, blue) = (pair.red as usize, pair.blue as usize);
                let at = tin_predicates::meeting_point(reds[red], blues[blue]).expect("they meet");
                (at, [red_features[red], blue_features[blue]], pair.kind)
            });
            let layer =
                crate::write::Layer::new(path, red.crs.as_ref().or(blue.crs.as_ref()), &observer);
            file.write_at(|staged| {
                crate::write::meetings::write(&layer, driver, staged, meetings)
            })?;
        }
        let write = start.elapsed().as_secs_f64() - read - intersect;
        let report = CrossingsReport {
            format_version: 1,
            segments: [reds.len() as u64, blues.len() as u64],
            pairs: found.pairs.len() as u64,
            device,
            orient2d: found.orient2d,
            seconds: CrossingsSeconds { read, intersect, write },
            warnings: observer.warnings(),
        };
        if let Some(file) = &mut report_file {
            let text = match report_format {
                Some(ReportFormat::Html) => page::crossings(&self.layers, &report),
                _ => crate::report::json(&report),
            };
            file.write(|file| file.write_all(text.as_bytes()))?;
        }
        [points_file, report_file].into_iter().flatten().try_for_each(StagedFile::commit)?;
        Ok(report)
    }

    fn read(&self, observer: &dyn Observer) -> Result<[LineFile; 2]> {
        let red = LineFile::read(&self.layers[0], None, observer)?;
        let mut blue = LineFile::read(&self.layers[1], None, observer)?;
        blue.lines.iter_mut().for_each(|line| line.has_heights = false);
        blue.reproject(red.crs.as_ref(), observer)?;
        if !(red.bounds().meets(&blue.bounds()) || red.lines.is_empty() || blue.lines.is_empty()) {
            observer.warn(&format!(
                "{} are far apart; check the CRS of both, and that x and y are not swapped",
                crate::read::names(&self.layers)
            ));
        }
        Ok([red, blue])
    }
}

/// The segments of positive length, and each one's feature.
fn segments(file: &LineFile) -> (Vec<Segment>, Vec<u64>) {
    let all = file.lines.iter().flat_map(|line| {
        line.vertices
            .windows(2)
            .map(|ends| ([0, 1].map(|end| [ends[end][0], ends[end][1]]), line.feature))
    });
    all.filter(|([a, b], _)| a != b).unzip()
}

impl Device {
    /// The filter and its name.
    fn open(self) -> Result<(Box<dyn Filter<Orient2d>>, String)> {
        match self {
            Self::Cpu => Ok((Box::new(Vector), "cpu".to_owned())),
            #[cfg(feature = "opencl")]
            Self::OpenCl => {
                let filter = tin_predicates::batch::OpenCl::new().map_err(|problem| {
                    Error::data(format!(
                        "{problem}; install your GPU's OpenCL driver, or use --device cpu"
                    ))
                })?;
                let name = filter.device().to_owned();
                Ok((Box::new(filter), name))
            }
            #[cfg(not(feature = "opencl"))]
            Self::OpenCl => Err(Error::data(
                "this tin was built without OpenCL; run ./install.sh in its source folder, or use --device cpu",
            )),
        }
    }
}
