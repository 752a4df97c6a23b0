//! The free variables of every expression of a term, from one walk.
//!
//! A list for each expression could take space quadratic in the term. So the walk keeps a clock, and notes for
//! each use of a variable when that variable was last met: at the use before, or else at its binder. A use is
//! the first of a variable that is free in an expression just if that time is before the expression began.

use std::ops::Range;

use foldhash::HashMap;
use tenon_lang::limits::deep;
use tenon_lang::name::Symbol;
use tenon_lang::scope::Scope;
use tenon_lang::term::{Kind, NodeId, Part, Term};

/// How many expressions the walk has entered.
type Time = u32;

pub(super) struct FreeVariables {
    /// In the order of the text.
    uses: Vec<Use>,
    /// By node.
    visits: Vec<Visit>,
}

struct Use {
    node: NodeId,
    last_met: Time,
}

#[derive(Clone, Default)]
struct Visit {
    began: Time,
    /// The uses inside the expression.
    uses: Range<u32>,
}

impl FreeVariables {
    pub fn new(term: &Term, root: NodeId) -> FreeVariables {
        let mut walk = Walk {
            term,
            found: FreeVariables {
                uses: Vec::new(),
                visits: vec![Visit::default(); term.nodes().len()],
            },
            now: 0,
            scope: Scope::default(),
            last_met: Vec::new(),
            sandbox: Sandbox::default(),
        };
        walk.expression(root);
        walk.found
    }

    /// The first use of each variable that is free in `text`, in the order of the text.
    pub fn first_uses(&self, text: NodeId) -> impl Iterator<Item = NodeId> {
        let Visit { began, uses } = &self.visits[text.index()];
        self.uses[uses.start as usize..uses.end as usize]
            .iter()
            .filter(move |usage| usage.last_met < *began)
            .map(|usage| usage.node)
    }
}

struct Walk<'a> {
    term: &'a Term,
    found: FreeVariables,
    now: Time,
    /// Each bound variable's position in `last_met`.
    scope: Scope<usize>,
    last_met: Vec<Time>,
    sandbox: Sandbox<'a>,
}

/// The body of a `within` or a `frozen`, or the whole term. What no binder inside it binds counts as bound at
/// its start.
#[derive(Default)]
struct Sandbox<'a> {
    began: Time,
    last_met: HashMap<&'a Symbol, Time>,
}

impl<'a> Walk<'a> {
    fn expression(&mut self, id: NodeId) {
        self.now += 1;
        let began = self.now;
        let first_use = self.found.uses.len() as u32;

        let kind = &self.term[id].kind;
        if let Kind::Variable(variable) = kind {
            self.usage(id, variable);
        } else {
            let mark = self.scope.mark();
            kind.visit(|part| match part {
                Part::Binds(variable) => self.binder(variable),
                Part::Child(child) => deep(|| self.expression(*child)),
                Part::Sandboxed(body) => deep(|| self.sandboxed(*body)),
            });
            self.scope.leave(mark);
        }

        let uses = first_use..self.found.uses.len() as u32;
        self.found.visits[id.index()] = Visit { began, uses };
    }

    fn binder(&mut self, variable: &Symbol) {
        self.scope.bind(variable, self.last_met.len());
        self.last_met.push(self.now);
    }

    fn usage(&mut self, node: NodeId, variable: &'a Symbol) {
        let last_met = match self.scope.get(variable) {
            Some(binder) => &mut self.last_met[*binder],
            None => self
                .sandbox
                .last_met
                .entry(variable)
                .or_insert(self.sandbox.began),
        };
        let last_met = std::mem::replace(last_met, self.now);
        self.found.uses.push(Use { node, last_met });
    }

    fn sandboxed(&mut self, body: NodeId) {
        let inner = Sandbox {
            began: self.now,
            last_met: HashMap::default(),
        };
        let outer = std::mem::replace(&mut self.sandbox, inner);
        let mark = self.scope.sandbox();

        self.expression(body);

        self.scope.leave(mark);
        self.sandbox = outer;
    }
}

#[cfg(test)]
#[test]
fn every_expression_has_the_free_variables_that_a_walk_of_its_own_finds() {
    let text = "
        let a = 1 in
        let b = 2 in
        let rec f (n: int): int = if n == a then b + a else f (let a = n in a - b) in
        let g = fun (b: int) -> fun (c: int) -> case [c] of [] -> a | a :: rest -> a + b + c in
        let z = frozen(a: int, b: int) (fun (c: int) -> b + a + b + c) in
        let w = fun (c: int) -> within {a = b, d = c} do (fun (e: int) -> a + d + a + e) in
        let o = <<x: int = X | x + a + x>> in
        result [; Y = l + a; l: int = b | l + f a]";
    let source = tenon_lang::Source::new("free.tn", text);
    let component = tenon_lang::Component::compile(&source).unwrap();
    let program = crate::program::Program::decode(&component).unwrap();
    let term = &program.term;

    let free = FreeVariables::new(term, program.root);
    for (id, node) in term.nodes() {
        let expected: Vec<_> = term
            .free_variables(id)
            .iter()
            .map(|(_, usage)| *usage)
            .collect();
        assert_eq!(
            free.first_uses(id).collect::<Vec<_>>(),
            expected,
            "{:?}",
            node.kind
        );
    }
}
