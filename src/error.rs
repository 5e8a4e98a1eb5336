//! The error of planning and tessellation.

/// Why a model could not be tessellated.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is out of range: the caller's fault.
    #[error("{0}")]
    Argument(String),
    /// The model, or the mesh asked of it, is beyond a limit.
    #[error("{0}")]
    Limit(String),
    /// Numbers do not describe a shape. This lets `?` pass on a constructor's error.
    #[error(transparent)]
    Spline(#[from] crate::SplineError),
    /// There is no usable adapter, or the device failed.
    #[error("{0}")]
    Device(String),
}
