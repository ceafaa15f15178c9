//! The command `tin bench`, which runs the suites of `tin-suites` and prints their tables.

mod render;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use clap::builder::PossibleValuesParser;
use tin::__private::{ReportFormat, StagedFile, read_points};
use tin_suites::{NamedPoints, SUITES, SuiteOptions};

use crate::flags::ReadFlags;
use crate::terminal::Terminal;

/// Repeat the experiments of the research papers behind tin
#[derive(Args)]
#[command(after_help = "Example:\n  tin bench delaunay --input survey.laz --report bench.html")]
pub struct Bench {
    /// Suites to run [default: all, in about two minutes]
    #[arg(value_name = "SUITE", value_parser = PossibleValuesParser::new(SUITES.iter().map(|suite| suite.name)))]
    suites: Vec<String>,

    /// A file of real points for the suites `filters` and `delaunay`. If `polygon` is the only
    /// suite named, the vertices of its ring
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Size of each generated data set [default: depends on the suite]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(100..=20_000_000))]
    points: Option<u32>,

    /// Write the tables to this .json or .html file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    /// Replace the report if it exists
    #[arg(long)]
    overwrite: bool,

    #[command(flatten)]
    reading: ReadFlags,
}

impl Bench {
    /// Runs the chosen suites, prints each suite's tables as it ends, and writes the report if one
    /// was asked for.
    pub fn run(self, terminal: &Terminal) -> tin::Result<ExitCode> {
        let format = self.report.as_deref().map(ReportFormat::of).transpose()?;
        let file = self
            .report
            .as_deref()
            .map(|path| StagedFile::create(path, self.overwrite, self.input.as_slice()));
        let file = file.transpose()?;
        let points = self.points.map(|count| count as usize);
        let mut given = SuiteOptions { points, input: None };
        if let Some(path) = &self.input {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            given.input = Some(NamedPoints { name, points: read_points(path, &self.reading.0.0)? });
        }
        let without_input = SuiteOptions { points, input: None };

        let mut results = Vec::new();
        for suite in SUITES.iter().filter(|suite| {
            self.suites.is_empty() || self.suites.iter().any(|name| name == suite.name)
        }) {
            terminal.say(&format!("running {}...", suite.name));
            // When other suites run too, the input is a point cloud, which `polygon` cannot use as
            // its ring.
            let options = if suite.name == "polygon" && self.suites != ["polygon"] {
                &without_input
            } else {
                &given
            };
            let tables = match suite.run(options) {
                Ok(tables) => tables,
                Err(error) => {
                    let input = self.input.as_ref().filter(|_| options.input.is_some());
                    let input = input.map_or(String::new(), |it| format!(" on {}", it.display()));
                    terminal.error(&format!("suite {}{input}: {error}", suite.name));
                    return Ok(ExitCode::FAILURE);
                }
            };
            if terminal.print(&tables.iter().map(render::text).collect::<String>())
                != ExitCode::SUCCESS
            {
                return Ok(ExitCode::FAILURE);
            }
            results.push((suite.name, tables));
        }
        if let Some((mut file, format)) = file.zip(format) {
            let report = match format {
                ReportFormat::Json => render::json(&results),
                ReportFormat::Html => render::html(&results),
            };
            file.write(|file| file.write_all(report.as_bytes()))?;
            file.commit()?;
        }
        Ok(ExitCode::SUCCESS)
    }
}
