//! A program written against release 1, which uses all that `cargo doc` shows of the libraries.
//!
//! If it stops compiling or passing, so does a user's: mend the library, and not this program. It
//! relies on no wording, no order of vertices or triangles, and no count of a builder's calls.

#[macro_use]
mod type_checks;

mod datasets;
mod job;
mod job_types;
mod mesh;
mod mesh_types;
mod predicates;
mod stages;
