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
    Classes, CodeCount, Contents, FileAccount, Filter, FolderOptions, LayerInfo, Omissions,
    Purpose, ReadCounts, ReadOptions, ReadPlan, Unfiltered, Up, expand, open, stored_file,
};
use crate::options::options;
use crate::plan::FilesRead;
use crate::report::Outcome;
use crate::report::words::counted;
use crate::system::files::size;
use crate::system::observer::{Observer, Phase, check_cancelled};

/// A column of codes that are all numbers is taken for something else if it has more than this many.
const MOST_NUMERIC_CODES: usize = 200;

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
    /// The total of the files, if there are several.
    total: Option<Value>,
}

impl Outcome for InfoReport {}

impl Command for InfoCommand {
    const ABOUT: &str =
        "Show what files hold: points, lines, classes, codes, layers, extent, units and CRS";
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
        let each = self.each(run.observer())?.map(|(path, info)| Ok((path, info?)));
        let (paths, infos): (Vec<PathBuf>, Vec<Info>) = each.collect::<Result<_>>()?;
        let files = paths.iter().zip(&infos).map(|(path, info)| info.fields(Some(path))).collect();
        let total = Info::total(&infos).map(|total| total.fields(None));
        Ok(Finished::without_page(InfoReport { files, total }))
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
    /// The point codes in a survey's descriptions, sorted. If a file has over 5,000, only the first
    /// that occur are listed.
    pub codes: Vec<String>,
    /// The least and the greatest x, y and z, if there are points.
    pub extent: Option<[[f64; 3]; 2]>,
    /// The file's coordinate reference system, if it states one that can be read.
    pub crs: Option<Crs>,
    /// The number of triangles in the file, which is 0 unless it is a mesh.
    pub triangles: u64,
    /// The layers of a drawing, or the surfaces of a LandXML file.
    pub layers: Vec<LayerInfo>,
    /// Each code that occurs, with the number and the heights of its points. A point may have
    /// several codes.
    pub code_counts: BTreeMap<String, CodeCount>,
    /// The number of lines that have heights, and so would be breaklines.
    pub lines: u64,
    /// The number of rings that only bound an area, such as those of hatches.
    pub outlines: u64,
    /// The number of a raster's cells that have no data.
    pub voids: u64,
    /// What the file states and where its values come from, in words. The keys are `unit`,
    /// `z unit`, `vertical datum`, `up`, `precision`, `z from`, `other heights`, `classes from`,
    /// `codes from` and `converted`, and only those that apply are present.
    pub statements: Vec<(&'static str, String)>,
    /// The things that the file hides or marks as not to be used, each kind with its count.
    pub hidden: BTreeMap<String, u64>,
    /// The things in the file that are no terrain, each kind with its count.
    pub passed_over: BTreeMap<String, u64>,
    /// The things in the file that could be terrain and cannot be read, each kind with its count.
    pub not_understood: BTreeMap<String, u64>,
}

impl Info {
    /// Returns the entry in the JSON report for the file at `path`, or for a total if there is none.
    fn fields(&self, path: Option<&Path>) -> Value {
        let layer = |layer: &LayerInfo| {
            let LayerInfo { name, points, lines, triangles, annotations, heights, is_hidden } =
                layer;
            json!({
                "name": name,
                "points": points,
                "lines": lines,
                "triangles": triangles,
                "annotations": annotations,
                "heights": heights,
                "is_hidden": is_hidden,
            })
        };
        let statements =
            self.statements.iter().map(|(label, text)| (label.replace(' ', "_"), text));
        json!({
            "path": path.map(Path::to_string_lossy),
            "format": self.format,
            "points": self.points,
            "withheld": self.withheld,
            "classes": self.classes.iter().copied().collect::<BTreeMap<_, _>>(),
            "codes": self.codes,
            "code_counts": self.code_counts,
            "extent": self.extent,
            "crs": self.crs.as_ref().map(Crs::to_string),
            "triangles": self.triangles,
            "lines": self.lines,
            "outlines": self.outlines,
            "voids": self.voids,
            "statements": statements.collect::<BTreeMap<_, _>>(),
            "hidden": self.hidden,
            "passed_over": self.passed_over,
            "not_understood": self.not_understood,
            "layers": self.layers.iter().map(layer).collect::<Vec<_>>(),
        })
    }

