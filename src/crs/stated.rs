//! What a file says of its CRS, which may be nothing, or nothing that can be read.

use std::path::Path;

use super::Crs;
use crate::message::{Message, message};
use crate::options::options;

options! {
    #[derive(Clone, Debug, Default)]
    pub struct CrsOptions as "Reading" {
        /// Assign a CRS, without reprojecting: EPSG:25832, EPSG:25832+7837, WKT or a .prj file.
        crs: Option<Crs> = CRS("CRS").if_unset("the inputs' own");
    }
}

#[derive(Default)]
pub struct Stated {
    pub crs: Option<Crs>,
    /// What is unreadable or odd about it.
    pub doubts: Vec<Message>,
}

impl Stated {
    /// Blank text states nothing.
    pub fn from_wkt(text: &str) -> Self {
        match (!text.trim().is_empty()).then(|| Crs::from_wkt(text)).transpose() {
            Ok(crs) => Self { crs, doubts: Vec::new() },
            Err(problem) => Self::unreadable(Some(problem.into())),
        }
    }

    /// A GeoPackage's two "undefined" systems come out of GDAL as if they were real.
    #[cfg(feature = "gdal")]
    pub fn from_gdal(wkt: &str) -> Self {
        if wkt.contains("[\"Undefined ") { Self::default() } else { Self::from_wkt(wkt) }
    }

    pub fn unreadable(problem: Option<Message>) -> Self {
        let doubt = problem.map(|problem| message!["its CRS cannot be read: ", problem]);
        Self { crs: None, doubts: doubt.into_iter().collect() }
    }

    pub fn warnings(&self, path: &Path) -> impl Iterator<Item = Message> {
        self.doubts.iter().map(move |doubt| {
            Message::about(path, message![doubt.clone(), "; ", CRS, " assigns one"])
        })
    }
}
