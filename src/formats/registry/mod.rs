//! The list of all formats, and the choice among them for an input, a folder or an output.

pub mod folder;
pub mod open;
pub mod table;
