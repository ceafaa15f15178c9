//! A job's output: its product, in the format that its path asks for.

use std::io;
use std::path::{Path, PathBuf};

use crate::write::{Driver, Format, Layer, Parts, StagedFile};
use crate::{
    ContourSummary, Contours, Crs, Dem, Error, Job, Observer, Phase, Product, RasterSummary, Result,
};

#[cfg_attr(not(feature = "gdal"), expect(dead_code))]
pub enum Writer {
    Mesh(&'static Format),
    Dem(Dem, Driver),
    Contours(Contours, Driver),
}

pub struct Output<'a> {
    job: &'a Job,
    pub path: &'a Path,
    writer: Writer,
    pub file: StagedFile,
}

/// What the report says of the product.
pub type Written = (Option<RasterSummary>, Option<ContourSummary>);

impl<'a> Output<'a> {
    /// The job's path and its format, before any file is touched.
    pub fn writer(job: &'a Job) -> Result<Option<(&'a Path, Writer)>> {
        let Some(path) = job.output.as_deref() else { return Ok(None) };
        let writer = match job.product {
            Product::Mesh => Writer::Mesh(Format::of(path, job)?),
            _ if job.origin.is_some() || !job.attributes.is_empty() => {
                return Err(Error::usage("--origin and --attributes are only for a mesh"));
            }
            Product::Dem(dem) => Writer::Dem(dem, Driver::of_raster(path)?),
            Product::Contours(contours) => Writer::Contours(contours, Driver::of_features(path)?),
        };
        Ok(Some((path, writer)))
    }

    pub fn claim(
        job: &'a Job,
        (path, writer): (&'a Path, Writer),
        inputs: &[PathBuf],
    ) -> Result<Self> {
        let companions = match writer {
            Writer::Mesh(format) => format.companions,
            Writer::Dem(_, driver) | Writer::Contours(_, driver) => driver.companions,
        };
        Ok(Self { job, path, writer, file: job.claim(path, companions, inputs)? })
    }

    pub fn write(
        &mut self,
        parts: Parts,
        crs: Option<&Crs>,
        observer: &dyn Observer,
    ) -> Result<Written> {
        let mut layer = Layer::new(self.path, crs, observer).with_options(self.job);
        if let (Writer::Mesh(_), Parts::Whole(mesh)) = (&self.writer, &parts) {
            observer.begin(Phase::Write, mesh.triangle_count() as u64);
            layer.progress = observer;
        }
        self.file.write_at(|staged| self.writer.write(&layer, parts, staged))
    }
}

impl Writer {
    fn write(&self, layer: &Layer, parts: Parts, path: &Path) -> io::Result<Written> {
        match (self, parts) {
            (Self::Mesh(format), parts) => {
                (format.write)(layer, parts, path).map(|()| (None, None))
            }
            #[cfg(feature = "gdal")]
            (&Self::Dem(dem, driver), parts) => {
                Ok((Some(crate::write::raster::write(layer, parts, dem, driver, path)?), None))
            }
            #[cfg(feature = "gdal")]
            (&Self::Contours(contours, driver), Parts::Whole(mesh)) => Ok((
                None,
                Some(crate::write::contours::write(layer, mesh, contours, driver, path)?),
            )),
            _ => unreachable!("a driver needs GDAL, and contours are refused before points spill"),
        }
    }
}
