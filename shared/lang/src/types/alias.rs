//! Type aliases, which may have parameters.

use super::interface::ComponentType;
use super::relations::Relations;
use super::shape::Type;
use super::sorted::sort_keys;
use crate::name::Symbol;

/// `type name parameters = body`.
#[derive(Clone, Debug)]
pub struct Alias {
    pub name: Symbol,
    /// Type variables that are free in the body.
    pub parameters: Vec<Symbol>,
    pub body: ComponentType,
}

impl Alias {
    /// Whether its name and its arguments say all that there is to say about `body`, whatever is
    /// substituted later.
    fn describes(&self, body: &Type) -> bool {
        let variables = body.type_variables();
        let is_used = |parameter| variables.binary_search(parameter).is_ok();
        body.name_variables().is_empty()
            && variables.len() == self.parameters.len()
            && self.parameters.iter().all(is_used)
    }
}

impl Relations {
    /// The type that `written arguments` stands for, where `written` means `alias`.
    pub fn expand(&mut self, alias: &Alias, written: &str, arguments: &[Type]) -> ComponentType {
        let parameters = alias.parameters.iter().cloned();
        let mut given: Vec<_> = parameters.zip(arguments.iter().cloned()).collect();
        sort_keys(&mut given);

        match &alias.body {
            ComponentType::Core(body) if alias.describes(body) => {
                let ty = self.replace(body, &given);
                ComponentType::Core(ty.labelled(written.into(), arguments.to_vec()))
            }
            ComponentType::Core(_) | ComponentType::Module(_) => {
                alias.body.map(|ty| self.replace(ty, &given))
            }
        }
    }
}
