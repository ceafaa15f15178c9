//! Checks of types that the compiler makes.

use std::panic::{RefUnwindSafe, UnwindSafe};

/// Compiles only if each type has these traits and, without `@just`, all the automatic ones.
macro_rules! implements {
    (@just $($Type:ty),+: $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$Type>();)+
        };
    };
    ($($Type:ty),+: $($bounds:tt)+) => {
        implements!(@just $($Type),+: $($bounds)+ + crate::type_checks::Automatic);
    };
}

/// Compiles only if the fields have exactly these types.
macro_rules! fields {
    ($Type:ty { $($field:ident: $Field:ty),+ $(,)? }) => {
        $(const _: fn(&$Type) -> *const $Field = |value| &raw const value.$field;)+
    };
}

pub trait Automatic: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Automatic for T {}
