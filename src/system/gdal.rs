//! Calling GDAL: quietly, offline, and with the errors that it only logs turned into failures.

use std::cell::RefCell;
use std::fmt::Display;
use std::path::Path;
use std::sync::{LazyLock, Once};

use gdal::errors::{CplErrType, GdalError};
use gdal::{Dataset, DatasetOptions, DriverManager, Metadata};

/// The GDAL drivers (format readers) whose files only point at other data. They are never used to
/// open an input, since that data may be anywhere, even on a network.
const INDIRECT: [&str; 14] = [
    "VRT",
    "OGR_VRT",
    "GTI",
    "GDALG",
    "WMS",
    "WMTS",
    "WCS",
    "WFS",
    "OAPIF",
    "OGCAPI",
    "STACIT",
    "STACTA",
    "KMLSUPEROVERLAY",
    "MRF",
];
/// Drivers of local rasters that list no file extension. They are named here because the lack of
/// one otherwise marks the driver of a server or a database.
const WITHOUT_EXTENSION: [&str; 22] = [
    "ENVI",
    "GenBin",
    "AIG",
    "GRASSASCIIGrid",
    "ISCE",
    "ROI_PAC",
    "PAux",
    "LAN",
    "ELAS",
    "FIT",
    "ARG",
    "CTG",
    "EIR",
    "DIPEx",
    "DOQ1",
    "DOQ2",
    "GSC",
    "ISIS2",
    "PDS",
    "VICAR",
    "HDF4Image",
    "HDF5Image",
];
const SETTINGS: [(&str, &str); 6] = [
    // Without this, GDAL would leave a file beside a gzipped input.
    ("CPL_VSIL_GZIP_WRITE_PROPERTIES", "NO"),
    // curl refuses this scheme before it looks up any name.
    ("GDAL_HTTP_PROXY", "offline://tin"),
    ("GDAL_HTTPS_PROXY", "offline://tin"),
    // GeoTIFF 1.0 has vertical keys too.
    ("GTIFF_REPORT_COMPD_CS", "YES"),
    // GDAL may get the SQLite that is linked into tin, which enforces foreign keys by default.
    ("OGR_SQLITE_PRAGMA", "foreign_keys=0"),
    // SpatiaLite would use the system's SQLite on a database opened by tin's, and crash.
    ("SPATIALITE_LOAD", "NO"),
];

thread_local! {
    /// The first failure that GDAL has logged on this thread during [`run`]. The outer `Option` is
    /// `None` outside `run`.
    static FAILURE: RefCell<Option<Option<String>>> = const { RefCell::new(None) };
}

/// Shrinks GDAL's cache of rasters, by default a twentieth of the machine's memory, since each
/// raster is read only once. The limit holds for the whole process, and has no effect once the
/// cache has been used.
pub fn limit_cache() {
    let _ = gdal::config::set_config_option("GDAL_CACHEMAX", "16");
}

/// Runs `calls` with GDAL offline and quiet, and returns any failure that GDAL logs as an error.
/// Elsewhere in the process, GDAL's messages still go to standard error.
pub fn run<T, E: Display>(calls: impl FnOnce() -> Result<T, E>) -> Result<T, String> {
    static HANDLER: Once = Once::new();
    HANDLER.call_once(|| {
        #[cfg(feature = "bundled")]
        {
            super::proj::ignore_foreign_data();
            // Any plugins on this machine belong to another GDAL.
            let _ = gdal::config::set_config_option("GDAL_DRIVER_PATH", "disable");
        }
        gdal::config::set_error_handler(|level, _, message| {
            FAILURE.with_borrow_mut(|failure| match failure {
                // PROJ logs a code that it does not know, and GDAL goes on without.
                Some(_) if message.starts_with("PROJ:") => {}
                Some(first @ None) if matches!(level, CplErrType::Failure | CplErrType::Fatal) => {
                    *first = Some(message.to_owned())
                }
                Some(_) => {}
                None => eprintln!("GDAL: {message}"),
            });
        });
    });
    let outer = FAILURE.replace(Some(None));
    SETTINGS
        .iter()
        .for_each(|(key, value)| _ = gdal::config::set_thread_local_config_option(key, value));
    let result = calls();
    if outer.is_none() {
        SETTINGS
            .iter()
            .for_each(|(key, _)| _ = gdal::config::clear_thread_local_config_option(key));
    }
    match FAILURE.replace(outer).flatten() {
        Some(logged) => Err(logged),
        None => result.map_err(|error| error.to_string()),
    }
}

/// Refuses a `path` that is not valid UTF-8, which the `gdal` crate would pass on with some
/// characters replaced.
pub fn require_utf_8(path: &Path) -> crate::error::Result<()> {
    let problem = "GDAL takes only paths that are valid UTF-8; rename it or its folder";
    path.to_str().map(drop).ok_or_else(|| crate::error::Error::input(path, problem))
}

/// Opens the local file at `path` with GDAL, using only drivers (format readers) that read the data
/// in the file itself, and none for servers or for files that point at other data. Call it within
/// [`run`].
pub fn open(path: &Path) -> Result<Dataset, GdalError> {
    static DRIVERS: LazyLock<Vec<String>> = LazyLock::new(|| {
        DriverManager::register_all();
        let drivers =
            (0..DriverManager::count()).filter_map(|index| DriverManager::get_driver(index).ok());
        let of_files = drivers.filter(|driver| {
            driver.metadata_item("DMD_EXTENSIONS", "").is_some_and(|ends| !ends.is_empty())
                || WITHOUT_EXTENSION.contains(&driver.short_name().as_str())
        });
        of_files
            .map(|driver| driver.short_name())
            .filter(|name| !INDIRECT.contains(&name.as_str()))
            .collect()
    });
    let drivers: Vec<&str> = DRIVERS.iter().map(String::as_str).collect();
    // An absolute path cannot be taken for a connection string. A path that is already absolute is
    // left alone: it may lead into an archive, where a doubled slash matters.
    let absolute = std::path::absolute(path).ok().filter(|_| !path.has_root());
    open_with(absolute.as_deref().unwrap_or(path), &drivers)
}

/// Opens the subdataset `name`, one of several rasters that the open file `whole` holds, as a
/// NetCDF or HDF file may. Call it within [`run`].
pub fn open_part(whole: &Dataset, name: &str) -> Result<Dataset, GdalError> {
    open_with(name.as_ref(), &[&whole.driver().short_name(), "HDF4Image", "HDF5Image"])
}

fn open_with(path: &Path, drivers: &[&str]) -> Result<Dataset, GdalError> {
    // Esri grids default to 32-bit floats.
    let options = DatasetOptions {
        allowed_drivers: Some(drivers),
        open_options: Some(&["DATATYPE=Float64"]),
        ..Default::default()
    };
    // Drivers log what they could not make out, such as a CRS, and still open the file.
    let logged = FAILURE.with_borrow(Clone::clone);
    Dataset::open_ex(path, options).inspect(|_| FAILURE.set(logged))
}
