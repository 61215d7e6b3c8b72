//! The language, tested by running scripts.

mod errors;
mod expressions;
mod machine;
mod setups;
mod statements;
