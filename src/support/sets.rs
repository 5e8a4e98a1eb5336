//! Disjoint sets of indices (Tarjan's union–find, with path halving).

/// Each set is named by its least member, so results do not depend on the order of joining.
pub(crate) struct Sets {
    parents: Vec<u32>,
}

impl Sets {
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect() }
    }

    pub fn len(&self) -> usize {
        self.parents.len()
    }

    /// Adds a member in a set of its own.
    pub fn add(&mut self) -> u32 {
        self.parents.push(self.parents.len() as u32);
        self.parents.len() as u32 - 1
    }

    pub fn root(&mut self, mut member: u32) -> u32 {
        while self.parents[member as usize] != member {
            let grandparent = self.parents[self.parents[member as usize] as usize];
            self.parents[member as usize] = grandparent;
            member = grandparent;
        }
        member
    }

    /// Points every member straight at its root, for [`Self::flat_root`].
    pub fn flatten(&mut self) {
        // A parent is never later than its child, so its root is known by then.
        for member in 0..self.parents.len() {
            self.parents[member] = self.parents[self.parents[member] as usize];
        }
    }

    /// The root, if nothing has been joined since [`Self::flatten`].
    pub fn flat_root(&self, member: u32) -> u32 {
        self.parents[member as usize]
    }

    /// Returns whether the two were apart.
    pub fn join(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b) as usize] = a.min(b);
        a != b
    }
}

/// Gives pieces one winding across each connected set. A link is two pieces and whether they
/// agree as they are.
///
/// For each piece the result is twice the first piece of its set, plus 1 if it disagrees with that
/// piece. With it comes the number of sets that cannot be wound one way.
pub(crate) fn windings(
    count: usize,
    links: impl Iterator<Item = (u32, u32, bool)>,
) -> (Vec<usize>, usize) {
    // Member 2p is piece p as it is, and 2p + 1 is piece p turned over.
    let (mut sets, mut twisted) = (Sets::new(2 * count), Vec::new());
    for (a, b, agree) in links {
        let (own, other) = (2 * a, 2 * b + u32::from(!agree));
        if sets.root(own) == sets.root(other ^ 1) {
            twisted.push(a as usize);
        } else {
            sets.join(own, other);
            sets.join(own ^ 1, other ^ 1);
        }
    }
    let roots: Vec<usize> = (0..count as u32).map(|piece| sets.root(2 * piece) as usize).collect();
    let twisted: rustc_hash::FxHashSet<usize> =
        twisted.into_iter().map(|piece| roots[piece] / 2).collect();
    (roots, twisted.len())
}

/// The use of an edge by a piece of a surface.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Side {
    /// Any name for the edge.
    pub edge: [u32; 2],
    pub piece: u32,
    /// Whether the piece's border runs with the edge.
    pub forwards: bool,
}
