//! An interactive session. It runs on the reducer, whose values are terms, so a declaration persists by being
//! substituted into each later entry, and nothing is ever evaluated twice.

use tenon_lang::name::{NameArguments, Symbol};
use tenon_lang::outcome::Outcome;
use tenon_lang::rows::Row;
use tenon_lang::session::{Entry, Session};
use tenon_lang::term::{Binding, BindingForm, Kind};
use tenon_lang::types::{ComponentType, Type};
use tenon_lang::{Instances, Source, StaticError};

use crate::job::Job;
use crate::local::{LocalRun, Observer};
use crate::step::{Reducer, Tree};

pub struct Repl {
    /// The queues, the catalog and the options.
    pub local: LocalRun,
    session: Session,
    /// It is lent to a job while an entry runs.
    reducer: Option<Reducer>,
    values: foldhash::HashMap<Symbol, Tree>,
    instances: Instances,
}

pub enum Answer {
    /// An expression's outcome, and the type of its value if it has one.
    Evaluated(Outcome, Option<Type>),
    /// Each variable that is now declared, its type, and its value unless it is a `def` or a function.
    Declared(Vec<(Symbol, ComponentType, Option<String>)>),
}

impl Repl {
    pub fn new(local: LocalRun) -> Repl {
        Repl {
            local,
            session: Session::default(),
            reducer: None,
            values: Default::default(),
            instances: Instances::default(),
        }
    }

    pub fn check(&self, source: &Source) -> Result<Entry, StaticError> {
        self.session.check(source)
    }

    /// If a declaration fails, none of the entry's is made.
    pub fn enter(
        &mut self,
        source: &Source,
        observer: &mut impl Observer<Reducer>,
    ) -> Result<Answer, StaticError> {
        let Entry {
            term,
            root,
            header,
            declares,
        } = self.check(source)?;
        let mut reducer = self.reducer.take().unwrap_or_else(Reducer::idle);
        let Some(session) = declares else {
            if let Some(refusal) = self
                .instances
                .refusal_of(&header.instances, &self.local.options().limits)
            {
                self.reducer = Some(reducer);
                return Ok(Answer::Evaluated(Outcome::Rejected(refusal), None));
            }
            self.instances.extend(&header.instances);
            let rows = header
                .rows
                .filter(|_| self.local.options().policy.checks_constraints());
            let tree = reducer.import(&term, root).substituted(&self.values);
            let outcome = self
                .evaluate(
                    reducer,
                    tree,
                    rows.map(|rows| Row::first(rows, NameArguments::default())),
                    observer,
                )
                .0;
            let ty = match header.ty {
                ComponentType::Core(ty) => Some(ty),
                ComponentType::Module(module) => module.program,
            };
            return Ok(Answer::Evaluated(outcome, ty));
        };
        let bindings = if let Kind::Block(bindings, _) = &term[root].kind {
            bindings.as_slice()
        } else {
            &[]
        };
        let (mut values, mut declared) = (self.values.clone(), Vec::<(Symbol, _, _)>::new());
        self.reducer = Some(reducer);
        for binding in bindings {
            let (mut reducer, variable) = (
                self.reducer.take().unwrap_or_else(Reducer::idle),
                &binding.definition.variable.name,
            );
            if binding.form == BindingForm::LetRec {
                values.remove(variable);
            }
            let (definition, value) = (
                &binding.definition,
                reducer
                    .import(&term, binding.definition.value)
                    .substituted(&values),
            );
            let (value, shown) = if binding.form == BindingForm::Let {
                match self.evaluate(reducer, value, None, observer) {
                    (Outcome::Value(text), value) => (value, Some(text)),
                    (failure, _) => return Ok(Answer::Evaluated(failure, None)),
                }
            } else {
                self.reducer = Some(reducer);
                let definition = tenon_lang::term::Definition {
                    variable: definition.variable.clone(),
                    declared: definition.declared.clone(),
                    value,
                };
                (
                    Tree::bound_by(&Binding {
                        form: binding.form,
                        definition,
                    }),
                    None,
                )
            };
            values.insert(variable.clone(), value);
            declared.retain(|(earlier, ..)| earlier != variable);
            declared.extend(
                session
                    .type_of(variable)
                    .map(|ty| (variable.clone(), ty, shown)),
            );
        }
        (self.session, self.values) = (session, values);
        Ok(Answer::Declared(declared))
    }

    fn evaluate(
        &mut self,
        mut reducer: Reducer,
        tree: Tree,
        row: Option<Row>,
        observer: &mut impl Observer<Reducer>,
    ) -> (Outcome, Tree) {
        reducer.evaluate(tree, row, self.local.options());
        let mut job = Job::around(
            reducer,
            self.local.options().clone(),
            std::mem::take(&mut self.instances),
        );
        let outcome = self.local.continue_job(&mut job, observer);
        let (reducer, instances) = job.into_parts();
        let value = reducer.value();
        (self.reducer, self.instances) = (Some(reducer), instances);
        (outcome, value)
    }
}
