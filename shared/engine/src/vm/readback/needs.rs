//! What the text of a function needs of its captures, if a closure of it is to travel.

use foldhash::HashMap;
use tenon_lang::limits::deep;
use tenon_lang::name::Symbol;
use tenon_lang::scope::Scope;
use tenon_lang::term::{Kind, NodeId, Part, Term};
use tenon_lang::types::Type;

use crate::sending::{Needed, Selections, UseId};
use crate::vm::function::{Function, Mode};

/// A text: the number of its program in the job, and its own number there.
pub(in crate::vm) type TextId = (u32, u32);

/// A text that is smaller than this costs less to copy for each closure than to share among them.
const WORTH_SHARING: usize = 24;
/// This many bytes of a string weigh as much as an expression.
const STRING_BYTES: usize = 4;

pub(in crate::vm) struct Needs {
    /// In the order of the captures' first uses, and then of the names of their fields.
    pub slots: Vec<Slot>,
    /// The expressions that the slots stand for.
    pub slot_at: HashMap<NodeId, usize>,
    pub expressions: usize,
    string_bytes: usize,
    /// How many closures of it the payload reaches.
    pub closures: usize,
}

/// A capture, or a field of it if that is all that the text looks at.
pub(in crate::vm) struct Slot {
    /// Its position among [`Function::captures`].
    pub capture: usize,
    pub path: Vec<Symbol>,
    /// As it is written, so it may mention name and type variables.
    pub ty: Type,
}

impl Slot {
    /// The work of finding its value and its type, for one closure.
    pub fn steps(&self) -> usize {
        match self.ty.type_variables() {
            [] => self.path.len(),
            _ => self.path.len() + self.ty.size(),
        }
    }
}

impl Needs {
    pub fn of(term: &Term, text: NodeId, function: &Function) -> Needs {
        let captures = function.captures.iter().enumerate();
        let mut walk = Walk {
            term,
            function,
            captures: captures
                .map(|(position, capture)| (&capture.variable, (position, None)))
                .collect(),
            in_order: Vec::new(),
            bound: Scope::default(),
            selections: Selections::default(),
            expressions: 0,
            string_bytes: 0,
        };
        walk.expression(text);

        let mut slots = Vec::new();
        let mut slot_at = HashMap::default();
        for needed in walk.selections.needed() {
            let Needed {
                variable,
                path,
                expressions,
            } = needed;
            slot_at.extend(expressions.iter().map(|id| (*id, slots.len())));
            slots.push(Slot {
                capture: walk.in_order[variable],
                path,
                ty: term[expressions[0]].ty(),
            });
        }

        Needs {
            slots,
            slot_at,
            expressions: walk.expressions,
            string_bytes: walk.string_bytes,
            closures: 0,
        }
    }

    /// Whether the text travels once, for several closures.
    pub fn is_shared(&self) -> bool {
        self.closures > 1 && self.expressions + self.string_bytes / STRING_BYTES >= WORTH_SHARING
    }
}

struct Walk<'a> {
    term: &'a Term,
    function: &'a Function,
    /// The position of each capture, and once it has been met, its position in `in_order`.
    captures: HashMap<&'a Symbol, (usize, Option<usize>)>,
    in_order: Vec<usize>,
    bound: Scope<()>,
    selections: Selections<NodeId>,
    expressions: usize,
    string_bytes: usize,
}

impl Walk<'_> {
    /// Gives the use that the expression is, if selecting from it would narrow what travels.
    fn expression(&mut self, id: NodeId) -> Option<UseId> {
        self.expressions += 1;
        let kind = &self.term[id].kind;

        if let Kind::Variable(variable) = kind {
            return self.variable(id, variable);
        }
        if let Kind::Select(environment, field) = kind {
            let usage = deep(|| self.expression(*environment))?;
            self.selections.select(usage, field, id);
            return Some(usage);
        }
        if let Kind::String(text) = kind {
            self.string_bytes += text.len();
        }

        let mark = self.bound.mark();
        kind.visit(|part| match part {
            // Only a binder that hides a capture matters.
            Part::Binds(variable) => {
                if self.captures.contains_key(variable) {
                    self.bound.bind(variable, ());
                }
            }
            Part::Unbinds => self.bound.leave(mark),
            Part::Child(child) => {
                deep(|| self.expression(*child));
            }
            Part::Sandboxed(body) => {
                let hidden = std::mem::take(&mut self.captures);
                deep(|| self.expression(*body));
                self.captures = hidden;
            }
        });
        self.bound.leave(mark);
        None
    }

    fn variable(&mut self, id: NodeId, variable: &Symbol) -> Option<UseId> {
        if self.bound.get(variable).is_some() {
            return None;
        }
        let (capture, number) = self.captures.get_mut(variable)?;
        let number = *number.get_or_insert_with(|| {
            self.in_order.push(*capture);
            self.in_order.len() - 1
        });
        let usage = self.selections.use_variable(number, id);

        // Only a value has fields yet.
        let is_value = self.function.captures[*capture].mode == Mode::Value;
        (is_value && *capture < self.function.first_hole).then_some(usage)
    }
}
