//! Turns the name of an input into its bytes. The name is `FILE`, `FILE.gz` or `ARCHIVE.zip/FILE`,
//! each with or without `:LAYER`.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use super::archive::{self, Member};
use crate::crs::Stated;
use crate::error::{Error, Result};
use crate::message::Message;
use crate::system::files::{crs_file, extension, require_local};
use crate::system::text::{read_short, short_text};

/// The extensions of an archive's data files, in tiers with the likeliest first. The empty tier
/// stands for every extension that is neither listed here nor in `WITH_DATA`.
const DATA: [&[&str]; 5] = [
    &[
        "las", "laz", "xyz", "pts", "pnt", "asc", "tif", "tiff", "img", "bil", "nc", "shp", "gpkg",
        "fgb", "geojson", "dxf", "ply", "obj", "e57",
    ],
    &["csv", "tsv"],
    &[],
    &["txt"],
    &["xml"],
];
/// Parts of the names of files that are notes and not data.
const NOTES: [&str; 4] = ["readme", "licen", "metadat", "liesmich"];
/// The extensions of files that accompany data and are not data themselves.
const WITH_DATA: [&str; 22] = [
    "prj", "hdr", "shx", "dbf", "cpg", "qix", "sbn", "sbx", "tfw", "ovr", "aux", "mtl", "pdf",
    "htm", "html", "md", "doc", "docx", "png", "jpg", "meta", "",
];

/// A file to read, which may be gzipped or in a zip archive, and the layer to read of it.
#[derive(Clone)]
pub struct Input {
    /// The file's path as messages name it, without the layer.
    pub path: PathBuf,
    pub layer: Option<String>,
    packing: Packing,
}

#[derive(Clone)]
enum Packing {
    None,
    Gzip,
    /// The path of a zip archive, and the member of it that is the input.
    Zip(PathBuf, Member),
}

/// Returns the zip archive that `path` leads into, if there is one.
fn archive_of(path: &Path) -> Option<&Path> {
    path.ancestors().skip(1).find(|it| extension(it) == "zip" && it.is_file())
}

/// Splits a `name` of the form `FILE` or `FILE:LAYER` into the file and the layer.
pub fn file_and_layer(name: &Path) -> (&Path, Option<&str>) {
    let text = name.to_str().filter(|_| !name.exists()).unwrap_or_default();
    let splits =
        || text.match_indices(':').map(|(at, _)| (Path::new(&text[..at]), &text[at + 1..]));
    let split = splits().rfind(|split| split.0.exists());
    match split.or_else(|| splits().find(|split| archive_of(split.0).is_some())) {
        Some((file, layer)) => (file, Some(layer)),
        None => (name, None),
    }
}

pub fn with_layer(file: &Path, layer: Option<&str>) -> PathBuf {
    layer.map_or_else(|| file.to_owned(), |layer| format!("{}:{layer}", file.display()).into())
}

/// Returns the file on disk that holds the input `name`. For a member of a zip archive, that is the
/// archive.
pub fn stored_file(name: &Path) -> &Path {
    let (file, _) = file_and_layer(name);
    archive_of(file).unwrap_or(file)
}

/// Returns `path` without its `.gz`, if it has that extension.
pub fn unpacked_name(path: &Path) -> PathBuf {
    if extension(path) == "gz" { path.with_extension("") } else { path.to_owned() }
}

/// Lists the files in the zip `archive` that are its data, and not notes or companions.
pub fn data_in(archive: &Path) -> Result<Vec<PathBuf>> {
    let tier = |path: &Path| {
        let (stem, end) = (path.file_stem()?.to_string_lossy().to_lowercase(), extension(path));
        let listed = DATA.iter().position(|ends| ends.contains(&&*end));
        let is_note = listed != Some(0) && NOTES.iter().any(|it| stem.contains(it));
        let unlisted = DATA.iter().position(|ends| ends.is_empty() && !WITH_DATA.contains(&&*end));
        listed.or(unlisted).filter(|_| !is_note)
    };
    let mut files: Vec<PathBuf> =
        archive::members(archive)?.iter().map(|member| archive.join(&member.name)).collect();
    let likeliest = files.iter().filter_map(|file| tier(file)).min();
    files.retain(|file| likeliest.is_some() && tier(file) == likeliest);
    Ok(files)
}

