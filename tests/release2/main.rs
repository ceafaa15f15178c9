//! A program written against release 2, which uses what the libraries gained in that release.
//!
//! If it stops compiling or passing, so does a user's: mend the library, and not this program. It
//! relies on no wording, no order of vertices or triangles, and no count of a builder's calls.

#[macro_use]
#[path = "../release1/type_checks.rs"]
mod type_checks;

mod job;
mod mesh;
