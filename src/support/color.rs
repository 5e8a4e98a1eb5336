//! Colour spaces.

/// An sRGB colour in linear light, limited to 0 to 1.
pub(crate) fn linear(color: [f32; 4]) -> [f32; 4] {
    let [red, green, blue, opacity] =
        color.map(|value| if value > 0.0 { value.min(1.0) } else { 0.0 });
    let decode = |value: f32| {
        if value < 0.040_45 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4).min(1.0) }
    };
    [decode(red), decode(green), decode(blue), opacity]
}
