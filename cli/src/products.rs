//! `tin dem` and `tin contours`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use tin::Product;

use crate::flags::{JobFlags, finite, length};
use crate::terminal::Terminal;

/// Sample the surface into an elevation raster
#[derive(Args)]
#[command(after_help = "Example:\n  tin dem tiles/*.laz --class 2 --resolution 0.5 -o ground.tif")]
pub struct Dem {
    /// Write the raster to this file: .tif, .asc, .img, .bil, .gpkg or .nc
    #[arg(short, long, value_name = "DEM")]
    output: PathBuf,

    /// Side of a cell, in the unit of x and y
    #[arg(long, value_name = "SIZE", value_parser = length, allow_negative_numbers = true)]
    resolution: f64,

    /// Value of cells off the surface; may be nan
    #[arg(long, value_name = "Z", default_value = "-9999", value_parser = nodata, allow_hyphen_values = true)]
    nodata: f32,

    #[command(flatten)]
    job: JobFlags,
}

/// Trace lines of equal height, with the higher ground on their left
#[derive(Args)]
#[command(
    after_help = "Example:\n  tin contours tiles/*.laz --class 2 --interval 0.5 -o contours.gpkg"
)]
pub struct Contours {
    /// Write the lines to this file: .gpkg, .shp, .fgb, .geojson or .dxf
    #[arg(short, long, value_name = "LINES")]
    output: PathBuf,

    /// Height between levels
    #[arg(long, value_name = "HEIGHT", value_parser = length, allow_negative_numbers = true)]
    interval: f64,

    /// One of the levels
    #[arg(long, value_name = "Z", default_value = "0", value_parser = finite, allow_negative_numbers = true)]
    base: f64,

    #[command(flatten)]
    job: JobFlags,
}

fn nodata(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|z: &f32| !z.is_infinite())
        .ok_or("give a number that fits in 32 bits, or nan")
}

impl Dem {
    pub fn run(self, terminal: &Terminal) -> tin::Result<ExitCode> {
        let mut dem = tin::Dem::new(self.resolution);
        dem.nodata = self.nodata;
        self.job
            .run(terminal, |job| (job.output, job.product) = (Some(self.output), Product::Dem(dem)))
    }
}

impl Contours {
    pub fn run(self, terminal: &Terminal) -> tin::Result<ExitCode> {
        let mut contours = tin::Contours::new(self.interval);
        contours.base = self.base;
        self.job.run(terminal, |job| {
            (job.output, job.product) = (Some(self.output), Product::Contours(contours))
        })
    }
}
