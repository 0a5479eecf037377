//! The constraint graph, and its solver.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::shape_set::ShapeSet;
use super::{Kinds, Prediction};
use crate::ir::shapes::ShapeId;
use crate::ir::{Op, Text, Var};

/// A variable, or a part of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node(u32);

impl From<Var> for Node {
    fn from(var: Var) -> Node {
        Node(var.0)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Part {
    /// The elements of a list or of a vector of values, or what a ref holds.
    Contents,
    Field(Text),
    /// A function takes one argument at a time.
    Argument,
    Result,
}

/// How a node's kinds follow from those of its two inputs.
#[derive(Clone, Copy)]
pub enum Rule {
    Copy,
    /// What the contents of a vector, the second input, gain from the first.
    Element,
    Arithmetic(Option<Op>),
    Map(fn(Kinds, Kinds) -> Kinds),
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Estimate {
    kinds: Kinds,
    shapes: ShapeSet,
}

impl Estimate {
    fn of(kinds: Kinds) -> Estimate {
        Estimate { kinds, shapes: ShapeSet::default() }
    }

    fn join(self, other: Estimate) -> Estimate {
        Estimate { kinds: self.kinds | other.kinds, shapes: self.shapes.union(other.shapes) }
    }
}

#[derive(Default)]
pub struct Graph {
    estimates: Vec<Estimate>,
    rules: Vec<(Node, Rule, [Node; 2])>,
    /// A union-find forest. Nodes with one root share their parts.
    parents: Vec<u32>,
    parts: FxHashMap<u32, FxHashMap<Part, Node>>,
    /// From a variable to those that are passed to it.
    sources: FxHashMap<u32, Vec<Node>>,
    computed_with: Vec<Node>,
}

impl Graph {
    pub fn new(var_count: usize) -> Graph {
        let estimates = vec![Estimate::default(); var_count];
        Graph { estimates, parents: (0..var_count as u32).collect(), ..Graph::default() }
    }

    pub fn node(&mut self, kinds: Kinds) -> Node {
        self.parents.push(self.estimates.len() as u32);
        self.estimates.push(Estimate::of(kinds));
        Node(self.estimates.len() as u32 - 1)
    }

    pub fn add(&mut self, node: Node, kinds: Kinds) {
        self.estimates[node.0 as usize].kinds |= kinds;
    }

    pub fn add_shape(&mut self, node: Node, shape: ShapeId) {
        let estimate = &mut self.estimates[node.0 as usize];
        *estimate =
            Estimate { kinds: estimate.kinds | Kinds::DICT, shapes: estimate.shapes.with(shape) };
    }

    pub fn rule(&mut self, target: Node, rule: Rule, inputs: [Node; 2]) {
        self.rules.push((target, rule, inputs));
    }

    pub fn map(&mut self, target: Node, input: Node, map: fn(Kinds, Kinds) -> Kinds) {
        self.rule(target, Rule::Map(map), [input; 2]);
    }

    pub fn flow(&mut self, from: Node, to: Node) {
        self.rule(to, Rule::Copy, [from; 2]);
        self.unify(from, to);
    }

    /// A flow on which a number can stay unboxed.
    pub fn pass(&mut self, from: Node, to: Node) {
        self.flow(from, to);
        self.sources.entry(to.0).or_default().push(from);
    }

    pub fn compute_with(&mut self, node: Node) {
        self.computed_with.push(node);
    }

    pub fn write(&mut self, whole: Node, part: Part, value: Node) {
        let part = self.part(whole, part);
        self.flow(value, part);
    }

    /// Unboxed elements are no contents: the vector's own kind says what they are.
    pub fn write_element(&mut self, vector: Node, value: Node) {
        let contents = self.part(vector, Part::Contents);
        self.rule(contents, Rule::Element, [value, vector]);
        self.unify(value, contents);
    }

    pub fn read(&mut self, whole: Node, part: Part, result: Node) {
        let part = self.part(whole, part);
        self.flow(part, result);
        self.map(result, whole, |whole, _| Kinds::UNKNOWN.when(whole.contains(Kinds::OPAQUE)));
    }

    pub fn part(&mut self, whole: Node, part: Part) -> Node {
        let root = self.root(whole);
        if let Some(&node) = self.parts.get(&root).and_then(|parts| parts.get(&part)) {
            return node;
        }
        let node = self.node(Kinds::empty());
        self.parts.entry(root).or_default().insert(part, node);
        node
    }

    fn root(&mut self, node: Node) -> u32 {
        let mut at = node.0 as usize;
        while self.parents[at] as usize != at {
            self.parents[at] = self.parents[self.parents[at] as usize];
            at = self.parents[at] as usize;
        }
        at as u32
    }

    /// Lets two nodes share their parts.
    pub fn unify(&mut self, a: Node, b: Node) {
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let (mut small, mut large) = (self.root(a), self.root(b));
            if small == large {
                continue;
            }
            let count = |root| self.parts.get(&root).map_or(0, |parts| parts.len());
            if count(small) > count(large) {
                std::mem::swap(&mut small, &mut large);
            }
            self.parents[small as usize] = large;
            for (part, node) in self.parts.remove(&small).unwrap_or_default() {
                match self.parts.entry(large).or_default().entry(part) {
                    Entry::Vacant(place) => drop(place.insert(node)),
                    Entry::Occupied(twin) => {
                        let twin = *twin.get();
                        self.rules
                            .extend([(twin, Rule::Copy, [node; 2]), (node, Rule::Copy, [twin; 2])]);
                        pending.push((node, twin));
                    }
                }
            }
        }
    }

    /// Gives the predictions for the first `var_count` nodes.
    pub fn solve(mut self, var_count: usize) -> Vec<Prediction> {
        self.propagate();
        let mut is_computed_with = vec![false; self.estimates.len()];
        while let Some(Node(node)) = self.computed_with.pop() {
            if !std::mem::replace(&mut is_computed_with[node as usize], true) {
                self.computed_with.extend(self.sources.remove(&node).unwrap_or_default());
            }
        }
        let predict = |(estimate, is_computed_with): (&Estimate, bool)| Prediction {
            kinds: if estimate.kinds.is_empty() { Kinds::UNKNOWN } else { estimate.kinds },
            shapes: if estimate.kinds.contains(Kinds::OPAQUE) {
                ShapeSet::ANY
            } else {
                estimate.shapes
            },
            is_computed_with,
        };
        self.estimates[..var_count].iter().zip(is_computed_with).map(predict).collect()
    }

    fn propagate(&mut self) {
        let mut readers: Vec<(u32, u32)> = Vec::new();
        for (index, (_, _, [a, b])) in self.rules.iter().enumerate() {
            readers.push((a.0, index as u32));
            readers.extend((a != b).then_some((b.0, index as u32)));
        }
        readers.sort_unstable();
        let mut pending: Vec<u32> = (0..self.rules.len() as u32).rev().collect();
        while let Some(index) = pending.pop() {
            let (target, rule, inputs) = self.rules[index as usize];
            let [a, b] = inputs.map(|input| self.estimates[input.0 as usize]);
            let found = match rule {
                Rule::Copy => a,
                Rule::Element if b.kinds.contains(Kinds::VALUE_VECTOR) => {
                    Estimate { kinds: a.kinds & (Kinds::BOXED | Kinds::OPAQUE), ..a }
                }
                Rule::Element => Estimate::default(),
                Rule::Arithmetic(op) => Estimate::of(Kinds::of_arithmetic(op, a.kinds, b.kinds)),
                Rule::Map(map) => Estimate::of(map(a.kinds, b.kinds)),
            };
            let old = self.estimates[target.0 as usize];
            if old.join(found) != old {
                self.estimates[target.0 as usize] = old.join(found);
                let first = readers.partition_point(|reader| reader.0 < target.0);
                let affected = readers[first..].iter().take_while(|reader| reader.0 == target.0);
                pending.extend(affected.map(|reader| reader.1));
            }
        }
    }
}
