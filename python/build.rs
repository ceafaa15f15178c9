//! Makes a digest of the sources, by which a cluster tells one build of the package from another. The
//! version number alone stays the same over many changes.

use std::io;
use std::path::{Path, PathBuf};

/// The source folders that go into the digest by which a cluster tells builds apart. Their code
/// decides what a cluster's tasks do, and what they write.
const FOLDERS: [&str; 6] = [
    "../src",
    "../tin/src",
    "../predicates/src",
    "../predicates/macros/src",
    "src",
    "tin/_cluster",
];

fn main() -> io::Result<()> {
    let mut digest = crc32fast::Hasher::new();
    for folder in FOLDERS {
        for file in sources(Path::new(folder))? {
            // Watching the folder instead would rebuild whenever Python writes its caches there.
            println!("cargo::rerun-if-changed={}", file.display());
            // A checkout on Windows may have other line ends.
            digest.update(std::fs::read_to_string(file)?.replace('\r', "").as_bytes());
        }
    }
    println!("cargo::rustc-env=TIN_SOURCE_DIGEST={:08x}", digest.finalize());
    Ok(())
}

/// Lists the Rust and Python files below `folder`, in the order of their paths.
fn sources(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(sources(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "rs" || extension == "py") {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
