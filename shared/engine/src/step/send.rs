//! (send): the term is closed but for the module variables in it, whose definitions travel along.

use tenon_lang::term::Kind;

use super::pass::Pass;
use super::read_back::read_back;
use super::receive::channel_name;
use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::tree::Tree;
use crate::job::Event;
use crate::sending::Bill;

impl Reducer {
    pub(super) fn send(&mut self, component: &Tree, queue: &Tree) -> Stepped {
        let queue = channel_name("queue", queue)?;
        let sent_module = component.module_id().ok();

        // Reconfiguration can change a definition that a pass has followed already, so passes are
        // made until one needs none.
        let mut pass = match self.pass.take() {
            Some(interrupted) => interrupted,
            None => Pass::over(component, &self.store, Bill::default()),
        };
        loop {
            if let Some(entity) = pass.next_unresolved(&self.store, sent_module, &mut self.meter)? {
                self.pass = Some(pass);
                return self.reconfigure(entity);
            }
            if !pass.was_interrupted() {
                break;
            }
            pass = Pass::over(component, &self.store, pass.bill);
        }

        let component = read_back(component, &self.store, pass, &mut self.meter)?;
        self.rewrite_to(Rule::Send, Kind::Unit)?;
        Ok(Some(Event::Send { queue, component }))
    }
}
