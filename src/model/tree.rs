//! An alphabet as a tree of binary decisions.

use alloc::{collections::BinaryHeap, vec, vec::Vec};
use core::cmp::Reverse;

use super::{Ladder, Model, alphabet, known};
use crate::Result;
use crate::coder::{Carry, Decoder, Encoder, Map, Refill};

/// A Huffman-shaped tree of binary decisions, with a model `B` at each fork.
///
/// The weights set only the shape, so that common symbols take few decisions. The probabilities are learnt, so poor
/// weights cost time and very little size. Equal weights give a balanced tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree<B = Ladder> {
    /// The nodes are numbered symbols first, then forks. The last is the root.
    forks: Vec<Fork<B>>,
    /// For each symbol, its decisions from the lowest bit up, and above them a one.
    paths: Vec<u128>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Fork<B> {
    decision: B,
    children: [u32; 2],
}

impl<B: Model<Symbol = bool> + Clone> Tree<B> {
    /// A model of the symbols `0..weights.len()`, whose forks start as copies of `decision`. A weight of zero counts
    /// as one, so every symbol can be coded.
    ///
    /// # Errors
    ///
    /// Unless there are from 1 to 65,536 weights.
    pub fn new(weights: &[u32], decision: B) -> Result<Self> {
        let symbols = alphabet(weights.len(), 1 << 16, "a tree has from 1 to 65,536 symbols")?;
        // Node numbers break ties, so the shape does not depend on how the heap works.
        let leaves = weights.iter().zip(0..).map(|(&weight, node)| Reverse((u64::from(weight.max(1)), node)));
        let mut lightest: BinaryHeap<_> = leaves.collect();
        let mut forks = Vec::with_capacity(symbols - 1);
        while let (Some(Reverse(first)), Some(Reverse(second))) = (lightest.pop(), lightest.pop()) {
            lightest.push(Reverse((first.0 + second.0, (symbols + forks.len()) as u32)));
            forks.push(Fork { decision: decision.clone(), children: [first.1, second.1] });
        }
        // Weight grows at least as the Fibonacci numbers do towards the root, where it is below 2^48. So no path has
        // more than 70 decisions.
        let mut paths = vec![1u128; symbols + forks.len()];
        for (index, fork) in forks.iter().enumerate().rev() {
            let path = paths[symbols + index];
            let end = 1 << path.ilog2();
            paths[fork.children[0] as usize] = path + end;
            paths[fork.children[1] as usize] = path + 2 * end;
        }
        Ok(Self { forks, paths: paths[..symbols].to_vec() })
    }
}

impl<B: Model<Symbol = bool>> Tree<B> {
    /// Goes from the root to a symbol, the way that `decide` says at each fork.
    #[inline(always)]
    fn descend(&mut self, mut decide: impl FnMut(&mut B) -> Result<bool>) -> Result<u32> {
        let mut node = 2 * self.forks.len();
        while let Some(fork) = self.forks.get_mut(node.wrapping_sub(self.paths.len())) {
            node = fork.children[usize::from(decide(&mut fork.decision)?)] as usize;
        }
        Ok(node as u32)
    }
}

impl<B: Model<Symbol = bool>> Model for Tree<B> {
    type Symbol = u32;

    #[inline]
    fn encode(&mut self, encoder: &mut Encoder<impl Map, impl Carry>, symbol: u32) -> Result<()> {
        let mut path = *known(self.paths.get(symbol as usize))?;
        let follow = |decision: &mut B| {
            let bit = path & 1 != 0;
            path >>= 1;
            decision.encode(encoder, bit).map(|()| bit)
        };
        self.descend(follow).map(drop)
    }

    #[inline]
    fn decode(&mut self, decoder: &mut Decoder<'_, impl Map, impl Refill>) -> Result<u32> {
        self.descend(|decision| decision.decode(decoder))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_has_huffmans_shape() {
        let depths = |weights: &[u32]| -> Vec<u32> {
            Tree::new(weights, <Ladder>::new()).unwrap().paths.iter().map(|path| path.ilog2()).collect()
        };
        assert_eq!(depths(&[1, 16, 2, 8, 0, 4]), [5, 1, 4, 2, 5, 3]);
        assert_eq!(depths(&[0; 8]), [3; 8]);
        assert_eq!(depths(&[7]), [0]);
    }
}
