//! Choosing the reader for an input.

use std::path::{Path, PathBuf};

use super::table::Format;
use crate::crs::Stated;
use crate::error::Result;
#[cfg(feature = "gdal")]
use crate::formats::gdal as through_gdal;
use crate::formats::las::LasFile;
use crate::formats::read::drawing::DrawingFile;
use crate::formats::read::input::{Input, file_and_layer, stored_file, unpacked_name};
use crate::formats::read::lines::{LineFile, LineUse};
use crate::formats::read::open_file::OpenFile;
use crate::formats::read::options::LAYER;
use crate::formats::read::plan::ReadPlan;
use crate::formats::read::source::Source;
use crate::formats::text::TextFile;
use crate::formats::{dxf, e57, gpkg, landxml, obj, ply, spreadsheet};
use crate::system::files::{crs_file, extension, size};
use crate::system::observer::Observer;

/// Tells whether `path` is `-`, which stands for standard input and can be opened only once.
pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// Opens the input `name`, so that it gives its points in the target CRS of `plan` if there is one.
pub fn open(name: &Path, plan: &ReadPlan) -> Result<OpenFile> {
    let source = open_as_it_is(name, plan)?;
    if file_and_layer(name).1.is_some() && source.takes(plan).iter().all(|it| it.name != LAYER.name)
    {
        // In the name of a zip archive, the layer may have chosen a member and not a layer.
        let input = Input::of(name, None)?;
        if let Some(layer) = &input.layer {
            return Err(
                input.error(format!("has no layer {layer}; check the name, or leave it out"))
            );
        }
    }
    OpenFile::new(name, source, plan)
}

/// Opens the input `name` without reprojection. Its format is told by its content where that is
/// certain, and else by its extension. Any other file goes to GDAL.
fn open_as_it_is(name: &Path, plan: &ReadPlan) -> Result<Box<dyn Source>> {
    if is_standard_input(name) {
        return Ok(Box::new(TextFile::new(name, std::io::stdin(), Stated::default(), plan)?));
    }
    let input = Input::of(name, plan.layer.as_deref())?;
    if !stored_file(&input.path).is_file() {
        return Err(input.error("is not a regular file; pipe text to the input `-` instead"));
    }
    let start = input.start()?;
    if let Some(drawing) = as_drawing(&input, &start)? {
        return Ok(Box::new(drawing));
    }
    let is_text = Format::with_extension(&input.extension()).is_some_and(|it| it.is_text);
    match (&start[..], input.extension().as_str()) {
        ([b'L', b'A', b'S', b'F', ..], _) => {
            Ok(Box::new(LasFile::open(&input.path, input.file()?)?.with_heights_of(plan)))
        }
        ([b'A', b'S', b'T', b'M', b'-', b'E', b'5', b'7', ..], _) | ([_, ..], "e57") => {
            e57::open(input)
        }
        ([_, ..], end @ ("pcd" | "ptx" | "ptg" | "fls" | "rcs" | "rcp" | "zfs" | "rxp")) => {
            Err(input.error(how_to_convert(end)))
        }
        ([_, ..], "las" | "laz") => Err(input.error(
            "is not a LAS or LAZ file, which would start with \"LASF\"; \
             unpack it if it is an archive, or rename it to .xyz if it is text",
        )),
        // A gzipped file may have no other extension.
        (start, end) if start.is_empty() || is_text || (end.is_empty() && input.is_packed()) => {
            match TextFile::new(&input.path, input.reader()?, input.crs_beside(), plan)? {
                grid if grid.is_esri_grid() => through_gdal::open(input, plan),
                table => Ok(Box::new(table)),
            }
        }
        (_, "ply") => ply::open(input, plan),
        (_, "xlsx" | "xlsm" | "xlsb" | "xls" | "ods") => spreadsheet::open(input, plan),
        (_, "gpkg") => match gpkg::open(&input, plan)? {
            Some(triangles) => Ok(triangles),
            None => through_gdal::open(input, plan),
        },
        _ => through_gdal::open(input, plan),
    }
}

/// Returns the error message for a point cloud with this `extension`, whose format is not read.
fn how_to_convert(extension: &str) -> String {
    let way = match extension {
        "pcd" | "ptx" => {
            format!(
                "convert it with `pdal translate FILE.{extension} FILE.laz`, or with CloudCompare"
            )
        }
        _ => "export it as E57 or LAS from the scanner's program".to_owned(),
    };
    format!("is a point cloud in a format that tin does not read; {way}")
}

