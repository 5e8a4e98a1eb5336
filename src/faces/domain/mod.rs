//! A face in its surface's parameters: its boundary there, and the triangles that it bounds.

pub(super) mod boundary;
pub(super) mod coverage;
mod crossing;
pub(super) mod delaunay;
pub(super) mod node;
mod project;
pub(super) mod sweep;
pub(super) mod unroll;
