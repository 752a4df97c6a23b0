//! The free variables of every expression of a term, and the price of every text, from one walk.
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

use super::forms::{Around, for_each_text, is_function, own_size};
use crate::fuel;

/// How many expressions the walk has entered.
type Time = u32;

/// A search for free variables can skip this many uses at a time.
const STRETCH: usize = 128;

pub(crate) struct Outline {
    /// In the order of the text.
    uses: Vec<Use>,
    /// The earliest `last_met` in each stretch of `uses`.
    earliest: Vec<Time>,
    /// By node.
    visits: Vec<Visit>,
    /// How many texts there are.
    pub texts: usize,
    /// The sum of their sizes.
    pub total_size: usize,
    /// The sum of their widths. It can be quadratic in the term.
    pub total_width: usize,
}

/// What the fuel for a text depends on. An expression that is no text has zeros.
#[derive(Clone, Copy, Default)]
pub(crate) struct Price {
    /// What it costs to evaluate.
    pub fuel: u32,
    /// How many free variables it has.
    pub width: u32,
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
    price: Price,
    is_text: bool,
}

impl Outline {
    pub fn new(term: &Term, root: NodeId) -> Outline {
        let mut walk = Walk {
            term,
            found: Outline {
                uses: Vec::new(),
                earliest: Vec::new(),
                visits: vec![Visit::default(); term.nodes().len()],
                texts: 0,
                total_size: 0,
                total_width: 0,
            },
            now: 0,
            scope: Scope::default(),
            last_met: Vec::new(),
            sandbox: Sandbox::default(),
            open_texts: Vec::new(),
            around: Around::default(),
        };
        walk.text(root, false);

        let mut outline = walk.found;
        let earliest = |stretch: &[Use]| stretch.iter().map(|usage| usage.last_met).min();
        outline.earliest = outline.uses.chunks(STRETCH).filter_map(earliest).collect();
        outline
    }

    pub fn price(&self, id: NodeId) -> Price {
        self.visits[id.index()].price
    }

    /// The first use of each variable that is free in `text`, in the order of the text.
    pub fn first_uses(&self, text: NodeId) -> impl Iterator<Item = NodeId> {
        let Visit { began, uses, .. } = &self.visits[text.index()];
        let start = uses.start as usize;
        let end = uses.end as usize;

        // A long text lies inside all those around it, and each must not go through it again.
        (start / STRETCH..end.div_ceil(STRETCH))
            .filter(move |stretch| self.earliest[*stretch] < *began)
            .flat_map(move |stretch| {
                &self.uses[start.max(stretch * STRETCH)..end.min((stretch + 1) * STRETCH)]
            })
            .filter(move |usage| usage.last_met < *began)
            .map(|usage| usage.node)
    }

    /// How many bytes it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(self.uses.as_slice()) + size_of_val(self.visits.as_slice())
    }
}

struct Walk<'a> {
    term: &'a Term,
    found: Outline,
    now: Time,
    /// Each bound variable's position in `last_met`.
    scope: Scope<usize>,
    last_met: Vec<Time>,
    sandbox: Sandbox<'a>,
    /// The texts that the walk is in, outermost first.
    open_texts: Vec<OpenText>,
    around: Around,
}

struct OpenText {
    began: Time,
    size: usize,
    /// Right only once the texts inside it have added theirs.
    width: isize,
}

/// The body of a `within` or a `frozen`, or the whole term. What no binder inside it binds counts as bound at
/// its start.
#[derive(Default)]
struct Sandbox<'a> {
    began: Time,
    last_met: HashMap<&'a Symbol, Time>,
}

impl<'a> Walk<'a> {
    fn text(&mut self, id: NodeId, is_body: bool) {
        self.open_texts.push(OpenText {
            began: self.now + 1,
            size: 0,
            width: 0,
        });
        self.expression(id);
        let Some(OpenText { size, width, .. }) = self.open_texts.pop() else {
            return;
        };

        // The text around it makes its closure, which holds all type arguments too.
        if let Some(outer) = self.open_texts.last_mut() {
            outer.width += width;
            outer.size += 1 + width as usize + self.around.types;
        }

        let fuel = if !is_function(&self.term[id].kind) {
            fuel::of_text(size)
        } else if is_body {
            fuel::of_partial_application(size)
        } else {
            // Its closure is its value.
            0
        };
        self.found.visits[id.index()].price = Price {
            fuel: u32::try_from(fuel).unwrap_or(u32::MAX),
            width: width as u32,
        };

        self.found.texts += 1;
        self.found.total_size += size;
        self.found.total_width += width as usize;
    }

    fn part(&mut self, id: NodeId, whole: &Kind<NodeId>) {
        if self.found.visits[id.index()].is_text {
            self.text(id, is_function(whole));
        } else {
            self.expression(id);
        }
    }

    fn expression(&mut self, id: NodeId) {
        self.now += 1;
        let began = self.now;
        let first_use = self.found.uses.len() as u32;

        if let Some(text) = self.open_texts.last_mut() {
            text.size += own_size(self.term, id, self.around);
        }
        for_each_text(self.term, id, |text| {
            self.found.visits[text.index()].is_text = true;
        });

        let kind = &self.term[id].kind;
        let outer = self.around;
        if let Kind::NameFunction(binder, _) = kind {
            self.around.names += 1 + binder.distinct.len();
        } else if let Kind::TypeFunction(..) = kind {
            self.around.types += 1;
        }

        if let Kind::Variable(variable) = kind {
            self.usage(id, variable);
        } else {
            let mark = self.scope.mark();
            kind.visit(|part| match part {
                Part::Binds(variable) => self.binder(variable),
                Part::Unbinds => self.scope.leave(mark),
                Part::Child(child) => deep(|| self.part(*child, kind)),
                Part::Sandboxed(body) => deep(|| self.sandboxed(*body, kind)),
            });
            self.scope.leave(mark);
        }
        self.around = outer;

        let visit = &mut self.found.visits[id.index()];
        visit.began = began;
        visit.uses = first_use..self.found.uses.len() as u32;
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

        // It widens each text that has begun since. A text adds its width to the next one out, so it is
        // enough to count it in the innermost, and to take it off again where it stops being new.
        let texts = &mut self.open_texts;
        let unchanged = texts.partition_point(|text| text.began <= last_met);
        if let Some(innermost) = texts.last_mut() {
            innermost.width += 1;
        }
        if let Some(stop) = texts[..unchanged].last_mut() {
            stop.width -= 1;
        }
    }

    fn sandboxed(&mut self, body: NodeId, whole: &Kind<NodeId>) {
        let inner = Sandbox {
            began: self.now,
            last_met: HashMap::default(),
        };
        let outer = std::mem::replace(&mut self.sandbox, inner);
        let mark = self.scope.sandbox();

        self.part(body, whole);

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
    // The long list makes stretches that a search can skip, and one that it must not.
    let long = ["c"; 3 * STRETCH].join(", ");
    let text = format!("let k = 0 in let h = fun (c: int) -> [{long}, k, {long}] in {text}");
    let source = tenon_lang::Source::new("free.tn", &text);
    let component = tenon_lang::Component::compile(&source).unwrap();
    let tenon_lang::component::Body { term, root } = component.body().unwrap();

    let free = Outline::new(&term, root);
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
        if free.visits[id.index()].is_text {
            assert_eq!(free.price(id).width as usize, expected.len());
        }
    }
}
