//! `camscript watch`.
