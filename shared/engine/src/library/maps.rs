//! The functions of `Map` that follow one path of its AVL tree.
//!
//! The type says nothing of order, balance or heights, so a stranger's map may have any. It then gives
//! answers that mean nothing, but no worse: a path is kept in a vector and paid for node by node, heights
//! saturate, and a rotation looks at what is there and not at what the heights promise.

use std::cmp::Ordering;

use super::comparisons::Comparisons;
use super::host::{Host, New};
use crate::data::Data;
use crate::failure::Failure;
use crate::fuel;

/// The parts of a `#Node`: the left part, a key, its value, the right part and the height.
const PARTS: usize = 5;

#[derive(Clone, Copy)]
enum Side {
    Left,
    Right,
}

impl Side {
    fn other(self) -> Side {
        match self {
            Side::Left => Side::Right,
            Side::Right => Side::Left,
        }
    }
}

/// A node without its height, which is worked out whenever one is made.
struct Node<V> {
    left: V,
    key: V,
    value: V,
    right: V,
}

impl<V: Clone> Node<V> {
    fn child(&self, side: Side) -> V {
        match side {
            Side::Left => self.left.clone(),
            Side::Right => self.right.clone(),
        }
    }

    fn with_child(self, side: Side, child: V) -> Node<V> {
        match side {
            Side::Left => Node {
                left: child,
                ..self
            },
            Side::Right => Node {
                right: child,
                ..self
            },
        }
    }
}

/// The nodes that a search has passed, from the root down, each with the side that it took.
type Path<V> = Vec<(Node<V>, Side)>;

/// The tuple of a `#Node`, or nothing for `#Empty`.
fn payload<H: Host>(host: &H, map: &H::Value) -> Result<Option<H::Value>, Failure> {
    let (tag, payload) = host.tagged(map)?;
    Ok((tag == "Node").then_some(payload))
}

fn part<H: Host>(host: &H, tuple: &H::Value, index: usize) -> Result<H::Value, Failure> {
    host.data().part(tuple, index).ok_or(Failure::IllTyped)
}

fn root<H: Host>(host: &H, map: &H::Value) -> Result<Option<Node<H::Value>>, Failure> {
    let Some(tuple) = payload(host, map)? else {
        return Ok(None);
    };
    Ok(Some(Node {
        left: part(host, &tuple, 0)?,
        key: part(host, &tuple, 1)?,
        value: part(host, &tuple, 2)?,
        right: part(host, &tuple, 3)?,
    }))
}

fn height<H: Host>(host: &H, map: &H::Value) -> Result<i64, Failure> {
    match payload(host, map)? {
        Some(tuple) => host.int(&part(host, &tuple, 4)?),
        None => Ok(0),
    }
}

/// Pays for coming to a node, after `depth` others.
fn visit<H: Host>(host: &mut H, depth: usize) -> Result<(), Failure> {
    if depth > host.longest_chain() {
        return Err(Failure::IllTyped);
    }
    host.meter().charge(fuel::of_entries(PARTS))
}

/// The node that has `key`, if there is one. Those on the way to it go to `pass`.
fn search<H: Host>(
    host: &mut H,
    key: &H::Value,
    mut map: H::Value,
    mut pass: impl FnMut(Node<H::Value>, Side),
) -> Result<Option<Node<H::Value>>, Failure> {
    let mut comparisons = Comparisons::default();
    let mut depth = 0;
    while let Some(node) = root(host, &map)? {
        visit(host, depth)?;
        depth += 1;

        let side = match comparisons.compare(host, key, &node.key)? {
            Ordering::Less => Side::Left,
            Ordering::Equal => return Ok(Some(node)),
            Ordering::Greater => Side::Right,
        };
        map = node.child(side);
        pass(node, side);
    }
    Ok(None)
}

/// Asks for the memory to change the end of `path`.
fn reserve<H: Host>(host: &mut H, path: &Path<H::Value>) -> Result<(), Failure> {
    // A double rotation makes three nodes out of one, and each is a tag and a tuple.
    let nodes = 3 * (path.len() + 1);
    let bytes = nodes * PARTS * size_of::<H::Value>() + size_of_val(path.as_slice());
    host.reserve(2 * nodes, bytes)
}

