//! The tests of the mesh library. They are one program, so that it is compiled and linked only once.

mod audit;
mod clip;
mod constraints;
mod crossings;
mod delaunay;
mod lattices;
mod mesh;
mod natural;
mod products;
mod shapes;
mod shaping;
mod stream;
mod windows;
