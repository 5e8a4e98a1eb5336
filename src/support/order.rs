//! A stable sort of which there is one copy. The standard one is compiled again for each use, which
//! takes 6 kB of a browser's download every time.

use std::cmp::Ordering;

/// Up to so many items are sorted without allocating.
const FEW: usize = 16;

pub(crate) trait Order<T> {
    fn order_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    fn order_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.order_by(|a, b| key(a).cmp(&key(b)));
    }

    fn order(&mut self)
    where
        T: Ord,
    {
        self.order_by(T::cmp);
    }
}

/// Gives each place the one that its item comes from.
#[inline(never)]
fn rank(sources: &mut [usize], compare: &mut dyn FnMut(usize, usize) -> Ordering) {
    sources.iter_mut().zip(0..).for_each(|(source, own)| *source = own);
    sources.sort_by(|&a, &b| compare(a, b));
}

/// Follows each cycle of the permutation.
#[inline(never)]
fn permute(sources: &mut [usize], swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..sources.len() {
        let mut place = start;
        while let from = std::mem::replace(&mut sources[place], place)
            && ![start, place].contains(&from)
        {
            swap(place, from);
            place = from;
        }
    }
}

impl<T> Order<T> for [T] {
    fn order_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        let (mut few, mut many) = ([0; FEW], Vec::<usize>::new());
        let sources = few.get_mut(..self.len()).unwrap_or_else(|| {
            many.resize(self.len(), 0);
            &mut many
        });
        rank(sources, &mut |a, b| compare(&self[a], &self[b]));
        permute(sources, &mut |a, b| self.swap(a, b));
    }
}

#[cfg(test)]
mod tests {
    use super::Order;

    #[test]
    fn it_agrees_with_the_standard_sort() {
        let random = &mut fastrand::Rng::with_seed(7);
        for count in (0..100).chain([5000]) {
            let mut ours = Vec::from_iter((0..count).map(|own| (random.u8(..20), own)));
            let mut standard = ours.clone();
            ours.order_by_key(|own| own.0);
            standard.sort_by_key(|own| own.0);
            assert_eq!(ours, standard);
        }
    }
}