fn make<H: Host>(host: &mut H, node: Node<H::Value>) -> Result<H::Value, Failure> {
    let below = height(host, &node.left)?.max(height(host, &node.right)?);
    let height = host.make(New::Int(below.saturating_add(1)));

    let parts = [node.left, node.key, node.value, node.right, height];
    let tuple = host.make(New::Tuple(&parts));
    Ok(host.make(New::Tag("Node", Some(tuple))))
}

/// How much higher the child on `side` is than the other.
fn lean<H: Host>(host: &H, node: &Node<H::Value>, side: Side) -> Result<i64, Failure> {
    let other = height(host, &node.child(side.other()))?;
    Ok(height(host, &node.child(side))?.saturating_sub(other))
}

/// Makes a node whose children differ in height by two at most, and rotates it if they do.
fn make_balanced<H: Host>(host: &mut H, node: Node<H::Value>) -> Result<H::Value, Failure> {
    let high = match lean(host, &node, Side::Left)? {
        2.. => Side::Left,
        ..=-2 => Side::Right,
        _ => return make(host, node),
    };
    let low = high.other();
    let Some(child) = root(host, &node.child(high))? else {
        return make(host, node);
    };

    // If the child leans inwards, its inner child rises above both.
    if lean(host, &child, low)? > 0
        && let Some(inner) = root(host, &child.child(low))?
    {
        let child = make(host, child.with_child(low, inner.child(high)))?;
        let node = make(host, node.with_child(high, inner.child(low)))?;
        return make(host, inner.with_child(high, child).with_child(low, node));
    }

    let node = make(host, node.with_child(high, child.child(low)))?;
    make(host, child.with_child(low, node))
}

/// The map that has `end` where `path` leads.
fn rebuild<H: Host>(
    host: &mut H,
    path: Path<H::Value>,
    end: H::Value,
) -> Result<H::Value, Failure> {
    let mut map = end;
    for (node, side) in path.into_iter().rev() {
        map = make_balanced(host, node.with_child(side, map))?;
    }
    Ok(map)
}

pub(super) fn empty<H: Host>(host: &mut H) -> H::Value {
    host.make(New::Tag("Empty", None))
}

pub(super) fn get<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let found = search(host, &host.argument(0)?, host.argument(1)?, |_, _| {})?;
    Ok(host.make_option(found.map(|node| node.value)))
}

pub(super) fn set<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let key = host.argument(0)?;
    let value = host.argument(1)?;
    let mut path = Path::new();
    let pass = |node, side| path.push((node, side));
    let found = search(host, &key, host.argument(2)?, pass)?;
    reserve(host, &path)?;

    let node = match found {
        Some(old) => Node { key, value, ..old },
        None => {
            let empty = empty(host);
            Node {
                left: empty.clone(),
                key,
                value,
                right: empty,
            }
        }
    };
    let end = make(host, node)?;
    rebuild(host, path, end)
}

pub(super) fn remove<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let map = host.argument(1)?;
    let mut path = Path::new();
    let pass = |node, side| path.push((node, side));
    let Some(found) = search(host, &host.argument(0)?, map.clone(), pass)? else {
        return Ok(map);
    };

    let end = match root(host, &found.right)? {
        None => found.left,
        Some(_) if payload(host, &found.left)?.is_none() => found.right,
        Some(right) => promote_next(host, found, right, &mut path)?,
    };
    reserve(host, &path)?;
    rebuild(host, path, end)
}

/// Puts the next greater key in the place of that of `node`, whose right child is `right`. It lengthens
/// `path` to where that key was, and gives what is left there.
fn promote_next<H: Host>(
    host: &mut H,
    node: Node<H::Value>,
    right: Node<H::Value>,
    path: &mut Path<H::Value>,
) -> Result<H::Value, Failure> {
    let place = path.len();
    path.push((node, Side::Right));

    let mut next = right;
    visit(host, path.len())?;
    while let Some(smaller) = root(host, &next.left)? {
        path.push((next, Side::Left));
        next = smaller;
        visit(host, path.len())?;
    }

    let (node, _) = &mut path[place];
    node.key = next.key;
    node.value = next.value;
    Ok(next.right)
}
