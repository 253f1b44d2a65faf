//! The two tree structures that keep the analysis close to linear.

use crate::arena::{Arena, Id};

#[derive(Debug, Clone, Copy)]
struct Link<I> {
    parent: I,
    /// An ancestor at a skew-binary distance, so that any other is a logarithmic number of steps away.
    jump: I,
    depth: u32,
}

/// A tree that grows by leaves, and answers for ancestors in logarithmic time.
#[derive(Debug)]
pub struct Tree<I>(Arena<I, Link<I>>);

impl<I: Id + PartialEq> Tree<I> {
    /// Until it is attached, a node answers as the root does.
    pub fn new(len: usize, root: I) -> Self {
        Self(Arena::filled(
            len,
            Link {
                parent: root,
                jump: root,
                depth: 0,
            },
        ))
    }

    pub fn attach(&mut self, leaf: I, parent: I) {
        let above = self.0[parent];
        let far = self.0[above.jump];
        let is_even = above.depth - far.depth == far.depth - self.depth(far.jump);
        self.0[leaf] = Link {
            parent,
            jump: if is_even { far.jump } else { parent },
            depth: above.depth + 1,
        };
    }

    /// The root is its own parent.
    #[inline]
    pub fn parent(&self, node: I) -> I {
        self.0[node].parent
    }

    #[inline]
    pub fn depth(&self, node: I) -> u32 {
        self.0[node].depth
    }

    /// The ancestor of `node` at `depth`, or `node` if it is not that deep.
    pub fn ancestor_at(&self, mut node: I, depth: u32) -> I {
        while self.depth(node) > depth {
            let Link { parent, jump, .. } = self.0[node];
            node = if self.depth(jump) >= depth {
                jump
            } else {
                parent
            };
        }
        node
    }

    /// A node contains itself.
    pub fn contains(&self, ancestor: I, node: I) -> bool {
        self.ancestor_at(node, self.depth(ancestor)) == ancestor
    }

    pub fn common_ancestor(&self, a: I, b: I) -> I {
        let depth = self.depth(a).min(self.depth(b));
        let mut a = self.ancestor_at(a, depth);
        let mut b = self.ancestor_at(b, depth);
        while a != b {
            let (left, right) = (self.0[a], self.0[b]);
            (a, b) = if left.jump == right.jump {
                (left.parent, right.parent)
            } else {
                (left.jump, right.jump)
            };
        }
        a
    }
}

/// Lets a climb up a tree skip the nodes that an earlier climb has dealt with: a disjoint-set forest
/// with path halving, in which the caller chooses the representative.
#[derive(Debug)]
pub struct Skips<I>(Arena<I, I>);

impl<I: Id + PartialEq> Skips<I> {
    pub fn new(len: usize) -> Self {
        Self((0..len).map(I::from_index).collect())
    }

    /// From now on, a climb that comes to `node` goes on at `to`.
    pub fn skip(&mut self, node: I, to: I) {
        self.0[node] = to;
    }

    pub fn find(&mut self, mut node: I) -> I {
        while self.0[node] != node {
            self.0[node] = self.0[self.0[node]];
            node = self.0[node];
        }
        node
    }
}