/// Opens `input`, whose first bytes are `start`, if it is DXF, OBJ or LandXML. Fails for DWG and
/// for archives that cannot be unpacked, and returns `None` for any other file.
fn as_drawing(input: &Input, start: &[u8]) -> Result<Option<DrawingFile>> {
    let format = match (start, input.extension().as_str()) {
        ([], _) => return Ok(None),
        ([b'A', b'C', b'1' | b'2', ..], "dxf") | (_, "dwg") => {
            return Err(input.error(
                "is a DWG drawing, whose format is closed; save it as DXF in your CAD program \
                 (SAVEAS or DXFOUT), or convert it with the ODA File Converter or LibreDWG's dwg2dxf",
            ));
        }
        (_, "tar" | "tgz" | "7z" | "rar" | "bz2" | "xz" | "zip" | "gz") => {
            return Err(
                input.error("is packed twice, or in another way than gzip or zip; unpack it first")
            );
        }
        (_, "dxf") => &dxf::FORMAT,
        (_, "obj") => &obj::FORMAT,
        (_, "xml" | "landxml") if landxml::is_landxml(start) => &landxml::FORMAT,
        _ => return Ok(None),
    };
    DrawingFile::open(input.clone(), format).map(Some)
}

/// Tells from its extension whether the input at `path` may have named fields.
pub fn has_fields(path: &Path) -> bool {
    !matches!(extension(path).as_str(), "las" | "laz")
}

/// Reads the lines and rings of `name`, which is `FILE` or `FILE:LAYER`. Their heights come from
/// the first of `z_fields` that the layer has, and else from the geometry.
pub fn read_lines(
    name: &Path,
    purpose: LineUse,
    z_fields: &[&str],
    observer: &dyn Observer,
) -> Result<LineFile> {
    let input = Input::of(name, None)?;
    let start = if stored_file(name).is_file() { input.start()? } else { Vec::new() };
    match as_drawing(&input, &start)? {
        Some(drawing) => drawing.lines(name, purpose, z_fields, observer),
        None => through_gdal::read_lines(name, input, z_fields, observer),
    }
}

/// Tells whether the format of `input` stores its own CRS, so that a `.prj` beside it is ignored.
pub fn has_own_crs(input: &Path) -> bool {
    Format::of(input).is_some_and(|format| format.has_own_crs)
}

/// Lists the files on disk that hold `inputs`, and the `.prj` beside each file whose format relies
/// on one.
pub fn with_crs_files<'a>(inputs: impl Iterator<Item = &'a Path>) -> Vec<PathBuf> {
    let beside = |input: &Path| {
        let input = unpacked_name(input);
        let input = if extension(&input) == "zip" && crs_file(&input).is_none() {
            input.with_extension("")
        } else {
            input
        };
        crs_file(&input).filter(|_| !has_own_crs(&input))
    };
    let files = inputs.map(stored_file);
    files.flat_map(|input| beside(input).into_iter().chain([input.to_owned()])).collect()
}

/// The extensions of the files that a reader may consult beside the one that it is given: for the
/// CRS, the attributes, or a raster's place in the world.
const SIDE_FILES: [&str; 14] = [
    "prj", "dbf", "shx", "cpg", "hdr", "tfw", "tifw", "wld", "blw", "dat", "map", "mid", "sgrd",
    "csvt",
];

/// Lists the files whose contents decide what is read from `input`: the file that holds it, and
/// those of its companion files that exist.
pub fn files_behind(input: &Path) -> Vec<PathBuf> {
    let file = stored_file(input);
    // Some data sets are folders.
    if let Ok(entries) = file.read_dir() {
        let mut files: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
        files.retain(|file| extension(file) != "lock");
        files.sort();
        return files;
    }
    let mut files = with_crs_files([input].into_iter());
    if has_fields(file) {
        let in_either_case = |end: &&str| [end.to_string(), end.to_uppercase()];
        files
            .extend(SIDE_FILES.iter().flat_map(in_either_case).map(|end| file.with_extension(end)));
        // SQLite keeps unsaved edits in the first, and GDAL a raster's metadata in the second.
        files.extend(["-wal", ".aux.xml"].map(|suffix| {
            let mut name = file.as_os_str().to_owned();
            name.push(suffix);
            PathBuf::from(name)
        }));
    }
    files.retain(|other| other == file || size(other) > 0);
    files
}

/// Stand-ins for GDAL's readers in a build without GDAL, which fail with a message that says so.
#[cfg(not(feature = "gdal"))]
mod through_gdal {
    use super::{Input, LineFile, Observer, Path, ReadPlan, Result, Source};
    use crate::error::Error;
    use crate::message::{Message, message};

    fn refuse<T>(path: &Path, subject: &str) -> Result<T> {
        Err(Error::input(path, message![subject, " ", Message::needs_gdal()]))
    }

    pub fn open(input: Input, _: &ReadPlan) -> Result<Box<dyn Source>> {
        refuse(
            &input.path,
            "is not .las, .laz, a table, a drawing or a mesh; a raster or vector file",
        )
    }

    pub fn read_lines(name: &Path, _: Input, _: &[&str], _: &dyn Observer) -> Result<LineFile> {
        refuse(name, "reading lines from other files than DXF and LandXML")
    }
}
