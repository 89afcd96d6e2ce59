//! The twin of `tree.tesel`.

use super::Twin;
use crate::race::digest;

type Tree = Option<Box<Node>>;

struct Node {
    left: Tree,
    key: i64,
    right: Tree,
}

fn insert(tree: &mut Tree, key: i64) {
    match tree {
        None => *tree = Some(Box::new(Node { left: None, key, right: None })),
        Some(node) if key < node.key => insert(&mut node.left, key),
        Some(node) => insert(&mut node.right, key),
    }
}

fn depth(tree: &Tree) -> u64 {
    tree.as_ref().map_or(0, |node| 1 + depth(&node.left).max(depth(&node.right)))
}

fn between(tree: &Tree, low: i64, high: i64) -> u64 {
    match tree {
        None => 0,
        Some(node) if node.key < low => between(&node.right, low, high),
        Some(node) if node.key > high => between(&node.left, low, high),
        Some(node) => between(&node.left, low, high) + 1 + between(&node.right, low, high),
    }
}

pub fn twin() -> Twin {
    Box::new(|frame| {
        let mut tree = None;
        (0..5000).for_each(|n| insert(&mut tree, (n * n * 7919 + n * frame * 31 + frame) % 100_003));
        digest([depth(&tree), (0..1000).map(|n| between(&tree, n * 100, n * 100 + 500)).sum()])
    })
}
