//! What all writers share: the data that they are given, and what they know of its destination.

pub mod attributes;
pub mod destination;
pub mod indexed;
pub mod products;
pub mod rings;
