//! Finishing a mesh: drop-cutter and waterline.
