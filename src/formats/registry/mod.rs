//! The list of all formats, and the choice among them for an input, a folder or an output.

pub mod folder;
mod lists;
pub mod open;
pub mod side_files;
pub mod table;
