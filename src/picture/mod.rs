//! Paints the cut stock as a PNG, in software.
