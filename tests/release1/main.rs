//! A program written against release 1, which uses all that `cargo doc` shows of the libraries.
//!
//! If it stops compiling or passing, so does a user's: mend the library, and not this program. It
//! relies on no wording, no order of vertices or triangles, and no count of a builder's calls.

/// Compiles only if each type has these traits and, without `@just`, all the automatic ones.
macro_rules! implements {
    (@just $($Type:ty),+: $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$Type>();)+
        };
    };
    ($($Type:ty),+: $($bounds:tt)+) => {
        implements!(@just $($Type),+: $($bounds)+ + crate::Automatic);
    };
}

/// Compiles only if the fields have exactly these types.
macro_rules! fields {
    ($Type:ty { $($field:ident: $Field:ty),+ $(,)? }) => {
        $(const _: fn(&$Type) -> *const $Field = |value| &raw const value.$field;)+
    };
}

mod datasets;
mod job;
mod job_types;
mod mesh;
mod mesh_types;
mod predicates;
mod stages;

use std::panic::{RefUnwindSafe, UnwindSafe};

trait Automatic: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Automatic for T {}
