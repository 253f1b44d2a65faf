pub mod arena;
pub mod bitstream;
pub mod coded;
pub mod container;
pub mod ir;
pub mod limits;
pub mod text;
