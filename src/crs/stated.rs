//! What a file says of its CRS, which may be nothing, or nothing that can be read.

use std::path::Path;

use super::Crs;

#[derive(Default)]
pub struct Stated {
    pub crs: Option<Crs>,
    /// What is unreadable or odd about it.
    pub doubts: Vec<String>,
}

impl Stated {
    /// Blank text states nothing.
    pub fn from_wkt(text: &str) -> Self {
        match (!text.trim().is_empty()).then(|| Crs::from_wkt(text)).transpose() {
            Ok(crs) => Self { crs, doubts: Vec::new() },
            Err(problem) => Self::unreadable(Some(problem)),
        }
    }

    /// A GeoPackage's two "undefined" systems come out of GDAL as if they were real.
    #[cfg(feature = "gdal")]
    pub fn from_gdal(wkt: &str) -> Self {
        if wkt.contains("[\"Undefined ") { Self::default() } else { Self::from_wkt(wkt) }
    }

    pub fn unreadable(problem: Option<String>) -> Self {
        let doubt = problem.map(|problem| format!("its CRS cannot be read: {problem}"));
        Self { crs: None, doubts: doubt.into_iter().collect() }
    }

    pub fn warnings(&self, path: &Path) -> impl Iterator<Item = String> {
        self.doubts
            .iter()
            .map(move |doubt| format!("{}: {doubt}; --crs assigns one", path.display()))
    }
}
