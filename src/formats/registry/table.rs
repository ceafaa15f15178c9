//! The one table of formats: what each can hold, and the functions that read and write it.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::error::{Error, Result};
use crate::formats::write::destination::{ATTRIBUTES, Destination, MeshOptions, ORIGIN, Parts};
use crate::formats::write::products::{FeatureLayer, PointSet, RasterLayer};
use crate::formats::{dxf, geojson, glb, gpkg, landxml, las, obj, ply, text};
use crate::message::{Message, message};
use crate::options::Declaration;
use crate::system::files::extension;

pub type WriteMesh = fn(&Destination, Parts, &Path) -> io::Result<()>;
/// A function that writes a raster, and returns the number of cells that have a height.
pub type WriteRaster = fn(&Destination, RasterLayer, &Path) -> io::Result<u64>;
pub type WriteFeatures = fn(&Destination, FeatureLayer, &Path) -> io::Result<()>;
pub type WritePoints = fn(&PointSet, &mut File) -> io::Result<()>;

/// Expands to `Some` of a function of the `gdal` module, or to `None` in a build without GDAL.
macro_rules! through_gdal {
    ($function:ident) => {{
        #[cfg(feature = "gdal")]
        let function = Some(crate::formats::gdal::$function as _);
        #[cfg(not(feature = "gdal"))]
        let function = None;
        function
    }};
}

const FORMATS: &[Format] = &[
    Format::new("las").points(las::write_plain).in_folders(0).own_crs(),
    Format::new("laz").points(las::write_compressed).in_folders(0).own_crs(),
    Format::new("e57").in_folders(0),
    Format::new("xyz").text().points(text::write_xyz).in_folders(1),
    Format::new("txt").text().points(text::write_xyz).in_folders(3),
    Format::new("csv").text().points(text::write_csv).in_folders(3),
    Format::new("pnt").text().points(text::write_counted).in_folders(1),
    Format::new("pts").text().in_folders(1),
    Format::new("tsv").text(),
    Format::new("xy").text(),
    Format::new("dat").text(),
    Format::new("tif").raster("GTiff", &["tif.aux.xml", "tif.ovr"]).in_folders(2).own_crs(),
    Format::new("tiff").raster("GTiff", &["tiff.aux.xml", "tiff.ovr"]).in_folders(2).own_crs(),
    Format::new("asc").text().raster("AAIGrid", &["prj", "asc.aux.xml"]).in_folders(1),
    Format::new("img").raster("HFA", &["ige", "img.aux.xml"]),
    Format::new("bil").raster("EHdr", &["hdr", "prj", "stx", "bil.aux.xml"]),
    Format::new("gpkg")
        .mesh(Some(gpkg::write), Some(ATTRIBUTES))
        .features("GPKG")
        .raster("GPKG", &["gpkg.aux.xml"])
        .own_crs(),
    Format::new("nc").raster("netCDF", &["nc.aux.xml"]),
    Format::new("ply").mesh(Some(ply::write), None),
    Format::new("obj").mesh(Some(obj::write), Some(ORIGIN)),
    Format::new("glb").mesh(Some(glb::write), Some(ORIGIN)).own_crs(),
    Format::new("xml").mesh(Some(landxml::write), None),
    Format::new("dxf").mesh(Some(dxf::write), None).features("DXF").companions(&["prj"]),
    Format::new("shp")
        .mesh(through_gdal!(write_shapefile), Some(ATTRIBUTES))
        .features("ESRI Shapefile")
        .in_folders(4)
        .companions(&["shx", "dbf", "prj", "cpg", "qix", "sbn", "sbx"]),
    Format::new("fgb")
        .mesh(through_gdal!(write_flatgeobuf), Some(ATTRIBUTES))
        .features("FlatGeobuf")
        .own_crs(),
    Format::new("geojson")
        .mesh(Some(geojson::write), Some(ATTRIBUTES))
        .features("GeoJSON")
        .own_crs(),
];

#[derive(Clone, Copy)]
pub struct Format {
    pub extension: &'static str,
    /// Whether files of this format are read as tables of text.
    pub is_text: bool,
    /// Whether the format never has its CRS in a `.prj` beside the file.
    pub has_own_crs: bool,
    /// The format's rank when a folder is searched, or `None` if it is not looked for. A folder
    /// stands for its files of the lowest rank, since tiles come with notes and previews.
    pub rank_in_folders: Option<u8>,
    write_points: Option<WritePoints>,
    /// The format's mesh writer, if this build has it, and the one mesh option that the writer
    /// uses. `None` if the format cannot hold a mesh.
    mesh: Option<(Option<WriteMesh>, Option<Declaration>)>,
    /// GDAL's driver for features.
    features: Option<&'static str>,
    /// GDAL's driver for rasters, and the extensions of a raster's companion files.
    raster: Option<(&'static str, &'static [&'static str])>,
    /// The extensions of the companion files of a mesh or of features.
    companions: &'static [&'static str],
}

/// Lists the extension of every format, with whether a mesh, a raster and features can be written
/// in it. The tests use it to try them all.
pub fn every_format() -> Vec<(&'static str, [bool; 3])> {
    let abilities = |it: &Format| [it.mesh.is_some(), it.raster.is_some(), it.features.is_some()];
    Format::all().map(|format| (format.extension, abilities(format))).collect()
}

/// How to write one kind of data in one format.
#[derive(Clone, Copy)]
pub struct Writer<F> {
    pub write: F,
    /// The name of GDAL's driver for the output format, such as `GTiff`, if the format has one.
    pub driver: &'static str,
    /// The extensions of the other files that belong to a file of this format. They include the
    /// indexes and statistics that other programs add, which must not outlive the data.
    pub companions: &'static [&'static str],
}