    /// Returns the total of several `files`, or `None` if there are fewer than two. It has no layers,
    /// and has a CRS or a statement only if all the files agree on it.
    pub fn total(files: &[Self]) -> Option<Self> {
        let [first, _, ..] = files else { return None };
        let format = counted(files.len() as u64, "file");
        let mut total = Self { format, layers: Vec::new(), ..first.clone() };
        let mut classes: BTreeMap<u8, u64> = first.classes.iter().copied().collect();
        for file in &files[1..] {
            total.points += file.points;
            total.withheld += file.withheld;
            total.triangles += file.triangles;
            total.lines += file.lines;
            total.outlines += file.outlines;
            total.voids += file.voids;
            file.classes
                .iter()
                .for_each(|&(class, count)| *classes.entry(class).or_default() += count);
            file.code_counts
                .iter()
                .for_each(|(code, count)| count.add_to(&mut total.code_counts, code));
            total.extent = total.extent.into_iter().chain(file.extent).reduce(|[a, b], [c, d]| {
                [
                    [0, 1, 2].map(|axis| a[axis].min(c[axis])),
                    [0, 1, 2].map(|axis| b[axis].max(d[axis])),
                ]
            });
            total.statements.retain(|statement| file.statements.contains(statement));
            let lists = [
                (&mut total.hidden, &file.hidden),
                (&mut total.passed_over, &file.passed_over),
                (&mut total.not_understood, &file.not_understood),
            ];
            for (all, more) in lists {
                more.iter()
                    .for_each(|(what, count)| *all.entry(what.clone()).or_default() += count);
            }
        }
        let name = |file: &Self| file.crs.as_ref().map(Crs::to_string);
        total.crs = total.crs.filter(|_| files.iter().all(|file| name(file) == name(first)));
        total.classes = classes.into_iter().collect();
        total.codes = total.code_counts.keys().cloned().collect();
        Some(total)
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
        let file = open(path, &everything)?;
        let stated = file.stated.clone();
        stated.warnings(path).for_each(|warning| observer.warning(warning));
        let crs = stated.crs;
        let format = file.source.format();
        let mut counts = ReadCounts::default();
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        let layers = file.source.layers(&everything)?;
        let account = file.read(&everything, observer, &mut |batch| {
            check_cancelled(observer)?;
            counts.add(&batch.counts);
            batch.points.iter().for_each(|&[.., z]| (low, high) = (low.min(z), high.max(z)));
            Ok(())
        })?;
        counts.warn_of_blanks(path, observer);
        let Bounds { min, max } = counts.bounds;
        let extent = (low <= high).then_some([[min[0], min[1], low], [max[0], max[1], high]]);
        let classes = counts.classes().collect();
        let mut code_counts = counts.codes.unwrap_or_default();
        // A long list of codes that are all numbers is more likely one of intensities or colours.
        if code_counts.len() > MOST_NUMERIC_CODES
            && code_counts.keys().all(|it| it.parse::<f64>().is_ok())
        {
            code_counts.clear();
        }
        let Contents { lines, outlines, faces, voids, hidden, passed_over, not_understood, .. } =
            &account.contents;
        let by_kind =
            |list: &Omissions| list.0.iter().map(|it| (it.what.clone(), it.count)).collect();
        Ok(Self {
            statements: statements_in_words(&account, !code_counts.is_empty()),
            codes: code_counts.keys().cloned().collect(),
            code_counts,
            lines: *lines,
            outlines: *outlines,
            voids: *voids,
            hidden: by_kind(hidden),
            passed_over: by_kind(passed_over),
            not_understood: by_kind(not_understood),
            format,
            points: counts.read,
            withheld: counts.withheld,
            classes,
            extent,
            crs,
            triangles: *faces,
            layers,
        })
    }
}

/// Returns a label and a text for each thing that the file of `account` states about its coordinates,
/// and for each place that its values come from. That of the codes is named only if it `has_codes`.
fn statements_in_words(account: &FileAccount, has_codes: bool) -> Vec<(&'static str, String)> {
    let Contents { statements, heights, classes, codes, is_single_precision, .. } =
        &account.contents;
    let joined = |texts: Vec<String>| texts.into_iter().reduce(|a, b| a + ", " + &b);
    let has_a_choice = heights.is_chosen || !heights.others.is_empty();
    let up = match statements.up {
        Up::Z => None,
        Up::AgainstZ => Some("z counts down, as a depth".to_owned()),
        Up::Unstated => {
            statements.crs.crs.is_none().then(|| "not stated, and taken to be z".to_owned())
        }
    };
    let all = [
        ("unit", statements.plan_unit.clone()),
        ("z unit", statements.height_unit.clone()),
        ("vertical datum", statements.vertical_datum.clone()),
        ("up", up),
        ("precision", is_single_precision.then(|| "x and y are 32-bit floats".to_owned())),
        ("z from", has_a_choice.then(|| heights.used_in_words())),
        (
            "other heights",
            joined(heights.others.iter().map(|name| heights.in_words(name)).collect()),
        ),
        ("classes from", classes.clone()),
        ("codes from", codes.clone().filter(|_| has_codes)),
        ("converted", joined(account.summary.conversions.iter().cloned().collect())),
    ];
    all.into_iter().filter_map(|(label, text)| Some((label, text?))).collect()
}
