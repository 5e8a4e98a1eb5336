//! All integration tests are one binary, because linking wgpu is slow.

#[cfg(feature = "cli")]
mod adjusting;
mod agreement;
mod analysis;
mod assemblies;
mod bound;
mod budget;
#[cfg(feature = "formats")]
mod cad;
#[cfg(feature = "formats")]
mod cage_files;
mod cages;
mod chunks;
#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "formats")]
mod damage;
#[cfg(feature = "formats")]
mod dicing;
mod displacement;
#[cfg(feature = "formats")]
mod drawings;
#[cfg(feature = "formats")]
mod export;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod failures;
mod families;
mod fills;
#[cfg(feature = "formats")]
mod gallery;
#[cfg(feature = "formats")]
mod instances;
mod kinds;
mod known_values;
#[cfg(feature = "formats")]
mod large;
mod measuring;
mod moving;
mod operations;
#[cfg(feature = "cli")]
mod pictures;
mod polylines;
#[cfg(feature = "formats")]
mod reading;
#[cfg(feature = "formats")]
mod regions;
mod rendering;
#[cfg(feature = "formats")]
mod scene;
mod seams;
mod solids;
mod spacing;
mod spline;
mod support;
#[cfg(feature = "formats")]
mod svg;
mod trimmed;
mod warm;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod window;
