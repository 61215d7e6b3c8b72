//! The exact engine: every sweep of the tool is a solid, and their union is taken from the stock.
