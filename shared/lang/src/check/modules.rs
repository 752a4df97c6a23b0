//! Where a module's type comes from: literals, `rcv` and `def`, and adding names to one.

use super::checker::{Checker, Def, Meaning, Sort};
use super::module_type::{Input, Mention, ModuleType};
use super::warnings::{Warning, WarningKind};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::name::{Name, Symbol};
use crate::rows::Rows;
use crate::source::Span;
use crate::term::{Definition, Module, NodeId, Origin};
use crate::types::{Bound, ComponentType, Interface, Type};

impl Checker<'_> {
    // (m-basic), (basic)
    pub(super) fn module_literal(&mut self, id: NodeId, literal: &Module<NodeId>) -> Sort {
        let imported = literal.inputs.iter().map(|input| &input.variable);
        let local = literal.locals.iter().map(|local| &local.variable);
        self.each_once(
            imported
                .chain(local)
                .map(|variable| (&variable.name, variable.at)),
        );

        let mark = self.scope.mark();
        let mut module = ModuleType::empty(self.rows.count());
        for input in &literal.inputs {
            let at = input.variable.at;
            let ty = self.written(&input.ty, at);
            let name = self.constant(&input.name, at);
            let meaning = Meaning::Input(ty.clone(), name.clone());
            self.scope.bind(&input.variable.name, meaning);

            let importer = Mention::written(ty, at, &self.term[id].place);
            self.add_input(&mut module, name, Input::new(importer, input.external));
        }

        self.locals(&literal.locals);

        for output in &literal.outputs {
            let ty = self.declared(output.value, output.declared.as_ref(), output.at);
            let name = self.constant(&output.name, output.at);
            let mention = Mention::written(ty, output.at, &self.term[output.value].place);
            self.add_output(&mut module, name, mention);
        }
        module.program = literal.program.map(|program| self.core(program));

        self.scope.leave(mark);
        Sort::Module(Box::new(module))
    }

    /// Locals are mutually recursive, but one without a declared type can be used only once its
    /// type has been found. So those go first, from top to bottom.
    fn locals(&mut self, locals: &[Definition<NodeId>]) {
        for local in locals {
            let meaning = match &local.declared {
                Some(ty) => Meaning::Value(self.written(ty, local.variable.at)),
                None => Meaning::NotYetTyped,
            };
            self.scope.bind(&local.variable.name, meaning);
        }

        for local in locals.iter().filter(|local| local.declared.is_none()) {
            let ty = self.core(local.value);
            self.bind(&local.variable.name, &ty);
        }

        for local in locals {
            if let Some(declared) = &local.declared {
                let message = "this does not have its declared type";
                self.expect(local.value, declared, message);
            }
        }
    }

    pub(super) fn constant(&mut self, name: &Name, at: Span) -> Symbol {
        if let Name::Constant(symbol) = name {
            return symbol.clone();
        }
        let message = format!("modules use constant names only, and `{name}` is a variable");
        self.error(at, message);
        name.spelling().into()
    }

    pub(super) fn add_input(&mut self, module: &mut ModuleType, name: Symbol, mut input: Input) {
        if let Some(output) = module.outputs.get(&name) {
            self.fits_input(&name, output, &input);
        }

        if let Some(mut other) = module.inputs.remove(&name) {
            input.ty = self.meet_inputs(&name, &other, &input);
            input.external |= other.external;

            // The shorter list goes onto the longer, so that a long sum is checked in linear time.
            if other.importers.len() >= input.importers.len() {
                std::mem::swap(&mut other.importers, &mut input.importers);
            }
            input.importers.append(&mut other.importers);
        }
        module.inputs.insert(name, input);
    }

    /// The type that serves two importers of one name.
    fn meet_inputs(&mut self, name: &Symbol, a: &Input, b: &Input) -> Type {
        let no_bound = match self
            .relations
            .bound(Bound::Lower, &a.ty, &b.ty, &self.names)
        {
            Ok(ty) => return ty,
            Err(no_bound) => no_bound,
        };

        let (earlier, later) = if a.at() <= b.at() { (a, b) } else { (b, a) };
        let message = format!("`{name}` is imported at two types that nothing has at once");
        let expected = earlier.ty.in_brief();
        let found = later.ty.in_brief();
        let error = Diagnostic::new(later.at(), message)
            .label(format!(
                "expected something like `{expected}`, found `{found}`"
            ))
            .related(earlier.at(), "also imported here")
            .hint(no_bound.to_string());
        self.report(error)
    }

    pub(super) fn add_output(&mut self, module: &mut ModuleType, name: Symbol, output: Mention) {
        if let Some(other) = module.outputs.get(&name) {
            let message = format!("the output `{name}` is defined twice");
            let hint =
                format!("to replace a definition, drop the old one first: `m \\ {name} + ..`");
            let error = Diagnostic::new(output.at.max(other.at), message)
                .related(output.at.min(other.at), "also defined here")
                .hint(hint);
            self.report(error);
            return;
        }

        if let Some(input) = module.inputs.get(&name) {
            self.fits_input(&name, &output, input);
        }
        module.outputs.insert(name, output);
    }

    fn fits_input(&mut self, name: &Symbol, output: &Mention, input: &Input) {
        let message = format_args!("the output `{name}` does not fit the input of that name");
        let Some(mut error) = self.misfit(output.at, &output.ty, &input.ty, message) else {
            return;
        };
        // All the names of an `rcv` have one place.
        if input.at() != output.at {
            error = error.related(input.at(), "imported here");
        }
        self.report(error);
    }

    /// Warns of the inputs of a whole file that are left to the extras of its `rcv`s.
    pub(super) fn warn_of_unsupplied_inputs(&mut self, file: &ModuleType) {
        // Any other module is there to be received, and its receiver supplies its inputs.
        if file.program.is_none() || self.typings[self.root.index()].rows().is_none() {
            return;
        }

        for name in file.inputs.keys() {
            if let Some(at) = self.used_inputs.get(name)
                && !file.outputs.contains_key(name)
                && !self.lazily_linked.contains(name)
            {
                let kind = WarningKind::UnsuppliedInput(name.clone());
                self.warnings.push(Warning { kind, at: *at });
            }
        }
    }

    pub(super) fn send(&mut self, component: NodeId, queue: NodeId) -> Type {
        self.whole(component);
        self.expect(queue, &Type::STRING, "a queue is named by a string");
        Type::UNIT
    }

    // (rcv), (c-rcv)
    pub(super) fn receive(
        &mut self,
        id: NodeId,
        required: &ComponentType,
        origin: &Origin<NodeId>,
    ) -> Sort {
        if let Some(name) = origin.operand() {
            let message = "queues and catalog entries are named by strings";
            self.expect(*name, &Type::STRING, message);
        }

        let interface = match required.map(|ty| self.written(ty, self.at(id))) {
            ComponentType::Core(ty) => return Sort::Core(ty),
            ComponentType::Module(interface) => interface,
        };
        let one_row = Rows {
            count: 1,
            constraints: Vec::new(),
        };
        let module = self.with_fresh_rows(id, &interface, &one_row);

        for (name, input) in &module.inputs {
            if let Some(output) = module.outputs.get(name) {
                self.fits_input(name, output, input);
            }
        }
        Sort::Module(module)
    }

    pub(super) fn use_def(&mut self, id: NodeId, def: &Def) -> Sort {
        let count = self.rows.count() + def.rows.count;
        if count > limits::rows() {
            let message = format!(
                "with its `def`s written out this has {count} `rcv`s, over the limit of {}",
                limits::ROWS
            );
            self.give_up(self.at(id), message);
            return Sort::UNKNOWN;
        }
        Sort::Module(self.with_fresh_rows(id, &def.interface, &def.rows))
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
