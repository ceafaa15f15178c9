//! `tin build`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgGroup, Args, ValueEnum};
use tin::Attribute;

use crate::flags::JobFlags;
use crate::terminal::Terminal;

/// Triangulate point files into one mesh
#[derive(Args)]
#[command(
    group = ArgGroup::new("result").args(["output", "stats", "report"]).required(true).multiple(true),
    after_help = "Example:\n  tin build tiles/*.laz --class 2 -o ground.gpkg --attributes slope"
)]
pub struct Build {
    /// Write the mesh to this file: .gpkg, .ply, .obj, .glb, .xml (LandXML), .dxf, .shp, .fgb or .geojson
    #[arg(short, long, value_name = "MESH")]
    output: Option<PathBuf>,

    /// Values to write with each triangle
    #[arg(long, value_name = "LIST", value_delimiter = ',', requires = "output")]
    attributes: Vec<AttributeFlag>,

    /// Point to subtract from the coordinates in .obj and .glb, for programs with 32-bit numbers
    #[arg(long, value_name = "X,Y,Z", value_parser = crate::flags::point, allow_hyphen_values = true, requires = "output")]
    origin: Option<[f64; 3]>,

    #[command(flatten)]
    job: JobFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum AttributeFlag {
    Slope,
    Aspect,
    Area,
}

impl Build {
    pub fn run(self, terminal: &Terminal) -> tin::Result<ExitCode> {
        let attributes = self.attributes.iter().map(|flag| match flag {
            AttributeFlag::Slope => Attribute::Slope,
            AttributeFlag::Aspect => Attribute::Aspect,
            AttributeFlag::Area => Attribute::Area,
        });
        self.job.run(terminal, |job| {
            (job.output, job.origin, job.attributes) =
                (self.output, self.origin, attributes.collect());
        })
    }
}
