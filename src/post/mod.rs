//! Writes a program as G-code, in a controller's dialect.
