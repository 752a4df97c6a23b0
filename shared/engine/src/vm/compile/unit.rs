//! A program as the running machine sees it: functions and their code, and no term.

use std::sync::Arc;

use tenon_lang::term::{NodeId, Term};
use tenon_lang::types::ComponentType;

use super::cache::Cache;
use super::functions::{compile, function_id, is_delayed, parameters};
use super::modules::sort_of;
use crate::program::Program;
use crate::vm::code::{Code, FunctionId, Template};
use crate::vm::function::{Capture, Entry, Function, Mode};
use crate::vm::operation::Sort;

pub(in crate::vm) struct Unit {
    program: Arc<Program>,
    cache: Arc<Cache>,
}

impl Unit {
    pub fn new(program: Arc<Program>) -> Unit {
        let shared = program
            .derived
            .get_or_init(|| Arc::new(new_cache(&program, Vec::new())));
        // Should another engine have taken the place, this job compiles for itself.
        let cache = Arc::clone(shared)
            .downcast()
            .unwrap_or_else(|_| Arc::new(new_cache(&program, Vec::new())));
        Unit { program, cache }
    }

    /// For a program with free variables. Its closure captures them, in the order of the text.
    pub fn open(program: Arc<Program>) -> Unit {
        let mut captures = Vec::new();
        for (variable, usage) in program.term.free_variables(program.root) {
            let usage = &program.term[usage];
            let is_def = usage.typing.is_module();
            captures.push(Capture {
                variable: variable.clone(),
                mode: if is_def { Mode::Def } else { Mode::Value },
                ty: usage.ty(),
                open_as: None,
                is_sibling: false,
            });
        }

        let cache = Arc::new(new_cache(&program, captures));
        Unit { program, cache }
    }

    pub fn ty(&self) -> &ComponentType {
        &self.program.header().ty
    }

    pub fn size(&self) -> usize {
        self.program.size()
    }

    /// What the whole program evaluates to.
    pub fn sort(&self) -> Sort {
        sort_of(&self.program.term[self.program.root])
    }

    /// How to make the closure that evaluates the whole program.
    pub fn root(&self) -> Template {
        let root = self.program.root;
        Template {
            function: function_id(root),
            delayed: is_delayed(&self.program.term, root),
            captures: Box::default(),
        }
    }

    #[inline]
    pub fn function(&self, id: FunctionId) -> Option<&Function> {
        self.cache.function(id)
    }

    /// Compiles it, if no job has called it this way before.
    #[inline]
    pub fn code(&self, id: FunctionId, entry: Entry) -> Option<&Code> {
        let function = self.function(id)?;
        let code = &function.code[entry as usize];
        Some(code.get_or_init(|| compile(&self.program, &self.cache, function, entry)))
    }

    /// The text of a function, for read-back.
    pub fn text(&self, function: &Function) -> (&Term, NodeId) {
        (&self.program.term, NodeId::from_index(function.id.0))
    }
}

fn new_cache(program: &Program, captures: Vec<Capture>) -> Cache {
    let cache = Cache::new(program);
    let id = function_id(program.root);
    cache.describe(id, || Function {
        id,
        parameters: parameters(program, program.root),
        under_names: false,
        type_variables: Vec::new(),
        first_hole: captures.len(),
        captures,
        own_name: None,
        code: Default::default(),
    });
    cache
}