impl Input {
    /// Resolves `name`, a path as the user typed it with an optional `:LAYER`, to the file and the
    /// layer to read. A layer in `name` takes precedence over `layer`. A zip archive stands for its
    /// only file of data, or for the file in it that the layer names.
    pub fn of(name: &Path, layer: Option<&str>) -> Result<Self> {
        let (path, named) = file_and_layer(name);
        let layer = named.or(layer).map(str::to_owned);
        if let Some(archive) = archive_of(path) {
            let member = member_at(archive, path)?;
            let member = member.ok_or_else(|| no_such_member(archive, "has no such file"))?;
            let packing = Packing::Zip(archive.to_owned(), member);
            return Ok(Self { path: path.to_owned(), layer, packing });
        }
        require_local(path)?;
        let packing = match extension(path).as_str() {
            "zip" if path.is_file() => return Self::chosen_in(path, layer),
            "gz" => Packing::Gzip,
            _ => Packing::None,
        };
        Ok(Self { path: path.to_owned(), layer, packing })
    }

    fn chosen_in(archive: &Path, layer: Option<String>) -> Result<Self> {
        let files = data_in(archive)?;
        let is_named = |file: &&PathBuf| {
            let names = [file.file_stem(), file.file_name()].into_iter().flatten();
            names.into_iter().any(|name| layer.iter().any(|it| name.eq_ignore_ascii_case(it)))
        };
        match (files.iter().find(is_named), &files[..]) {
            (Some(file), _) if extension(file) != "gpkg" => Self::of(file, None),
            (None, [file]) if Self::has_a_table_beside(archive, file)? => Err(Error::input(
                archive,
                format!(
                    "has a table beside {0}; unpack it, or name the file to read, as in {0}",
                    file.display()
                ),
            )),
            (Some(file), _) | (None, [file]) => Self::of(file, layer.as_deref()),
            (None, []) => Err(no_such_member(archive, "has no file of points or lines")),
            (None, _) => Err(no_such_member(archive, "has several files")),
        }
    }

    /// Tells whether `file` is a shapefile or a DXF drawing, and `archive` holds a table too. A
    /// survey comes as a list of points and a file of lines, and the user may mean either.
    fn has_a_table_beside(archive: &Path, file: &Path) -> Result<bool> {
        let is_a_table = |it: &Member| DATA[1].contains(&&*extension(it.name.as_ref()));
        Ok(matches!(&*extension(file), "shp" | "dxf")
            && archive::members(archive)?.iter().any(is_a_table))
    }

    /// Returns the input's path with any layer, as the user would give it.
    pub fn name(&self) -> PathBuf {
        with_layer(&self.path, self.layer.as_deref())
    }

    /// Returns the extension of the unpacked file, in lower case.
    pub fn extension(&self) -> String {
        match self.packing {
            Packing::Gzip => extension(&unpacked_name(&self.path)),
            _ => extension(&self.path),
        }
    }

    pub fn is_packed(&self) -> bool {
        !matches!(self.packing, Packing::None)
    }

    pub fn error(&self, problem: impl Into<Message>) -> Error {
        Error::input(&self.path, problem)
    }

    pub fn unreadable(&self, error: io::Error) -> Error {
        Error::reading(&self.path, &error)
    }

    pub fn reader(&self) -> Result<Box<dyn Read>> {
        fn boxed(reader: impl Read + 'static) -> Box<dyn Read> {
            Box::new(reader)
        }
        let reader = match &self.packing {
            Packing::None => File::open(&self.path).map(boxed),
            Packing::Gzip => archive::gunzip(&self.path).map(boxed),
            Packing::Zip(archive, member) => member.open(archive).map(boxed),
        };
        reader.map_err(|error| self.unreadable(error))
    }

