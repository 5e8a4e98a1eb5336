//! Small tools that know nothing of geometry.

pub(crate) mod color;
pub(crate) mod order;
pub(crate) mod parallel;
pub(crate) mod progress;
pub(crate) mod sets;
pub(crate) mod waiting;
