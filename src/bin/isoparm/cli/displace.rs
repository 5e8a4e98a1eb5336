//! `--displace`: from a picture to heights.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use isoparm::{Displacement, Plan};

use crate::cli::args::DisplaceArgs;

/// The height of white as a fraction of the model's diagonal, unless one is given.
const RELATIVE_HEIGHT: f64 = 0.01;
/// The library's limit, which is checked before a picture is unpacked.
const MAX_PIXELS: u64 = 1 << 25;

impl DisplaceArgs {
    pub fn apply(&self, plan: Plan) -> Result<Plan> {
        let Some(path) = &self.displace else { return Ok(plan) };
        ensure!(
            plan.topology().patches > 0,
            "--displace needs untrimmed surfaces or a cage, and there are none"
        );
        let height = self.height.unwrap_or(RELATIVE_HEIGHT * plan.bounds().diagonal());
        let texture = read(path, height)
            .with_context(|| format!("cannot read the heights in {}", path.display()))?;
        Ok(plan.displaced(&texture)?)
    }
}

/// The mean of a pixel's colours is its value. The bottom row is at v = 0.
fn read(path: &Path, height: f64) -> Result<Displacement> {
    let mut decoder = png::Decoder::new(BufReader::new(File::open(path)?));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().context("it must be a PNG file")?;
    let (width, rows) = reader.info().size();
    ensure!(
        u64::from(width) * u64::from(rows) <= MAX_PIXELS,
        "it has {width} × {rows} pixels; the limit is {MAX_PIXELS} in all"
    );
    let mut bytes = vec![0; reader.output_buffer_size().context("it is too large")?];
    let frame = reader.next_frame(&mut bytes)?;
    let (samples, depth) = (frame.color_type.samples(), frame.bit_depth as usize / 8);
    let colors = if samples < 3 { 1 } else { 3 };
    let value = |pixel: &[u8]| {
        // The byte of an 8-bit sample is taken twice, which scales it to 16 bits.
        let each = pixel
            .chunks(depth)
            .take(colors)
            .map(|own| u16::from_be_bytes([own[0], own[depth - 1]]));
        each.map(f32::from).sum::<f32>() / (65_535.0 * colors as f32)
    };
    let lines = bytes[..frame.buffer_size()].rchunks(frame.line_size);
    let values = lines.flat_map(|line| line.chunks(samples * depth)).map(value);
    Ok(Displacement::texture([frame.width, frame.height], values, height)?)
}
