//! The language, tested by running scripts.

mod catalogue;
mod errors;
mod expressions;
mod gcodepreview;
mod joinery;
mod machine;
mod models;
mod newcomers;
mod operations;
mod pairing;
mod reuse;
mod setups;
mod shapes;
mod statements;
mod text;
mod timber;
mod workpiece;
mod zero;
