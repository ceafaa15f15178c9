//! The files that a command writes beside its output, for checking its surface: the lines that were
//! joined from codes, and the suspect places.

use std::path::{Path, PathBuf};

use tin_mesh::{Bounds, xy};

use super::{Output, Run};
use crate::error::{Error, Result};
use crate::formats::{
    Destination, Feature, FeatureLayer, Field, Format, GeometryType, WriteFeatures, Writer,
};
use crate::message::{Message, message};
use crate::plan::{LINEWORK_TO, PROBLEMS};
use crate::report::csv::{marked, text_cell};
use crate::report::words::exact;
use crate::report::{Findings, Problem};
use crate::system::files::{extension, is_within};

/// Where the user wants the files for checking a surface.
#[derive(Default)]
pub struct CheckPaths {
    pub linework: Option<PathBuf>,
    pub problems: Option<PathBuf>,
}

/// A file for checking a surface, whose path has been reserved.
struct CheckFile<'a> {
    path: &'a Path,
    /// The format of the file, or `None` if it is a table.
    writer: Option<Writer<WriteFeatures>>,
    output: Output<'a>,
}

/// The files for checking a surface, once their paths have been reserved.
pub struct CheckFiles<'a> {
    linework: Option<CheckFile<'a>>,
    problems: Option<CheckFile<'a>>,
}

impl CheckPaths {
    /// Checks and reserves the files. None may be one of the command's `other` outputs.
    pub fn claim<'a>(&'a self, other: [Option<&Path>; 2], run: &'a Run) -> Result<CheckFiles<'a>> {
        let mut taken: Vec<&Path> = other.into_iter().flatten().collect();
        let mut claim = |path: &'a Path, option, is_a_table: bool| {
            if taken.iter().any(|other| is_within(path, other)) {
                let problem = message![
                    "is another output, or inside it; give ",
                    option,
                    " a name of its own"
                ];
                return Err(Error::usage(Message::about(path, problem)));
            }
            taken.push(path);
            let writer = (!is_a_table).then(|| Format::feature_writer(path)).transpose()?;
            let output = run.claim(path, writer.as_ref().map_or(&[], |it| it.companions))?;
            Ok(CheckFile { path, writer, output })
        };
        let linework = self.linework.as_deref().map(|path| claim(path, LINEWORK_TO, false));
        let problems =
            self.problems.as_deref().map(|it| claim(it, PROBLEMS, extension(it) == "csv"));
        Ok(CheckFiles { linework: linework.transpose()?, problems: problems.transpose()? })
    }
}

impl CheckFiles<'_> {
    pub fn write(self, findings: &Findings, run: &Run) -> Result<()> {
        if let Some(file) = self.linework {
            let features = &mut findings.lines.iter().map(|line| Feature {
                points: line.vertices.clone(),
                values: [&line.code, &line.ends[0], &line.ends[1]].map(|it| Field::Text(it)).into(),
                is_index: false,
            });
            let extent = Bounds::around(findings.lines.iter().flat_map(|it| &it.vertices).map(xy));
            let fields = &["code", "first", "last"].map(|name| (name, Field::Text("")));
            let geometry = GeometryType::Line;
            let layer = FeatureLayer { name: "linework", geometry, fields, extent, features };
            file.write_layer(layer, findings, run)?;
        }
        let Some(file) = self.problems else { return Ok(()) };
        if file.writer.is_none() {
            return file.output.write_text(&table(&findings.problems));
        }
        let features = &mut findings.problems.iter().map(|it| Feature {
            points: vec![it.point],
            values: values(it).into(),
            is_index: false,
        });
        let extent = Bounds::around(findings.problems.iter().map(|it| xy(&it.point)));
        let (text, number) = (Field::Text(""), Field::Real(0.0));
        let fields = &[
            ("kind", text),
            ("name", text),
            ("x", number),
            ("y", number),
            ("z", number),
            ("message", text),
        ];
        let geometry = GeometryType::Point;
        file.write_layer(
            FeatureLayer { name: "problems", geometry, fields, extent, features },
            findings,
            run,
        )
    }
}

impl CheckFile<'_> {
    fn write_layer(self, layer: FeatureLayer, findings: &Findings, run: &Run) -> Result<()> {
        let writer = self.writer.expect("a table is written as text");
        let to = Destination::new(self.path, writer.driver, findings.crs.as_ref(), run.space());
        self.output.write_at(|staged| (writer.write)(&to, layer, staged))
    }
}

fn values(Problem { kind, name, point, message }: &Problem) -> [Field<'_>; 6] {
    let [x, y, z] = point.map(Field::Real);
    [Field::Text(kind.word()), Field::Text(name), x, y, z, Field::Text(message)]
}

fn table(problems: &[Problem]) -> String {
    let row = |Problem { kind, name, point, message }: &Problem| {
        let [x, y, z] = point.map(exact);
        format!("{},{},{x},{y},{z},{}\n", kind.word(), text_cell(name), text_cell(message))
    };
    marked("kind,name,x,y,z,message\n".to_owned() + &problems.iter().map(row).collect::<String>())
}
