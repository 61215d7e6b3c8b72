//! Builds on every save, and serves the live page.
