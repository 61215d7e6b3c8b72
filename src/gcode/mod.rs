//! Reads G-code into a program.
