//! The models that are part of the library. Their files are in `examples/models/`.

use super::Document;

macro_rules! gallery {
    ($($name:literal $extension:literal),* $(,)?) => {
        /// The names that [`builtin`] knows.
        pub const BUILTIN_NAMES: &[&str] = &[$($name),*];
        const FILES: &[&str] = &[$(include_str!(concat!("../../examples/models/", $name, $extension))),*];
    };
}

gallery!(
    "teapot" ".bpt",
    "curves" ".json",
    "surfaces" ".json",
    "vase" ".json",
    "sphere" ".json",
    "torus" ".json",
    "knot" ".json",
    "trimmed" ".json",
    "continuity" ".json",
    "flange" ".step",
    "mug" ".json",
    "gearbox" ".step",
);

/// A built-in model, such as Martin Newell's `"teapot"`.
pub fn builtin(name: &str) -> Option<Document> {
    let place = BUILTIN_NAMES.iter().position(|&known| known == name)?;
    super::parse(FILES[place].as_bytes(), name).ok()
}
