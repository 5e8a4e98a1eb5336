//! rayon, or where there are no threads, the part of it that we use over plain iterators. rayon itself
//! would run there too, but it would be a quarter of a browser's download.

#[cfg(all(feature = "files", not(target_family = "wasm")))]
pub(crate) use rayon::{current_num_threads, current_thread_index};
#[cfg(not(target_family = "wasm"))]
pub(crate) use rayon::{iter::repeat_n, join, prelude};

#[cfg(target_family = "wasm")]
pub(crate) use serial::*;

/// Does the first piece of work on this thread, and the second on any.
#[cfg(feature = "files")]
pub(crate) fn beside<T>(here: impl FnOnce() -> T, anywhere: impl FnOnce() + Send) -> T {
    #[cfg(not(target_family = "wasm"))]
    return rayon::in_place_scope(|scope| {
        scope.spawn(|_| anywhere());
        here()
    });
    #[cfg(target_family = "wasm")]
    join(here, anywhere).0
}

#[cfg(target_family = "wasm")]
#[cfg_attr(not(feature = "files"), expect(dead_code, reason = "only readers use some of it"))]
mod serial {
    pub use std::iter::repeat_n;

    pub fn join<A, B>(first: impl FnOnce() -> A, second: impl FnOnce() -> B) -> (A, B) {
        (first(), second())
    }

    pub fn current_num_threads() -> usize {
        0
    }

    pub fn current_thread_index() -> Option<usize> {
        None
    }

    pub mod prelude {
        use std::iter::FlatMap;
        use std::slice::{Chunks, ChunksMut, Iter, IterMut, Windows};

        pub trait Items: IntoIterator + Sized {
            fn into_par_iter(self) -> Self::IntoIter {
                self.into_iter()
            }
        }

        impl<I: IntoIterator> Items for I {}

        pub trait Adapters: Iterator + Sized {
            fn with_min_len(self, _: usize) -> Self {
                self
            }

            fn with_max_len(self, _: usize) -> Self {
                self
            }

            fn flat_map_iter<U: IntoIterator, F: FnMut(Self::Item) -> U>(
                self,
                each: F,
            ) -> FlatMap<Self, U, F> {
                self.flat_map(each)
            }

            fn reduce_with(
                self,
                join: impl Fn(Self::Item, Self::Item) -> Self::Item,
            ) -> Option<Self::Item> {
                self.reduce(join)
            }

            fn collect_into_vec(self, list: &mut Vec<Self::Item>) {
                list.clear();
                list.extend(self);
            }
        }

        impl<I: Iterator> Adapters for I {}

        pub trait List<T>: Extend<T> {
            fn par_extend(&mut self, items: impl Iterator<Item = T>) {
                self.extend(items);
            }
        }

        impl<T> List<T> for Vec<T> {}

        pub trait Slice<T>: AsRef<[T]> + AsMut<[T]> {
            fn par_iter(&self) -> Iter<'_, T> {
                self.as_ref().iter()
            }

            fn par_iter_mut(&mut self) -> IterMut<'_, T> {
                self.as_mut().iter_mut()
            }

            fn par_chunks(&self, size: usize) -> Chunks<'_, T> {
                self.as_ref().chunks(size)
            }

            fn par_chunks_mut(&mut self, size: usize) -> ChunksMut<'_, T> {
                self.as_mut().chunks_mut(size)
            }

            fn par_windows(&self, size: usize) -> Windows<'_, T> {
                self.as_ref().windows(size)
            }

            fn par_sort_unstable(&mut self)
            where
                T: Ord,
            {
                self.par_sort_by(T::cmp);
            }

            fn par_sort_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
                self.par_sort_by(|a, b| key(a).cmp(&key(b)));
            }

            fn par_sort_by(&mut self, compare: impl Fn(&T, &T) -> std::cmp::Ordering) {
                crate::support::order::Order::order_by(self.as_mut(), compare);
            }
        }

        impl<T> Slice<T> for [T] {}
    }
}
