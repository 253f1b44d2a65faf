//! Ways to look at a shader: a description, a listing, its graphs, and a page for a whole folder.

pub mod dot;
mod fold;
pub mod graph;
pub mod html;
pub mod inspection;
pub mod listing;
pub mod svg;
