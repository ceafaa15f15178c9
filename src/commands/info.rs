//! `tin info`: what a point file holds.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::{Value, json};
use tin_mesh::Bounds;

use super::run::{Command, Finished, Run, RunSettings};
use crate::crs::Crs;
use crate::error::Result;
use crate::formats::{
    Classes, Filter, FolderOptions, LayerInfo, MOST_CODES, Purpose, ReadCounts, ReadOptions,
    ReadPlan, Unfiltered, expand, open, stored_file,
};
use crate::options::options;
use crate::plan::FilesRead;
use crate::report::Outcome;
use crate::system::files::size;
use crate::system::observer::{Observer, Phase, check_cancelled};

options! {
    /// The options of `tin info`.
    pub struct InfoCommand {
        /// Point files, drawings or meshes, or folders of them.
        inputs: Vec<PathBuf> = INPUTS("INPUT").positional().required();
    }
    groups {
        /// How the inputs are read.
        reading: Unfiltered;
        /// How a folder among the inputs is searched.
        folders: FolderOptions;
    }
}

/// The report of `tin info`, with an entry for each file.
#[derive(Serialize)]
pub struct InfoReport {
    files: Vec<Value>,
}

impl Outcome for InfoReport {}

impl Command for InfoCommand {
    const ABOUT: &str = "Show what files hold: points, classes, codes, layers, extent and CRS";
    const EXAMPLE: &str = "tin info points.laz";
    type Plan = ();
    type Report = InfoReport;

    fn settings(&self) -> RunSettings {
        RunSettings::default()
    }

    fn plan(&self, _: &dyn Observer) -> Result<((), FilesRead)> {
        // The command writes nothing that could replace an input.
        Ok(((), FilesRead::default()))
    }

    fn execute(&self, (): (), run: &Run) -> Result<Finished<InfoReport>> {
        let files = self.each(run.observer())?.map(|(path, info)| Ok(info?.fields(&path)));
        files.collect::<Result<_>>().map(|files| Finished::without_page(InfoReport { files }))
    }
}

impl InfoCommand {
    /// Returns an iterator that reads the input files one at a time, and yields each path with what
    /// the file holds.
    pub fn each(
        &self,
        observer: &dyn Observer,
    ) -> Result<impl Iterator<Item = (PathBuf, Result<Info>)>> {
        self.folders.warn_if_idle(&self.inputs, &[], observer);
        let files = expand(&self.inputs, self.folders.recursive, observer)?.into_iter();
        Ok(files.map(|path| (path.clone(), Info::of(path, &self.reading.0, observer))))
    }
}

/// What a point file holds, found by reading its points and not taken from its header.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("points.csv");
/// std::fs::write(&path, "x,y,z\n0,0,1\n4,3,2\n")?;
/// let info = tin::Info::of(&path, &Default::default(), &())?;
/// assert_eq!((info.points, info.extent), (2, Some([[0.0, 0.0, 1.0], [4.0, 3.0, 2.0]])));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Info {
    /// The name of the file's format, for a person to read.
    pub format: String,
    /// The number of points in the file, including withheld ones.
    pub points: u64,
    /// The number of points that are flagged as withheld. They do not count towards `classes`,
    /// `codes` or `extent`.
    pub withheld: u64,
    /// Each class that occurs, with its number of points. Empty if the format has no classes.
    pub classes: Vec<(u8, u64)>,
    /// The point codes, which are the first words of a survey's descriptions, sorted. If a file has
    /// very many, only the first that occur are listed.
    pub codes: Vec<String>,
    /// The least and the greatest x, y and z, if there are points.
    pub extent: Option<[[f64; 3]; 2]>,
    /// The file's coordinate reference system, if it states one that can be read.
    pub crs: Option<Crs>,
    /// The number of triangles in the file, which is 0 unless it is a mesh.
    pub triangles: u64,
    /// The layers of a drawing, or the surfaces of a LandXML file.
    pub layers: Vec<LayerInfo>,
}

impl Info {
    /// Returns the entry for the file at `path` in the JSON report.
    fn fields(&self, path: &Path) -> Value {
        let Self { format, points, withheld, classes, codes, extent, crs, triangles, layers } =
            self;
        let layer =
            |LayerInfo { name, points, lines, triangles, annotations, heights }: &LayerInfo| json!({"name": name, "points": points, "lines": lines, "triangles": triangles, "annotations": annotations, "heights": heights});
        json!({
            "path": path.to_string_lossy(),
            "format": format,
            "points": points,
            "withheld": withheld,
            "classes": classes.iter().copied().collect::<BTreeMap<_, _>>(),
            "codes": codes,
            "extent": extent,
            "crs": crs.as_ref().map(Crs::to_string),
            "triangles": triangles,
            "layers": layers.iter().map(layer).collect::<Vec<_>>(),
        })
    }

    /// Returns the files that `inputs` stand for. A folder stands for the point files directly in
    /// it.
    pub fn files(inputs: &[PathBuf]) -> Result<Vec<PathBuf>> {
        expand(inputs, false, &())
    }

    /// Reads the whole file at `path`, in little memory, and returns what it holds. The filter in
    /// `options` is not applied.
    pub fn of(
        path: impl AsRef<Path>,
        options: &ReadOptions,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let path = path.as_ref();
        observer.begin(Phase::Read, size(stored_file(path)));
        let filter = Filter { classes: Classes::All, code: Some("*".into()), ..Filter::default() };
        let everything =
            ReadPlan::new(ReadOptions { filter, ..options.clone() }, Purpose::Inventory);
        let source = open(path, &everything)?;
        let stated = source.crs();
        stated.warnings(path).for_each(|warning| observer.warning(warning));
        let crs = stated.crs;
        let format = source.format();
        let mut counts = ReadCounts::default();
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        let layers = source.layers(&everything)?;
        let mut triangles = 0;
        source.read(&everything, observer, &mut |batch| {
            check_cancelled(observer)?;
            counts.add(&batch.counts);
            triangles += batch.faces.len() as u64;
            batch.points.iter().for_each(|&[.., z]| (low, high) = (low.min(z), high.max(z)));
            Ok(())
        })?;
        counts.warn_of_blanks(path, observer);
        let Bounds { min, max } = counts.bounds;
        let extent = (low <= high).then_some([[min[0], min[1], low], [max[0], max[1], high]]);
        let classes = counts.classes().collect();
        let mut codes = Vec::from_iter(counts.codes.unwrap_or_default());
        // A long list of codes that are all numbers is more likely one of intensities or colours.
        if codes.len() >= MOST_CODES && codes.iter().all(|code| code.parse::<f64>().is_ok()) {
            codes.clear();
        }
        Ok(Self {
            codes,
            format,
            points: counts.read,
            withheld: counts.withheld,
            classes,
            extent,
            crs,
            triangles,
            layers,
        })
    }
}
