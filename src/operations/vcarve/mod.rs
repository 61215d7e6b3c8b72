//! V-carving along the medial axis.
