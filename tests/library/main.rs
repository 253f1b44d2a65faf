//! The library, on the test data and on shaders made for the purpose.

mod cases;
#[path = "../common/mod.rs"]
mod common;
mod containers;
mod corpus;
mod derive;
mod flow;
mod hostile;
#[cfg(feature = "llvm-14")]
mod second_reader;
