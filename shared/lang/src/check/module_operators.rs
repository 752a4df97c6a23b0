//! The operators on modules and configurations.

use super::checker::{Checker, Sort};
use super::expected::Expected;
use super::module_type::{Mention, ModuleType};
use crate::diagnostic::Diagnostic;
use crate::name::Symbol;
use crate::source::Span;
use crate::term::{NodeId, Renaming};
use crate::text::{brief, commas, did_you_mean};
use crate::types::Type;

impl Checker<'_> {
    /// The operand of a module operator.
    fn module(&mut self, operator: &str, id: NodeId, sort: Sort) -> Option<Box<ModuleType>> {
        match sort {
            Sort::Module(module) => Some(module),
            Sort::Core(ty) => {
                let message = format_args!("wrong operand for `{operator}`");
                self.wrong_form(id, &ty, "a module or a configuration", message);
                None
            }
        }
    }

    /// Applies a module operator to the type of its operand.
    fn operate(
        &mut self,
        operator: &str,
        operand: NodeId,
        apply: impl FnOnce(&mut Self, &mut ModuleType),
    ) -> Sort {
        let sort = self.infer(operand);
        let Some(mut module) = self.module(operator, operand, sort) else {
            return Sort::UNKNOWN;
        };
        apply(self, &mut module);
        Sort::Module(module)
    }

    fn known_output(&mut self, at: Span, module: &ModuleType, name: &Symbol) -> Type {
        if let Some(output) = module.outputs.get(name) {
            return output.ty.clone();
        }

        let names = module.outputs.keys().map(Symbol::as_str);
        let label = if module.outputs.is_empty() {
            "it has no outputs".to_owned()
        } else {
            format!("its outputs are {}", brief(commas(names.clone())))
        };
        let mut error = Diagnostic::new(at, format!("this module has no output `{name}`"));

        let has_rows = self.rows.count() > module.first_row;
        if let Some(near) = did_you_mean(name, names) {
            error = error.hint(near);
        } else if has_rows {
            let hint = "only the outputs that an `rcv` requires can be named, not its extras";
            error = error.hint(hint);
        }
        self.report(error.label(label))
    }

    /// `+`, on integers or on modules.
    pub(super) fn plus(&mut self, left: NodeId, right: NodeId) -> Sort {
        let int = Expected::firm(&Type::INT);
        match (self.infer_as(left, &int), self.infer_as(right, &int)) {
            (Sort::Module(a), Sort::Module(b)) => self.sum(right, a, b),
            (Sort::Core(a), Sort::Core(b)) => {
                self.exactly("+", left, &a, &Type::INT);
                self.exactly("+", right, &b, &Type::INT);

                // Two operands with errors may have been meant as modules.
                if a.is_unknown() && b.is_unknown() {
                    Sort::UNKNOWN
                } else {
                    Sort::Core(Type::INT)
                }
            }
            (Sort::Module(_), core) => {
                self.module("+", right, core);
                Sort::UNKNOWN
            }
            (core, Sort::Module(_)) => {
                self.module("+", left, core);
                Sort::UNKNOWN
            }
        }
    }

    // (m-sum), (sum)
    fn sum(&mut self, right: NodeId, a: Box<ModuleType>, b: Box<ModuleType>) -> Sort {
        if a.program.is_some() && b.program.is_some() {
            let error = Diagnostic::new(self.at(right), "both sides of this sum have a program");
            self.report(error.label("expected a module, found a configuration"));
        }

        // The smaller goes into the larger, so that a long sum is checked in linear time.
        let first_row = a.first_row;
        let (mut sum, smaller) = if a.size() >= b.size() { (a, b) } else { (b, a) };
        sum.first_row = first_row;
        sum.program = sum.program.take().or(smaller.program);
        for (name, input) in smaller.inputs {
            self.add_input(&mut sum, name, input);
        }
        for (name, output) in smaller.outputs {
            self.add_output(&mut sum, name, output);
        }
        Sort::Module(sum)
    }

    // (m-del), (del)
    pub(super) fn delete(&mut self, at: Span, operand: NodeId, name: &Symbol) -> Sort {
        self.operate("\\", operand, |checker, module| {
            checker.known_output(at, module, name);
            if let Some(output) = module.outputs.remove(name) {
                checker.rows.output_leaves(name, &output, module.first_row);
            }
        })
    }

    // (m-freeze), (freeze), (M-link)
    pub(super) fn link(&mut self, at: Span, map: &[(Symbol, Symbol)], operand: NodeId) -> Sort {
        self.each_once(map.iter().map(|(input, _)| (input, at)));
        let operator = if matches!(map, [(input, output)] if input == output) {
            "freeze"
        } else {
            "link"
        };

        self.operate(operator, operand, |checker, module| {
            for (name, target) in map {
                let Some(input) = module.inputs.remove(name) else {
                    continue;
                };
                let output = checker.known_output(at, module, target);
                let message = format_args!("the output `{target}` does not fit the input `{name}`");
                checker.require(at, &output, &input.ty, message);
                checker.rows.input_leaves(name, &input, module.first_row);
            }
        })
    }

    // (C-link): it may never be performed, so the type stays as it is.
    pub(super) fn lazy_link(
        &mut self,
        at: Span,
        map: &[(Symbol, Symbol)],
        operand: NodeId,
    ) -> Sort {
        self.each_once(map.iter().map(|(input, _)| (input, at)));
        self.lazily_linked
            .extend(map.iter().map(|(input, _)| input.clone()));
        if map.is_empty() {
            let message = "a lazy link needs at least one pair, as in `lazy link(X = Y)`";
            self.error(at, message);
        }

        self.operate("lazy link", operand, |checker, module| {
            if module.program.is_none() {
                let message = "a lazy link waits for a program, and this has none";
                let error = Diagnostic::new(checker.at(operand), message)
                    .label("expected a configuration, found a module")
                    .hint("`link` works on modules");
                checker.report(error);
            }
        })
    }

    // (M-reduct), (C-reduct)
    pub(super) fn rename(&mut self, id: NodeId, renaming: &Renaming, operand: NodeId) -> Sort {
        let at = self.at(id);
        self.each_once(renaming.inputs.iter().map(|(old, _)| (old, at)));
        self.each_once(renaming.outputs.iter().map(|(new, _)| (new, at)));
        let mut old = match self.whole(operand) {
            Sort::Core(ty) => return Sort::Core(self.rename_rebinding(at, renaming, operand, &ty)),
            Sort::Module(module) => module,
        };
        self.relations.spend(old.size());

        let mut module = ModuleType::empty(self.rows.count());
        module.program = old.program.take();

        // All the old names leave before a new one is added, so that two inputs can swap names.
        let mut renamed = Vec::new();
        for (from, to) in &renaming.inputs {
            let from = self.constant(from, at);
            let to = self.constant(to, at);
            if let Some(input) = old.inputs.remove(&from) {
                renamed.push((to, input));
            }
        }
        for (name, mut input) in std::mem::take(&mut old.inputs).into_iter().chain(renamed) {
            // The operand's rows have ended, so no name has rows of its own any more, and one
            // importer can stand for all.
            input.importers.truncate(1);
            if let Some(importer) = input.importers.first_mut() {
                importer.ty = input.ty.clone();
                importer.own_rows = 0..0;
            }
            self.add_input(&mut module, name, input);
        }

        for (new, source) in &renaming.outputs {
            let new = self.constant(new, at);
            let source = self.constant(source, at);
            let ty = self.known_output(at, &old, &source);
            // A name that is given twice has been reported above.
            if !module.outputs.contains_key(&new) {
                let output = Mention::written(ty, at, &self.term[id].place);
                self.add_output(&mut module, new, output);
            }
        }
        Sort::Module(Box::new(module))
    }

    // (run)
    pub(super) fn run(&mut self, at: Span, name: &Symbol, operand: NodeId) -> Sort {
        self.operate("run", operand, |checker, module| {
            let program = checker.known_output(at, module, name);
            if module.program.replace(program).is_some() {
                let error = Diagnostic::new(checker.at(operand), "this has a program already");
                checker.report(error.label("expected a module, found a configuration"));
            }
        })
    }

    // (res)
    pub(super) fn result(&mut self, operand: NodeId) -> Type {
        let at = self.at(operand);
        let sort = self.whole(operand);
        let Some(module) = self.module("result", operand, sort) else {
            return Type::UNKNOWN;
        };

        for (name, input) in &module.inputs {
            let unbound = |problem: &str| {
                let message = format!("`result` needs every input bound, but `{name}` {problem}");
                Diagnostic::new(at, message).related(input.at(), "imported here")
            };
            if !module.outputs.contains_key(name) {
                let near = did_you_mean(name, module.outputs.keys().map(Symbol::as_str));
                self.report(unbound("is not defined").maybe_hint(near));
            } else if input.external {
                let hint = format!(
                    "bind it with `link({name} = {name})`; a lazy link may never be performed"
                );
                self.report(unbound("is `extern`").hint(hint));
            }
            if self.gave_up {
                break;
            }
        }

        match &module.program {
            Some(program) => program.clone(),
            None => module.interface().record(),
        }
    }
}
