//! Evaluation contexts: which operands are evaluated, in which order, and the way to the next redex.
//!
//! Moving about in a context is no step, and neither are α-renaming a module and putting an operator in line.

use tenon_lang::name::NameArguments;
use tenon_lang::rows::Row;
use tenon_lang::term::{Binary, BindingForm, Kind};

use super::send::Pass;
use super::store::Waiting;
use super::tree::{Form, Id, Tree};
use super::{Reducer, Stepped};
use crate::failure::Failure;

pub(super) enum Frame {
    /// An operand of `parent` is being evaluated.
    Operand {
        parent: Tree,
        children: Vec<Tree>,
        hole: usize,
        later: Vec<usize>,
        row: Option<Row>,
    },
    /// The program of a configuration is running, under `result` unless it is the file's own.
    Program {
        configuration: Id,
        result: Option<Tree>,
        row: Option<Row>,
    },
    /// `needy` waits while the other operand of the first waiting sum is evaluated.
    Sum {
        configuration: Id,
        needy: Tree,
        row: Option<Row>,
        pass: Option<Box<Pass>>,
    },
    /// A method call is in progress, and this is its receiver's `ctx`.
    Method(Tree),
}

impl Frame {
    pub const BYTES: usize = size_of::<Frame>() + 3 * size_of::<Tree>();
}

/// Of a sum with a configuration, the positions of that and of the other operand.
pub(super) fn configuration_sum(tree: &Tree) -> Option<(usize, usize)> {
    match tree.kind()? {
        Kind::Binary(Binary::Add, left, _) if left.node.typing.is_configuration() => Some((0, 1)),
        Kind::Binary(Binary::Add, _, right) if right.node.typing.is_configuration() => Some((1, 0)),
        _ => None,
    }
}

/// The positions of the subterms that are evaluated before a rule applies, in order.
fn strict(tree: &Tree, count: usize) -> Vec<usize> {
    let Some(kind) = tree.kind() else {
        return if matches!(tree.form(), Form::Call { .. }) {
            vec![0]
        } else {
            Vec::new()
        };
    };
    match kind {
        Kind::Block(bindings, _)
            if bindings
                .iter()
                .all(|binding| binding.form != BindingForm::Let) =>
        {
            Vec::new()
        }
        Kind::Module(_) => Vec::new(),
        Kind::Block(..)
        | Kind::If(..)
        | Kind::Case(_)
        | Kind::Within(..)
        | Kind::Binary(Binary::And | Binary::Or, ..) => vec![0],
        Kind::Defrost(..) => vec![1, 0],
        // A configuration travels unevaluated.
        Kind::Send(component, _) if component.node.typing.is_configuration() => vec![1],
        _ => configuration_sum(tree).map_or_else(
            || (0..count).collect(),
            |(configuration, _)| vec![configuration],
        ),
    }
}

impl Reducer {
    /// Moves the focus to the next redex, or to a value that a rule takes out of its frame.
    /// False if the whole term is a value.
    pub(super) fn find_redex(&mut self) -> Result<bool, Failure> {
        loop {
            if !self.focus.is_value() {
                let children = self.focus.form().children();
                let mut later = strict(&self.focus, children.len());
                later.reverse();
                if !self.enter(self.focus.clone(), children, later, false) && !self.arrange()? {
                    return Ok(true);
                }
                continue;
            }
            match self.frames.pop() {
                Some(Frame::Operand {
                    parent,
                    mut children,
                    hole,
                    later,
                    row,
                }) => {
                    (children[hole], self.row) = (self.focus.clone(), row);
                    self.enter(parent, children, later, true);
                }
                Some(Frame::Method(_)) => {}
                Some(last @ Frame::Program { result: None, .. }) => {
                    self.frames.push(last);
                    return Ok(false);
                }
                Some(frame) => {
                    self.frames.push(frame);
                    return Ok(true);
                }
                None => match self.focus.form() {
                    Form::Module(id) if self.store.modules[*id].program.is_some() => {
                        self.start_program(*id, None)?
                    }
                    _ => return Ok(false),
                },
            }
        }
    }

    /// Focuses on the next operand that is not a value, or else on the parent and says so.
    fn enter(
        &mut self,
        parent: Tree,
        children: Vec<Tree>,
        mut later: Vec<usize>,
        has_changed: bool,
    ) -> bool {
        let Some(hole) =
            std::iter::from_fn(|| later.pop()).find(|position| !children[*position].is_value())
        else {
            self.focus = if has_changed {
                parent.with_children(children)
            } else {
                parent
            };
            return false;
        };
        let row = self.row.clone();
        self.focus = children[hole].clone();
        // Each evaluation of a module expression has fresh rows.
        if let Some(rows) = self
            .focus
            .node
            .typing
            .rows()
            .filter(|_| self.policy.checks_constraints())
        {
            self.row = Some(Row::first(rows.clone(), NameArguments::default()));
        }
        self.frames.push(Frame::Operand {
            parent,
            children,
            hole,
            later,
            row,
        });
        true
    }

    /// Does what needs no rule to the form in focus, and says whether there was any such thing.
    fn arrange(&mut self) -> Result<bool, Failure> {
        let focus = self.focus.clone();
        match focus.kind() {
            Some(Kind::Module(literal)) => {
                self.focus = focus.rebuilt(Form::Module(self.instantiate(literal)))
            }
            Some(Kind::Result(configuration)) => {
                self.start_program(module_id(configuration)?, Some(focus.clone()))?
            }
            // An operator on a configuration waits.
            Some(
                Kind::Binary(..)
                | Kind::Delete(..)
                | Kind::Link(..)
                | Kind::LazyLink(..)
                | Kind::Rename(..),
            ) if focus.node.typing.is_configuration() => {
                let position =
                    configuration_sum(&focus).map_or(0, |(configuration, _)| configuration);
                self.focus = focus.form().children().swap_remove(position);
                self.store.modules[module_id(&self.focus)?]
                    .waiting
                    .push_back(Waiting {
                        operator: focus,
                        row: self.row.clone(),
                    });
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn start_program(&mut self, configuration: Id, result: Option<Tree>) -> Result<(), Failure> {
        self.focus = self.store.modules[configuration]
            .program
            .clone()
            .ok_or(Failure::IllTyped)?;
        self.frames.push(Frame::Program {
            configuration,
            result,
            row: self.row.take(),
        });
        Ok(())
    }

    /// The step for a value that has come to the end of a program, or of the operand of a waiting sum.
    pub(super) fn return_to_frame(&mut self) -> Stepped {
        match self.frames.last() {
            Some(Frame::Program { configuration, .. }) => self.result(*configuration),
            Some(Frame::Sum { configuration, .. }) => self.finish_sum(*configuration),
            _ => Err(Failure::IllTyped),
        }
    }

    /// Gives up the term. A sum that was being performed waits again, for a later term may still need it.
    pub(super) fn abandon(&mut self) {
        for frame in std::mem::take(&mut self.frames) {
            if let Frame::Sum { configuration, .. } = frame {
                self.store.modules[configuration].performing = false;
            }
        }
    }
}

pub(super) fn module_id(module: &Tree) -> Result<Id, Failure> {
    if let Form::Module(id) = module.form() {
        Ok(*id)
    } else {
        Err(Failure::IllTyped)
    }
}
