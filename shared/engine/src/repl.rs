//! An interactive session.
//!
//! It runs on the reducer, whose values are terms, so a declaration persists by being substituted
//! into each later entry, and nothing is ever evaluated twice.

#![warn(
    clippy::wildcard_enum_match_arm,
    clippy::match_wildcard_for_single_variants
)]

use tenon_lang::name::Symbol;
use tenon_lang::outcome::Outcome;
use tenon_lang::rows::Row;
use tenon_lang::session::{Entry, Session};
use tenon_lang::term::{Binding, BindingForm, Definition, Kind, NodeId, Term};
use tenon_lang::types::{ComponentType, Type};
use tenon_lang::{Instances, Source, StaticError};

use crate::job::{Job, first_row, over_limits};
use crate::local::{Observer, Runner};
use crate::step::{Reducer, Tree};

pub struct Repl {
    /// The queues, the catalog and the options.
    pub local: Runner,
    session: Session,
    /// Its store holds the objects and configurations that declared values refer to.
    reducer: Reducer,
    values: foldhash::HashMap<Symbol, Tree>,
    /// The whole session counts as one job.
    instances: Instances,
}

/// What an entry came to.
pub enum Answer {
    /// It was an expression, or a declaration that failed.
    Evaluated {
        outcome: Outcome,
        /// The type of the value, if it is a core value or a configuration's.
        ty: Option<Type>,
    },
    Declared(Vec<Declared>),
}

/// A variable that an entry has declared.
pub struct Declared {
    pub variable: Symbol,
    pub ty: ComponentType,
    /// The text of its value, unless it is a `def` or a `let rec`.
    pub value: Option<String>,
}

impl Repl {
    pub fn new(local: Runner) -> Repl {
        Repl {
            local,
            session: Session::default(),
            reducer: Reducer::idle(),
            values: Default::default(),
            instances: Instances::default(),
        }
    }

    /// Checks an entry with the earlier declarations in scope. It changes nothing.
    pub fn check(&self, source: &Source) -> Result<Entry, StaticError> {
        self.session.check(source)
    }

    /// Whether the text stops short, so that another line could complete it.
    pub fn is_unfinished(&self, source: &Source) -> bool {
        match self.check(source) {
            Ok(_) => false,
            Err(error) => error
                .diagnostics()
                .iter()
                .any(|diagnostic| diagnostic.ends_early),
        }
    }

    /// Runs an entry. If a declaration fails, none of the entry's is made.
    pub fn enter(
        &mut self,
        source: &Source,
        observer: &mut dyn Observer<Reducer>,
    ) -> Result<Answer, StaticError> {
        let mut entry = self.check(source)?;
        Ok(match entry.declares.take() {
            Some(session) => self.declare(&entry.term, entry.root, session, observer),
            None => self.evaluate(entry, observer),
        })
    }

    fn evaluate(&mut self, entry: Entry, observer: &mut dyn Observer<Reducer>) -> Answer {
        let Entry {
            term, root, header, ..
        } = entry;
        let options = self.local.options();
        if let Some(outcome) = over_limits(&self.instances, &header.instances, options) {
            return Answer::Evaluated { outcome, ty: None };
        }
        self.instances.extend(&header.instances);

        let row = first_row(header.rows.as_ref(), options.policy);
        let tree = self.reducer.import(&term, root).substituted(&self.values);
        let outcome = self.run(tree, row, observer);

        let ty = match header.ty {
            ComponentType::Core(ty) => Some(ty),
            ComponentType::Module(module) => module.program,
        };
        Answer::Evaluated { outcome, ty }
    }

    /// `session` has the declarations of `root` already, and is kept if they all succeed.
    fn declare(
        &mut self,
        term: &Term,
        root: NodeId,
        session: Session,
        observer: &mut dyn Observer<Reducer>,
    ) -> Answer {
        // An entry that declares only types is no block.
        let mut bindings: &[Binding<NodeId>] = &[];
        if let Kind::Block(written, _) = &term[root].kind {
            bindings = written;
        }

        let mut values = self.values.clone();
        let mut declared: Vec<Declared> = Vec::new();
        for Binding { form, definition } in bindings {
            let variable = &definition.variable.name;
            // In its own body it means itself, and not an earlier variable of that name.
            if *form == BindingForm::LetRec {
                values.remove(variable);
            }
            let tree = self
                .reducer
                .import(term, definition.value)
                .substituted(&values);

            let (value, text) = match form {
                BindingForm::Let => {
                    let outcome = self.run(tree, None, observer);
                    let Outcome::Value(text) = outcome else {
                        return Answer::Evaluated { outcome, ty: None };
                    };
                    (self.reducer.value(), Some(text))
                }
                BindingForm::LetRec | BindingForm::Def => {
                    let definition = Definition {
                        variable: definition.variable.clone(),
                        declared: definition.declared.clone(),
                        value: tree,
                    };
                    (
                        Tree::bound_by(&Binding {
                            form: *form,
                            definition,
                        }),
                        None,
                    )
                }
            };
            values.insert(variable.clone(), value);

            declared.retain(|earlier| earlier.variable != *variable);
            if let Some(ty) = session.type_of(variable) {
                declared.push(Declared {
                    variable: variable.clone(),
                    ty,
                    value: text,
                });
            }
        }

        self.session = session;
        self.values = values;
        Answer::Declared(declared)
    }

    /// Lends the reducer to a job for the time of one run.
    fn run(
        &mut self,
        tree: Tree,
        row: Option<Row>,
        observer: &mut dyn Observer<Reducer>,
    ) -> Outcome {
        let options = self.local.options().clone();
        let mut reducer = std::mem::replace(&mut self.reducer, Reducer::idle());
        reducer.load(tree, row, &options);

        let mut job = Job::from_parts(reducer, options, std::mem::take(&mut self.instances));
        let outcome = self.local.drive(&mut job, observer);
        (self.reducer, self.instances) = job.into_parts();
        outcome
    }
}
