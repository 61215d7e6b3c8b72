//! Tool libraries, materials and the shop's configuration.
