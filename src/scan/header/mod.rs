//! Reads and rewrites the arrays of a C header.

pub mod arrays;
pub mod patch;
mod sizes;