impl Format {
    const fn new(extension: &'static str) -> Self {
        Self {
            extension,
            is_text: false,
            has_own_crs: false,
            rank_in_folders: None,
            write_points: None,
            mesh: None,
            features: None,
            raster: None,
            companions: &[],
        }
    }

    const fn text(self) -> Self {
        Self { is_text: true, ..self }
    }

    const fn own_crs(self) -> Self {
        Self { has_own_crs: true, ..self }
    }

    const fn in_folders(self, rank: u8) -> Self {
        Self { rank_in_folders: Some(rank), ..self }
    }

    const fn points(self, write: WritePoints) -> Self {
        Self { write_points: Some(write), ..self }
    }

    const fn mesh(self, write: Option<WriteMesh>, option: Option<Declaration>) -> Self {
        Self { mesh: Some((write, option)), ..self }
    }

    const fn features(self, driver: &'static str) -> Self {
        Self { features: Some(driver), ..self }
    }

    const fn raster(self, driver: &'static str, companions: &'static [&'static str]) -> Self {
        Self { raster: Some((driver, companions)), ..self }
    }

    const fn companions(self, companions: &'static [&'static str]) -> Self {
        Self { companions, ..self }
    }

    /// Returns the format that the extension of `path` names.
    pub fn of(path: &Path) -> Option<&'static Self> {
        Self::with_extension(&extension(path))
    }

    pub fn with_extension(extension: &str) -> Option<&'static Self> {
        FORMATS.iter().find(|format| format.extension == extension)
    }

    /// Lists every format.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        FORMATS.iter()
    }

    /// Tells whether files of this format have a side file with this `extension`, such as a `.prj`.
    pub fn has_side_file(&self, extension: &str) -> bool {
        let of_rasters = self.raster.map_or(&[][..], |(_, companions)| companions);
        (extension == "prj" && !self.has_own_crs)
            || self.companions.iter().chain(of_rasters).any(|it| *it == extension)
    }

    pub fn is_only_for_rasters(&self) -> bool {
        self.raster.is_some() && self.features.is_none()
    }

    pub fn has_features(&self) -> bool {
        self.features.is_some()
    }

    pub fn has_triangles_to_read(&self) -> bool {
        self.mesh.is_some() && self.extension != "glb"
    }

    /// Lists the extensions of the formats that `is_wanted` accepts, for a message.
    pub fn list(is_wanted: impl Fn(&Self) -> bool) -> String {
        let wanted = FORMATS.iter().filter(|format| is_wanted(format));
        wanted.map(|format| format!(".{}", format.extension)).collect::<Vec<_>>().join(", ")
    }

    /// Returns what `get` finds in the format of `path`. If it finds nothing, the error lists the
    /// extensions that `kind`, such as "a mesh", may have.
    fn require<T>(path: &Path, kind: &str, get: impl Fn(&Self) -> Option<T>) -> Result<T> {
        Self::of(path).and_then(&get).ok_or_else(|| {
            let known = Self::list(|format| get(format).is_some());
            Error::usage(Message::about(path, format!("{kind} must end in one of {known}")))
        })
    }

    pub fn point_writer(path: &Path) -> Result<WritePoints> {
        Self::require(path, "a file of points", |format| format.write_points)
    }

    /// Returns the mesh writer for the format of `path`. Refuses any of `options` that the format
    /// has no use for.
    pub fn mesh_writer(path: &Path, options: &MeshOptions) -> Result<Writer<WriteMesh>> {
        let (format, (write, _)) = Self::require(path, "a mesh", |&it| Some((it, it.mesh?)))?;
        let writer = Writer::new(path, write, format.features.unwrap_or(""), format.companions)?;
        for option in options.given() {
            let takes =
                |format: &Self| matches!(format.mesh, Some((_, Some(o))) if o.name == option.name);
            if !takes(&format) {
                let problem = message![option, " is only for ", Self::list(takes)];
                return Err(Error::usage(Message::about(path, problem)));
            }
        }
        Ok(writer)
    }

    pub fn raster_writer(path: &Path) -> Result<Writer<WriteRaster>> {
        let (driver, companions) = Self::require(path, "a raster", |format| format.raster)?;
        Writer::new(path, through_gdal!(write_raster), driver, companions)
    }

    pub fn feature_writer(path: &Path) -> Result<Writer<WriteFeatures>> {
        let get = |format: &Self| Some((format.features?, format.companions));
        let (driver, companions) = Self::require(path, "the output", get)?;
        let write = match driver {
            "DXF" => Some(dxf::write_features as _),
            _ => through_gdal!(write_features),
        };
        Writer::new(path, write, driver, companions)
    }
}

impl<F> Writer<F> {
    fn new(
        path: &Path,
        write: Option<F>,
        driver: &'static str,
        companions: &'static [&'static str],
    ) -> Result<Self> {
        let missing = || Error::output(path, message!["writing this ", Message::needs_gdal()]);
        Ok(Self { write: write.ok_or_else(missing)?, driver, companions })
    }
}
