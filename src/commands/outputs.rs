//! A command's output files: claimed before any work is done, and put in place after all of it.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::formats::has_own_crs;
use crate::message::{Message, message};
use crate::options::options;
use crate::report::{Pictures, ReportFormat};
use crate::surface::{SurfaceOptions, Survey};
use crate::system::files::extension;
use crate::system::observer::{Observer, check_cancelled};
use crate::system::staged_file::{FileOptions, IsOwn, StagedFile};

options! {
    /// The options of every command that writes files.
    #[derive(Clone, Debug, Default)]
    pub struct ResultOptions {
        /// Write a report: an .html page with pictures, or .json for programs.
        report: Option<PathBuf> = REPORT("FILE").not_on_cluster();
    }
    groups {
        files: FileOptions;
    }
}

/// The check of an option that is one.
pub fn is_a_table(output: &Option<PathBuf>) -> Result<(), &'static str> {
    let is_right = output.as_deref().is_none_or(|path| extension(path) == "csv");
    if is_right { Ok(()) } else { Err("is a table, and must end in .csv") }
}

pub struct Outputs {
    overwrite: bool,
    /// The files that are read, which no output may replace.
    inputs: Vec<PathBuf>,
    report: Option<(ReportFormat, StagedFile)>,
}

impl Outputs {
    /// Claims the report's file. `output` is the main one.
    pub fn new(
        options: &ResultOptions,
        output: Option<&Path>,
        inputs: Vec<PathBuf>,
    ) -> Result<Self> {
        let mut outputs = Self { overwrite: options.files.overwrite, inputs, report: None };
        if let Some(path) = &options.report {
            let whole = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
            if output.is_some_and(|output| whole(path).starts_with(whole(output))) {
                let problem =
                    message!["is the output, or inside it; put the ", REPORT, " beside that"];
                return Err(Error::usage(Message::about(path, problem)));
            }
            outputs.report = Some((ReportFormat::of(path)?, outputs.claim(path, &[])?));
        }
        Ok(outputs)
    }

    pub fn claim(&self, path: &Path, companions: &[&str]) -> Result<StagedFile> {
        StagedFile::with_companions(path, companions, self.overwrite, &self.inputs)
    }

    /// The same for what comes from these options. Its `.prj` must not give an input a CRS it is not in.
    pub fn claim_for(
        &self,
        surface: &SurfaceOptions,
        path: &Path,
        companions: &[&str],
    ) -> Result<StagedFile> {
        let stem = |file: &Path| {
            let folder = std::path::absolute(file).ok()?.parent()?.canonicalize().ok()?;
            Some(folder.join(file.file_stem()?))
        };
        let would_take_it = |input: &&PathBuf| !has_own_crs(input) && stem(input) == stem(path);
        let file = self.claim(path, companions)?;
        if surface.assigned.to_crs.is_some()
            && companions.contains(&"prj")
            && let Some(input) = self.inputs.iter().find(would_take_it)
        {
            let input = input.display();
            let problem = format!("its .prj would give {input} the new CRS; choose another name");
            return Err(Error::output(path, problem));
        }
        Ok(file)
    }

    /// An existing folder may be replaced only if `is_own` accepts all the names in it.
    pub fn claim_folder(&self, path: &Path, is_own: Box<IsOwn>) -> Result<StagedFile> {
        StagedFile::folder(path, is_own, self.overwrite, &self.inputs)
    }

    pub fn report_format(&self) -> Option<ReportFormat> {
        self.report.as_ref().map(|report| report.0)
    }

    /// Empty ones, if the report is a page.
    pub fn pictures(&self, survey: &Survey) -> Option<Pictures> {
        (self.report_format() == Some(ReportFormat::Html))
            .then(|| Pictures::new(survey.extent(), survey.crs()))
    }

    /// Writes the report, if one is wanted, and then puts it and the other files in place.
    pub fn commit(
        mut self,
        files: impl IntoIterator<Item = StagedFile>,
        report: impl FnOnce(ReportFormat) -> String,
        observer: &dyn Observer,
    ) -> Result<()> {
        if let Some((format, file)) = &mut self.report {
            file.write(|file| file.write_all(report(*format).as_bytes()))?;
        }
        check_cancelled(observer)?;
        files.into_iter().chain(self.report.map(|report| report.1)).try_for_each(StagedFile::commit)
    }
}
