//! Draws a program from above, as DXF and SVG.
