//! Keeps the program's own SQLite from the system's GDAL and the libraries behind it. The linker would
//! offer them some of its functions, and they would mix those with the system's on one database.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-link-arg=-Wl,--exclude-libs,ALL");
    }
}
