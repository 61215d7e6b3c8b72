//! Profiles, pockets, holes and the other operations on 2D shapes.
