//! Renders one panel by deferred shading.
//!
//! The stock and clamps are rasterised into depth and face buffers. Each pixel is then lit and
//! outlined (`shading`), darkened where it lies in a hollow (`occlusion`), and overlaid with the
//! visible toolpaths (`toolpaths`).

use rayon::prelude::*;

use super::canvas::Canvas;
use super::colour::DeviationScale;
use super::layout::Panel;
use super::occlusion::AmbientOcclusion;
use super::raster::{Raster, ScreenPoint};
use super::shading::{Shader, Solids};
use super::toolpaths::ToolpathOverlay;
use crate::geometry::Point3;
use crate::program::Program;
use crate::stock::Surface;

/// Each pixel is this many samples wide and high, for anti-aliasing. It cannot exceed 2 while the
/// toolpath overlay keeps a pixel's samples in the bits of one byte.
pub const SUPERSAMPLING: usize = 2;

/// This many rows share a shader, so a face that spans several is lit once.
const ROWS_PER_SHADER: usize = 32;

/// Renders a panel. With a `scale`, the stock is coloured by its deviation instead of by tool.
pub fn draw(
    program: &Program,
    surface: &Surface,
    scale: Option<DeviationScale>,
    panel: &Panel,
    toolpaths: bool,
) -> Canvas {
    let solids = Solids::new(program, surface, scale, panel);
    let [width, height] = panel.size;
    let raster = Raster::new(
        width * SUPERSAMPLING,
        height * SUPERSAMPLING,
        solids.face_count(),
        |face| solids.corners(face),
    );
    let (occlusion, overlay) = rayon::join(
        || AmbientOcclusion::new(program, &raster, panel),
        || toolpaths.then(|| ToolpathOverlay::new(program, &raster, panel)),
    );

    let mut canvas = Canvas::new(width, height);
    let bands = canvas.pixels.par_chunks_mut(width * ROWS_PER_SHADER);
    bands.enumerate().for_each(|(band, pixels)| {
        let mut shader = Shader::new(&solids, &raster);
        for (y, row) in (band * ROWS_PER_SHADER..).zip(pixels.chunks_mut(width)) {
            let occlusion = occlusion.row(y, width);
            shader.prepare_row(y);
            for (x, pixel) in row.iter_mut().enumerate() {
                let colour = shader.pixel(x, y) * occlusion.brightness(x);
                *pixel = colour.map(|level| level as u8).into();
            }
            if let Some(overlay) = &overlay {
                overlay.paint(y, row);
            }
        }
    });
    canvas
}

/// Projects a point of the panel's setup into the raster's samples.
#[inline]
pub fn to_screen(panel: &Panel, point: Point3) -> ScreenPoint {
    (panel.camera.project(point) * SUPERSAMPLING as f64).cast()
}
