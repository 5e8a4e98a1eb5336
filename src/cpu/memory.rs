//! The memory that output is written to.

/// The most vertices, and the most triangles or lines, of a mesh in memory: about 11 GiB.
pub(super) const MAX_IN_MEMORY: u64 = 1 << 28;

pub(super) fn gibibytes(bytes: u64) -> f64 {
    bytes as f64 / f64::from(1 << 30)
}

/// Sets the length of a list whose contents are about to be overwritten.
pub(super) fn resize<T: bytemuck::Pod>(list: &mut Vec<T>, length: usize) -> Option<()> {
    if length > list.capacity() {
        // Fresh zeroed pages cost nothing until the threads that fill them touch them.
        let spare = if list.is_empty() { 0 } else { length / 4 };
        *list = Vec::new();
        *list = bytemuck::allocation::try_zeroed_vec(length + spare).ok()?;
    }
    list.resize(length, T::zeroed());
    Some(())
}
