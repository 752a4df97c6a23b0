//! Modules, configurations, their operators and `rcv`.

use super::module_type::{Input, Mention, ModuleType};
use super::{Checker, Meaning, Sort, UNKNOWN};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::name::{Name, Symbol};
use crate::rows::Rows;
use crate::source::Span;
use crate::term::{Module, NodeId, Origin, Renaming};
use crate::text::{brief, commas, did_you_mean};
use crate::types::{Bound, ComponentType, Interface, Type};

impl Checker<'_> {
    // (m-basic), (basic)
    pub(super) fn module_literal(&mut self, id: NodeId, literal: &Module<NodeId>) -> Sort {
        let Module {
            inputs,
            outputs,
            locals,
            program,
        } = literal;
        let variables = inputs
            .iter()
            .map(|it| &it.variable)
            .chain(locals.iter().map(|it| &it.variable));
        self.each_once(variables.map(|variable| (&variable.name, variable.at)));

        let (mark, mut module) = (self.scope.mark(), ModuleType::empty(self.rows.count()));
        for input in inputs {
            let ty = self.written(&input.ty, input.variable.at);
            self.scope
                .bind(&input.variable.name, Meaning::Value(ty.clone()));
            let place = self.term[id].place.clone();
            let importers = vec![Mention {
                ty: ty.clone(),
                at: input.variable.at,
                place,
                own_rows: 0..0,
            }];
            let name = self.constant(&input.name, input.variable.at);
            self.add_input(
                &mut module,
                name,
                Input {
                    ty,
                    external: input.external,
                    importers,
                },
            );
        }
        for local in locals {
            let declared = local
                .declared
                .as_ref()
                .map(|ty| self.written(ty, local.variable.at));
            self.scope.bind(
                &local.variable.name,
                declared.map_or(Meaning::NotYetTyped, Meaning::Value),
            );
        }
        for local in locals.iter().filter(|local| local.declared.is_none()) {
            let ty = self.core(local.value);
            self.scope.bind(&local.variable.name, Meaning::Value(ty));
        }
        for local in locals {
            if let Some(declared) = &local.declared {
                self.expect(
                    local.value,
                    declared,
                    "this does not have its declared type",
                );
            }
        }
        for output in outputs {
            let ty = self.declared(output.value, output.declared.as_ref(), output.at);
            let mention = Mention {
                ty,
                at: output.at,
                place: self.term[output.value].place.clone(),
                own_rows: 0..0,
            };
            let name = self.constant(&output.name, output.at);
            self.add_output(&mut module, name, mention);
        }
        module.program = program.map(|program| self.core(program));
        self.scope.leave(mark);
        Sort::Module(Box::new(module))
    }

    fn constant(&mut self, name: &Name, at: Span) -> Symbol {
        if let Name::Constant(symbol) = name {
            return symbol.clone();
        }
        self.report(Diagnostic::new(
            at,
            format!("modules use constant names only, and `{name}` is a variable"),
        ));
        name.spelling().into()
    }

    fn add_input(&mut self, module: &mut ModuleType, name: Symbol, mut input: Input) {
        if let Some(output) = module.outputs.get(&name) {
            self.fits_input(&name, output, &input);
        }
        if let Some(mut other) = module.inputs.remove(&name) {
            let (earlier, later) = if other.at() <= input.at() {
                (&other, &input)
            } else {
                (&input, &other)
            };
            input.ty = self
                .relations
                .bound(Bound::Lower, &other.ty, &input.ty, &self.names)
                .unwrap_or_else(|none| {
                    let error = Diagnostic::new(
                        later.at(),
                        format!("`{name}` is imported at two types that nothing has at once"),
                    )
                    .label(format!(
                        "expected something like `{}`, found `{}`",
                        brief(&earlier.ty),
                        brief(&later.ty)
                    ));
                    self.report(
                        error
                            .related(earlier.at(), "also imported here")
                            .hint(none.to_string()),
                    )
                });
            input.external |= other.external;
            if other.importers.len() >= input.importers.len() {
                std::mem::swap(&mut other.importers, &mut input.importers);
            }
            input.importers.append(&mut other.importers);
        }
        module.inputs.insert(name, input);
    }

    fn add_output(&mut self, module: &mut ModuleType, name: Symbol, output: Mention) {
        if let Some(other) = module.outputs.get(&name) {
            let error = Diagnostic::new(
                output.at.max(other.at),
                format!("the output `{name}` is defined twice"),
            )
            .related(output.at.min(other.at), "also defined here");
            self.report(error.hint(format!(
                "to replace a definition, drop the old one first: `m \\ {name} + ..`"
            )));
            return;
        }
        if let Some(input) = module.inputs.get(&name) {
            self.fits_input(&name, &output, input);
        }
        module.outputs.insert(name, output);
    }

    fn fits_input(&mut self, name: &Symbol, output: &Mention, input: &Input) {
        let message = format_args!("the output `{name}` does not fit the input of that name");
        if let Some(error) = self.misfit(output.at, &output.ty, &input.ty, message) {
            self.report(if input.at() == output.at {
                error
            } else {
                error.related(input.at(), "imported here")
            });
        }
    }

    /// The operand of a module operator.
    fn module(&mut self, operator: &str, id: NodeId, sort: Sort) -> Option<Box<ModuleType>> {
        match sort {
            Sort::Module(module) => Some(module),
            Sort::Core(ty) => {
                self.wrong_form(
                    id,
                    &ty,
                    "a module or a configuration",
                    format_args!("wrong operand for `{operator}`"),
                );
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
            return UNKNOWN;
        };
        apply(self, &mut module);
        Sort::Module(module)
    }

    fn known_output(&mut self, at: Span, module: &ModuleType, name: &Symbol) -> Type {
        if let Some(output) = module.outputs.get(name) {
            return output.ty.clone();
        }
        let near = did_you_mean(name, module.outputs.keys().map(Symbol::as_str));
        let extras = "only the outputs that an `rcv` requires can be named, not its extras";
        let hint =
            near.or_else(|| (self.rows.count() > module.first_row).then(|| extras.to_owned()));
        let label = match module.outputs.len() {
            0 => "it has no outputs".to_owned(),
            _ => format!("its outputs are {}", brief(commas(module.outputs.keys()))),
        };
        self.report(
            Diagnostic::new(at, format!("this module has no output `{name}`"))
                .label(label)
                .maybe_hint(hint),
        )
    }

    /// `+`, on integers or on modules.
    pub(super) fn plus(&mut self, left: NodeId, right: NodeId) -> Sort {
        match (self.infer(left), self.infer(right)) {
            (Sort::Module(a), Sort::Module(b)) => self.sum(right, a, b),
            (Sort::Core(a), Sort::Core(b)) => {
                self.exactly("+", left, &a, &Type::INT);
                self.exactly("+", right, &b, &Type::INT);
                if a.is_unknown() && b.is_unknown() {
                    UNKNOWN
                } else {
                    Sort::Core(Type::INT)
                }
            }
            (Sort::Module(_), other) => {
                self.module("+", right, other).map_or(UNKNOWN, Sort::Module)
            }
            (other, Sort::Module(_)) => self.module("+", left, other).map_or(UNKNOWN, Sort::Module),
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

    // (del)
    pub(super) fn delete(&mut self, at: Span, operand: NodeId, name: &Symbol) -> Sort {
        self.operate("\\", operand, |checker, module| {
            checker.known_output(at, module, name);
            if let Some(output) = module.outputs.remove(name) {
                checker.rows.output_leaves(name, &output, module.first_row);
            }
        })
    }

    // (freeze), (link)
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
                checker.require(
                    at,
                    &output,
                    &input.ty,
                    format_args!("the output `{target}` does not fit the input `{name}`"),
                );
                checker.rows.input_leaves(name, &input, module.first_row);
            }
        })
    }

    pub(super) fn lazy_link(
        &mut self,
        at: Span,
        map: &[(Symbol, Symbol)],
        operand: NodeId,
    ) -> Sort {
        self.each_once(map.iter().map(|(input, _)| (input, at)));
        if map.is_empty() {
            self.report(Diagnostic::new(
                at,
                "a lazy link needs at least one pair, as in `lazy link(X = Y)`",
            ));
        }
        self.operate("lazy link", operand, |checker, module| {
            if module.program.is_none() {
                let error = Diagnostic::new(
                    checker.at(operand),
                    "a lazy link waits for a program, and this has none",
                );
                checker.report(
                    error
                        .label("expected a configuration, found a module")
                        .hint("`link` works on modules"),
                );
            }
        })
    }

    pub(super) fn rename(&mut self, id: NodeId, renaming: &Renaming, operand: NodeId) -> Sort {
        let at = self.at(id);
        self.each_once(renaming.inputs.iter().map(|(old, _)| (old, at)));
        self.each_once(renaming.outputs.iter().map(|(new, _)| (new, at)));
        let mut old = match self.whole(operand) {
            Sort::Core(ty) => return Sort::Core(self.rename_rebinding(at, renaming, operand, &ty)),
            Sort::Module(module) => module,
        };
        // The operand's rows have ended, so no name has rows of its own any more.
        let mut module = ModuleType {
            program: old.program.take(),
            ..ModuleType::empty(self.rows.count())
        };
        self.relations.spend(old.size());
        let mut renamed = Vec::new();
        for (from, to) in &renaming.inputs {
            let (from, to) = (self.constant(from, at), self.constant(to, at));
            renamed.extend(old.inputs.remove(&from).map(|input| (to, input)));
        }
        for (name, mut input) in std::mem::take(&mut old.inputs).into_iter().chain(renamed) {
            input.importers.truncate(1);
            input
                .importers
                .iter_mut()
                .for_each(|it| (it.ty, it.own_rows) = (input.ty.clone(), 0..0));
            self.add_input(&mut module, name, input);
        }
        for (new, source) in &renaming.outputs {
            let (new, source) = (self.constant(new, at), self.constant(source, at));
            let ty = self.known_output(at, &old, &source);
            if !module.outputs.contains_key(&new) {
                self.add_output(
                    &mut module,
                    new,
                    Mention {
                        ty,
                        at,
                        place: self.term[id].place.clone(),
                        own_rows: 0..0,
                    },
                );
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
        let (at, sort) = (self.at(operand), self.whole(operand));
        let Some(module) = self.module("result", operand, sort) else {
            return Type::UNKNOWN;
        };
        for (name, input) in &module.inputs {
            let (problem, hint) = if !module.outputs.contains_key(name) {
                (
                    "is not defined",
                    did_you_mean(name, module.outputs.keys().map(Symbol::as_str)),
                )
            } else if input.external {
                (
                    "is `extern`",
                    Some(format!(
                        "bind it with `link({name} = {name})`; a lazy link may never be performed"
                    )),
                )
            } else {
                continue;
            };
            let error = Diagnostic::new(
                at,
                format!("`result` needs every input bound, but `{name}` {problem}"),
            );
            self.report(error.related(input.at(), "imported here").maybe_hint(hint));
            if self.gave_up {
                break;
            }
        }
        module.program.unwrap_or_else(|| {
            let error = Diagnostic::new(at, "a module has no result")
                .label("expected a configuration, found a module");
            self.report(error.hint("`run X m` makes the output `X` its program"))
        })
    }

    // (rcv)
    pub(super) fn receive(
        &mut self,
        id: NodeId,
        required: &ComponentType,
        origin: &Origin<NodeId>,
    ) -> Sort {
        if let Some(name) = origin.operand() {
            self.expect(
                *name,
                &Type::STRING,
                "queues and catalog entries are named by strings",
            );
        }
        match required.map(|ty| self.written(ty, self.at(id))) {
            ComponentType::Core(ty) => Sort::Core(ty),
            ComponentType::Module(interface) => {
                let module = self.with_fresh_rows(
                    id,
                    &interface,
                    &Rows {
                        count: 1,
                        constraints: Vec::new(),
                    },
                );
                for (name, input) in &module.inputs {
                    module
                        .outputs
                        .get(name)
                        .into_iter()
                        .for_each(|output| self.fits_input(name, output, input));
                }
                Sort::Module(module)
            }
        }
    }

    pub(super) fn use_def(&mut self, id: NodeId, (interface, rows): &(Interface, Rows)) -> Sort {
        let count = self.rows.count() + rows.count;
        if count > limits::ROWS {
            let message = format!(
                "with its `def`s written out this has {count} `rcv`s, over the limit of {}",
                limits::ROWS
            );
            self.give_up(self.at(id), message);
            return UNKNOWN;
        }
        Sort::Module(self.with_fresh_rows(id, interface, rows))
    }

    fn with_fresh_rows(
        &mut self,
        id: NodeId,
        interface: &Interface,
        rows: &Rows,
    ) -> Box<ModuleType> {
        self.relations
            .spend(interface.inputs.len() + interface.outputs.len() + rows.constraints.len());
        Box::new(ModuleType::from_interface(
            interface,
            self.at(id),
            &self.term[id].place,
            self.rows.add(rows),
        ))
    }
}
