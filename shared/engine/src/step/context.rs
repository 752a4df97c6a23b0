//! Evaluation contexts: which operands are evaluated, in which order, and where the next redex is.
//!
//! Moving about in a context is no step. Neither is α-renaming a module, nor putting an operator in
//! line on a configuration.

use tenon_lang::name::NameArguments;
use tenon_lang::rows::Row;
use tenon_lang::term::{Binary, Binding, Kind};

use super::frame::Frame;
use super::state::Reducer;
use super::store::Waiting;
use super::tree::{Expr, ModuleId, Tree};
use crate::failure::Failure;

/// The positions, among its `count` children, of those that are evaluated before a rule applies to
/// `tree`, in the order of their evaluation.
fn evaluation_order(tree: &Tree, count: usize) -> Vec<usize> {
    let kind = match tree.expr() {
        Expr::Syntax(kind) => kind,
        Expr::Call(_) => return vec![0],
        Expr::Entity(_) | Expr::Module(_) | Expr::Object(_) | Expr::Def(_) => return Vec::new(),
    };

    // The other operand waits until the program needs something.
    if let Some(sum) = tree.configuration_sum() {
        return vec![sum.configuration];
    }

    match kind {
        // A `let rec` is a function already, and a `def` is evaluated at each use.
        Kind::Block(bindings, _) => match bindings.first() {
            Some(Binding::Let(_) | Binding::Pattern { .. }) => vec![0],
            Some(Binding::LetRec(_) | Binding::Def(_)) | None => Vec::new(),
        },

        // The first operand decides which of the others run, or what they run in.
        Kind::If(..)
        | Kind::Case(_)
        | Kind::Match(..)
        | Kind::Within(..)
        | Kind::Binary(Binary::And | Binary::Or, ..) => vec![0],

        // The environment comes before the frozen term, and the `else` only if it is needed.
        Kind::Defrost(..) => vec![1, 0],

        // A configuration travels unevaluated.
        Kind::Send(component, _) if component.node.typing.is_configuration() => vec![1],

        Kind::Apply(..)
        | Kind::TypeApply(..)
        | Kind::List(_)
        | Kind::Tuple(_)
        | Kind::Tag(..)
        | Kind::Ascribe(..)
        | Kind::Unary(..)
        | Kind::Binary(..)
        | Kind::Delete(..)
        | Kind::Link(..)
        | Kind::LazyLink(..)
        | Kind::Rename(..)
        | Kind::Run(..)
        | Kind::Result(_)
        | Kind::Receive(..)
        | Kind::Send(..)
        | Kind::NameApply(..)
        | Kind::Environment(_)
        | Kind::Select(..)
        | Kind::Message(..) => (0..count).collect(),

        Kind::Int(_)
        | Kind::Bool(_)
        | Kind::String(_)
        | Kind::Unit
        | Kind::Variable(_)
        | Kind::Prelude(_)
        | Kind::Library(_)
        | Kind::Function(..)
        | Kind::TypeFunction(..)
        | Kind::NameFunction(..)
        | Kind::Module(_)
        | Kind::Code(..)
        | Kind::Rebinding(..)
        | Kind::Frozen(..)
        | Kind::Invalid => Vec::new(),
    }
}

/// Takes positions off the end of `later`, up to the first whose child is no value yet.
fn next_hole(children: &[Tree], later: &mut Vec<usize>) -> Option<usize> {
    while let Some(position) = later.pop() {
        if !children[position].is_ready() {
            return Some(position);
        }
    }
    None
}

impl Reducer {
    /// Moves the focus to the next redex, or to a value that a rule takes out of its frame.
    /// False if the whole term is a value.
    pub(super) fn find_redex(&mut self) -> Result<bool, Failure> {
        loop {
            let price = std::mem::take(&mut self.focus.price);
            self.meter.charge(price.fuel as usize)?;

            if !self.focus.is_value() {
                if self.descend() || self.rearrange()? {
                    continue;
                }
                return Ok(true);
            }

            self.calls.leave(self.frames.len());
            match self.frames.pop() {
                Some(Frame::Operand {
                    parent,
                    mut children,
                    hole,
                    mut later,
                    row,
                }) => {
                    children[hole] = self.focus.clone();
                    self.row = row;
                    match next_hole(&children, &mut later) {
                        Some(hole) => self.enter(parent, children, hole, later),
                        None => self.focus = parent.with_children(children),
                    }
                }
                Some(Frame::Method(_)) => {}

                // The file's own program has ended. Its frame stays for the last line of a trace.
                Some(frame @ Frame::Program { result: None, .. }) => {
                    self.frames.push(frame);
                    return Ok(false);
                }

                // (res), (sum) or (try-ok) is due.
                Some(frame @ (Frame::Program { .. } | Frame::Sum { .. } | Frame::Try { .. })) => {
                    self.frames.push(frame);
                    return Ok(true);
                }

                // A file that is a configuration runs its program.
                None => match self.focus.module_id() {
                    Ok(id) if self.store.modules[id].program.is_some() => {
                        self.start_program(id, None)?;
                    }
                    Ok(_) | Err(_) => return Ok(false),
                },
            }
        }
    }

    /// Focuses on the first operand that is still to be evaluated, and says whether there was one.
    fn descend(&mut self) -> bool {
        let children = self.focus.expr().children();
        let mut later = evaluation_order(&self.focus, children.len());
        later.reverse();

        let Some(hole) = next_hole(&children, &mut later) else {
            return false;
        };
        self.enter(self.focus.clone(), children, hole, later);
        true
    }

    fn enter(&mut self, parent: Tree, children: Vec<Tree>, hole: usize, later: Vec<usize>) {
        self.focus = children[hole].clone();
        self.frames.push(Frame::Operand {
            parent,
            children,
            hole,
            later,
            row: self.row.clone(),
        });

        // Each evaluation of a module expression has fresh rows.
        if self.policy.checks_constraints()
            && let Some(rows) = self.focus.node.typing.rows()
        {
            self.row = Some(Row::first(rows.clone(), NameArguments::default()));
        }
    }

    /// Does what needs no rule to the form in focus, and says whether there was any such thing.
    fn rearrange(&mut self) -> Result<bool, Failure> {
        let focus = self.focus.clone();
        if let Some(Kind::Module(literal)) = focus.kind() {
            self.focus = focus.rebuilt(Expr::Module(self.instantiate(literal)));
        } else if let Some(Kind::Result(configuration)) = focus.kind()
            && self.store.modules[configuration.module_id()?]
                .program
                .is_some()
        {
            self.start_program(configuration.module_id()?, Some(focus.clone()))?;
        } else if focus.node.typing.is_configuration() && focus.module_operator().is_some() {
            self.postpone(focus)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Puts an operator in line on its configuration, which takes its place.
    fn postpone(&mut self, operator: Tree) -> Result<(), Failure> {
        let position = operator
            .configuration_sum()
            .map_or(0, |sum| sum.configuration);
        self.focus = operator.child(position)?;

        let configuration = &mut self.store.modules[self.focus.module_id()?];
        configuration.waiting.push_back(Waiting {
            operator,
            row: self.row.clone(),
        });
        Ok(())
    }

    fn start_program(
        &mut self,
        configuration: ModuleId,
        result: Option<Tree>,
    ) -> Result<(), Failure> {
        let program = self.store.modules[configuration].program.clone();
        self.focus = program.ok_or(Failure::IllTyped)?;
        self.frames.push(Frame::Program {
            configuration,
            result,
            row: self.row.take(),
        });
        Ok(())
    }
}
