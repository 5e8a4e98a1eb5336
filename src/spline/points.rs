//! Where control points are kept: in a list of their own, or in one that many shapes share.

use std::ops::Deref;

/// A long list that a reader fills. It comes from the system's allocator, which gives it back as soon
/// as it is freed. Others, such as mimalloc, keep it while the plan that replaces it grows.
#[cfg(feature = "files")]
pub(crate) type Slab<T> = allocator_api2::vec::Vec<T, std::alloc::System>;

/// A list of points. A reader of very many small shapes leaves them where it parsed them, which
/// saves a copy and an allocation for each.
#[derive(Clone)]
pub(crate) enum Points {
    Own(Box<[[f64; 3]]>),
    /// A range of finite numbers, three for each point.
    #[cfg(feature = "files")]
    Shared(std::sync::Arc<Slab<f64>>, std::ops::Range<u32>),
}

impl Deref for Points {
    type Target = [[f64; 3]];

    #[inline]
    fn deref(&self) -> &Self::Target {
        match self {
            Self::Own(points) => points,
            #[cfg(feature = "files")]
            Self::Shared(numbers, range) => {
                numbers[range.start as usize..range.end as usize].as_chunks().0
            }
        }
    }
}

impl From<Vec<[f64; 3]>> for Points {
    fn from(points: Vec<[f64; 3]>) -> Self {
        Self::Own(points.into())
    }
}

impl PartialEq for Points {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl std::fmt::Debug for Points {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (**self).fmt(formatter)
    }
}
