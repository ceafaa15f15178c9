//! `tin crossings`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueEnum};
use indicatif::HumanCount;
use tin::{CrossingsJob, Device};

use crate::flags::ResultFlags;
use crate::table::stages;
use crate::terminal::Terminal;

/// Find exactly where the lines of two layers meet
#[derive(Args)]
#[command(after_help = "Example:\n  tin crossings roads.shp map.gpkg:rivers -o bridges.gpkg")]
pub struct Crossings {
    /// Lines or polygons, as FILE or FILE:LAYER
    red: PathBuf,

    /// The same; reprojected to the CRS of RED
    blue: PathBuf,

    /// Write a point for each pair of segments to this .gpkg, .shp, .fgb, .geojson or .dxf file
    #[arg(short, long, value_name = "POINTS")]
    output: Option<PathBuf>,

    /// What filters the signs
    #[arg(long, default_value = "cpu")]
    device: DeviceFlag,

    #[command(flatten)]
    results: ResultFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum DeviceFlag {
    Cpu,
    Opencl,
}

impl Crossings {
    pub fn run(self, terminal: &Terminal) -> tin::Result<ExitCode> {
        let mut job = CrossingsJob::new(self.red, self.blue);
        (job.output, job.report, job.overwrite) =
            (self.output, self.results.report, self.results.overwrite);
        job.device = match self.device {
            DeviceFlag::Cpu => Device::Cpu,
            DeviceFlag::Opencl => Device::OpenCl,
        };
        let report = job.run(terminal)?;
        let ([red, blue], pairs) = (report.segments.map(HumanCount), HumanCount(report.pairs));
        let written =
            job.output.map_or(String::new(), |path| format!(", written to {}", path.display()));
        terminal.say(&format!(
            "segments  {red} red, {blue} blue\n\
             pairs     {pairs} meet, found in {:.2} s on {}{written}",
            report.seconds.intersect, report.device
        ));
        let table = stages(&[("orient2d", &report.orient2d)]);
        Ok(if self.results.stats { terminal.print(&table) } else { ExitCode::SUCCESS })
    }
}
