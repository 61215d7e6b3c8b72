//! Clearing at a constant width of cut, in the plane and around a model.
