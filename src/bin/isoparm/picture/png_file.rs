//! A picture as the bytes of a PNG file.

use anyhow::Result;
use isoparm::render::Image;

/// A picture's colours are multiplied by their opacity in linear light, and a file's are not.
fn straightened([red, green, blue, opacity]: [u8; 4]) -> [u8; 4] {
    let divided = |channel: u8| {
        let value = f32::from(channel) / 255.0;
        let linear =
            if value < 0.040_45 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) };
        let whole = linear * 255.0 / f32::from(opacity);
        let value =
            if whole < 0.003_130_8 { 12.92 * whole } else { 1.055 * whole.powf(1.0 / 2.4) - 0.055 };
        (255.0 * value).round() as u8
    };
    match opacity {
        0 | 255 => [red, green, blue, opacity],
        _ => [divided(red), divided(green), divided(blue), opacity],
    }
}

/// The file has an opacity only if the background is transparent.
pub fn encode(image: &Image, background: [f32; 4]) -> Result<Vec<u8>> {
    let pixels = image.pixels.iter().copied();
    let (color, channels): (png::ColorType, Vec<u8>) = match background[3] < 1.0 {
        true => (png::ColorType::Rgba, pixels.flat_map(straightened).collect()),
        false => (png::ColorType::Rgb, pixels.flat_map(|[r, g, b, _]| [r, g, b]).collect()),
    };
    let mut bytes: Vec<u8> = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, image.size[0], image.size[1]);
    encoder.set_color(color);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&channels)?;
    writer.finish()?;
    Ok(bytes)
}
