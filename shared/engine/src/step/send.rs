//! (send): the term is closed but for the module variables in it, whose definitions travel along.

use tenon_lang::term::Kind;

use super::pass::Pass;
use super::read_back::read_back;
use super::receive::channel_name;
use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::tree::Tree;
use crate::fuel;
use crate::job::Event;

impl Reducer {
    pub(super) fn send(&mut self, component: &Tree, queue: &Tree) -> Stepped {
        let queue = channel_name("queue", queue)?;
        let sent_module = component.module_id().ok();

        // Reconfiguration can change a definition that a pass has followed already, so passes are
        // made until one needs none.
        let mut pass = match self.pass.take() {
            Some(interrupted) => interrupted,
            None => Pass::over(component, &self.store),
        };
        loop {
            if let Some(entity) = pass.next_unresolved(&self.store, sent_module) {
                self.pass = Some(pass);
                return self.reconfigure(entity);
            }
            if !pass.was_interrupted() {
                break;
            }
            pass = Pass::over(component, &self.store);
        }

        // A local that no output reaches does not travel.
        if let Some(id) = sent_module {
            let entities = &self.store.entities;
            let variables = &mut self.store.modules[id].variables;
            variables.retain(|entity| pass.reached(*entity) || entities[*entity].is_input());
        }

        let component = read_back(component, &self.store, &pass, &mut self.fresh)?;
        self.meter
            .charge(fuel::of_component(component.bytes().len()))?;
        self.meter.hold(component.bytes().len())?;
        self.rewrite_to(Rule::Send, Kind::Unit)?;
        Ok(Some(Event::Send { queue, component }))
    }
}