    /// Returns the first 4,096 unpacked bytes, or all of a shorter file, by which to tell its
    /// format.
    pub fn start(&self) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        self.reader()?
            .take(4096)
            .read_to_end(&mut start)
            .map_err(|error| self.unreadable(error))?;
        Ok(start)
    }

    /// Verifies a packed input's checksum by reading it to the end. A reader that stops early needs
    /// this, since the checksum is compared only at the end.
    pub fn verify(&self) -> Result<()> {
        if self.is_packed() {
            io::copy(&mut self.reader()?, &mut io::sink())
                .map_err(|error| self.unreadable(error))?;
        }
        Ok(())
    }

    /// Opens the input as a file that can seek. A packed input is unpacked into a temporary file
    /// without a name.
    pub fn file(&self) -> Result<File> {
        if !self.is_packed() {
            return File::open(&self.path).map_err(|error| self.unreadable(error));
        }
        let mut reader = self.reader()?;
        let copy = tempfile::tempfile().and_then(|mut file| {
            io::copy(&mut reader, &mut file).and_then(|_| file.rewind()).map(|()| file)
        });
        copy.map_err(|error| self.unreadable(error))
    }

    /// Returns the path by which GDAL finds the input. A packed input and its companions are
    /// verified first.
    #[cfg(feature = "gdal")]
    pub fn gdal_path(&self) -> Result<PathBuf> {
        crate::system::gdal::require_utf_8(&self.path)?;
        // An absolute path cannot be taken for a connection string.
        let absolute = |path| std::path::absolute(path).map_err(|error| self.unreadable(error));
        Ok(match &self.packing {
            Packing::None => absolute(&self.path)?,
            Packing::Gzip => {
                self.verify()?;
                format!("/vsigzip/{}", absolute(&self.path)?.display()).into()
            }
            Packing::Zip(archive, Member { name, .. }) => {
                let stem = name.rfind('.').map_or(&name[..], |dot| &name[..=dot]);
                archive::verify(archive, |other| other.starts_with(stem))?;
                format!("/vsizip/{{{}}}/{name}", absolute(archive)?.display()).into()
            }
        })
    }

    /// Returns the CRS that the `.prj` file beside the input states. For a member of a zip archive,
    /// it looks in the archive first, and then beside the archive.
    pub fn crs_beside(&self) -> Stated {
        let beside = |path: &Path| crs_file(&unpacked_name(path)).map(|path| read_short(&path));
        let text = match &self.packing {
            Packing::Zip(archive, _) => {
                let paths = ["prj", "PRJ"].map(|end| self.path.with_extension(end));
                let within = paths.iter().find_map(|path| member_at(archive, path).ok()?);
                let read = |member: Member| member.open(archive).and_then(short_text);
                let text =
                    within.map(|it| read(it).map_err(|error| Error::reading(&paths[0], &error)));
                text.or_else(|| beside(&archive.with_extension(""))).or_else(|| beside(archive))
            }
            _ => beside(&self.path),
        };
        match text {
            Some(Ok(wkt)) => Stated::from_wkt(&wkt),
            unread => Stated::unreadable(unread.and_then(Result::err).map(Into::into)),
        }
    }
}

fn member_at(archive: &Path, path: &Path) -> Result<Option<Member>> {
    let parts = path.strip_prefix(archive).unwrap_or(path).iter().map(|it| it.to_string_lossy());
    let name = parts.collect::<Vec<_>>().join("/");
    let members = archive::members(archive)?;
    let find = |name: &str| members.binary_search_by(|member| member.name[..].cmp(name)).ok();
    Ok(find(&name).or_else(|| find(&format!("./{name}"))).map(|index| members[index].clone()))
}

fn no_such_member(archive: &Path, problem: &str) -> Error {
    let files = data_in(archive).unwrap_or_default();
    let names: Vec<String> = files.iter().take(20).map(|it| it.display().to_string()).collect();
    match names.is_empty() {
        true => Error::input(archive, format!("{problem}; unpack it, and name the file to read")),
        false => Error::input(archive, format!("{problem}; name one of {}", names.join(", "))),
    }
}
