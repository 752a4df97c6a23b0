//! What the rules require of operands and of written types, and the errors if they do not comply.

use std::fmt::Display;
use std::hash::Hash;

use super::checker::{Checker, Sort};
use super::module_type::ModuleType;
use crate::diagnostic::{Diagnostic, given_twice};
use crate::source::Span;
use crate::term::NodeId;
use crate::text::brief;
use crate::types::Type;

impl Checker<'_> {
    /// The type of an expression that must be a core value.
    pub(super) fn core(&mut self, id: NodeId) -> Type {
        match self.infer(id) {
            Sort::Core(ty) => ty,
            Sort::Module(module) => self.report(self.not_a_value(id, &module)),
        }
    }

    pub(super) fn not_a_value(&self, id: NodeId, module: &ModuleType) -> Diagnostic {
        let (what, hint) = match module.program {
            Some(_) => (
                "a configuration",
                "`result c` gives the value of its program",
            ),
            None => (
                "a module",
                "`result run X m` gives the value of its output `X`",
            ),
        };
        Diagnostic::new(self.at(id), format!("{what} is not a value"))
            .label(format!("expected a core value, found {what}"))
            .hint(hint)
    }

    /// Checks an expression that must have a subtype of `expected`.
    pub(super) fn expect(&mut self, id: NodeId, expected: &Type, message: &str) {
        let found = self.core(id);
        self.require(self.at(id), &found, expected, message);
    }

    pub(super) fn require(
        &mut self,
        at: Span,
        found: &Type,
        expected: &Type,
        message: impl Display,
    ) {
        if let Some(error) = self.misfit(at, found, expected, message) {
            self.report(error);
        }
    }

    /// The error to report unless `found ≤ expected`.
    pub(super) fn misfit(
        &mut self,
        at: Span,
        found: &Type,
        expected: &Type,
        message: impl Display,
    ) -> Option<Diagnostic> {
        let mismatch = self.relations.subtype(found, expected).err()?;
        let mut error = Diagnostic::new(at, message.to_string()).label(mismatch.to_string());

        // The label shows only the parts that differ.
        if !mismatch.path.is_empty() {
            let expected = brief(expected);
            let found = brief(found);
            error = error.hint(format!("in full, expected `{expected}`, found `{found}`"));
        }
        Some(error)
    }

    /// Reports that an operand is not of the form that its operator takes apart.
    pub(super) fn wrong_form(
        &mut self,
        id: NodeId,
        found: &Type,
        expected: &str,
        message: impl Display,
    ) -> Type {
        if found.is_unknown() {
            return Type::UNKNOWN;
        }

        let mut error = Diagnostic::new(self.at(id), message.to_string())
            .label(format!("expected {expected}, found `{}`", brief(found)));
        if *found == Type::NEVER {
            let hint = "this comes from `[]`, which needs a type here, as in `([] : list int)`";
            error = error.hint(hint);
        }
        self.report(error)
    }

    /// A type that the program spells out.
    pub(super) fn written(&mut self, ty: &Type, at: Span) -> Type {
        match self.relations.well_formed(ty, &mut self.names) {
            Ok(()) => ty.clone(),
            Err(fault) => self.error(at, fault.to_string()),
        }
    }

    /// The type of a definition: the one declared at `at`, if there is one.
    pub(super) fn declared(&mut self, value: NodeId, declared: Option<&Type>, at: Span) -> Type {
        let Some(declared) = declared else {
            return self.core(value);
        };
        let declared = self.written(declared, at);
        self.expect(value, &declared, "this does not have its declared type");
        declared
    }

    pub(super) fn each_once<K: Display + Eq + Hash>(
        &mut self,
        keys: impl Iterator<Item = (K, Span)>,
    ) {
        for error in given_twice(keys) {
            self.report(error);
        }
    }
}
