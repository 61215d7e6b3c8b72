//! `camscript sim`, `post` and `tools`.
