//! Tessellation in compute shaders, on the host's device.
//!
//! [`Pipelines`] lasts as long as the device. A [`Tessellation`] holds one plan and its buffers,
//! and records into the host's encoder. Its [`Chunk`]s are what a render pass binds.

pub(crate) mod binding;
pub(crate) mod buffers;
mod cages;
mod chunk;
mod context;
mod dispatch;
mod faces;
pub(crate) mod instances;
pub(crate) mod pipelines;
pub(crate) mod read;
pub(crate) mod records;
mod report;
mod sheets;
mod specialise;
mod split;
pub(crate) mod stage;
mod stream;
mod tessellation;
mod texels;

pub use chunk::Chunk;
pub use context::Context;
pub use instances::draws::instance_shader;
pub use pipelines::Pipelines;
pub use tessellation::Tessellation;

pub(crate) use stream::GpuSource;
