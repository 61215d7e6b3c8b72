//! The language, tested by running scripts.

mod errors;
mod expressions;
mod gcodepreview;
mod machine;
mod setups;
mod statements;
mod timber;
