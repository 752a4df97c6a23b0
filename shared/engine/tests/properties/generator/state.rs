//! The generator's dice, and what is in scope where it writes.

use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::sketch::Sketch;
use super::types::{Name, Names, Ty, TypeVariable};

/// What the `rcv`s of a program get.
#[derive(Clone, Copy, PartialEq)]
pub enum Offers {
    /// Several versions, of which some do not fit, and what the program itself sends.
    Varied,
    /// Just one version each, which fits its type, so that it can be written in the `rcv`'s place.
    OneEach,
}

/// A name variable in scope. It stands for a name of type `int`.
#[derive(Clone)]
pub struct NameVariable {
    pub name: String,
    /// A variable that holds code which is open under this name and under `B`.
    pub code: String,
}

pub struct Generator {
    pub random: ChaCha8Rng,
    pub offers: Offers,
    pub defs: Vec<Sketch>,
    pub name_variables: Vec<NameVariable>,
    /// Those whose witnesses are in scope.
    pub type_variables: Vec<TypeVariable>,
    pub versions: Vec<(String, String)>,
    /// Innermost last.
    scope: Vec<(String, Ty)>,
    counter: u32,
}

impl Generator {
    pub fn new(seed: u64, offers: Offers) -> Self {
        Generator {
            random: ChaCha8Rng::seed_from_u64(seed),
            offers,
            defs: Vec::new(),
            name_variables: Vec::new(),
            type_variables: Vec::new(),
            versions: Vec::new(),
            scope: Vec::new(),
            counter: 0,
        }
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.random.random_ratio(percent, 100)
    }

    /// A number below `choices`.
    pub fn pick(&mut self, choices: u32) -> u32 {
        self.random.random_range(0..choices)
    }

    pub fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.random).unwrap()
    }

    /// From none to `most` of the names.
    pub fn some(&mut self, of: impl IntoIterator<Item = Name>, most: usize) -> Names {
        let count = self.random.random_range(0..=most);
        Names::from_iter(of.into_iter().sample(&mut self.random, count))
    }

    pub fn unique(&mut self, stem: &str) -> String {
        self.counter += 1;
        format!("{stem}{}", self.counter)
    }

    /// There are few spellings, so that variables shadow each other. One of them looks like those
    /// that `send` makes up.
    pub fn variable(&mut self) -> String {
        self.one_of(&["x", "y", "z", "w", "_v1"]).to_owned()
    }

    /// The variables of this type that are not shadowed.
    pub fn visible(&self, wanted: &Ty) -> Vec<String> {
        let mut visible = Vec::new();
        for (index, (variable, ty)) in self.scope.iter().enumerate() {
            let inner = &self.scope[index + 1..];
            if ty == wanted && inner.iter().all(|(other, _)| other != variable) {
                visible.push(variable.clone());
            }
        }
        visible
    }

    pub fn with<R>(
        &mut self,
        variables: &[(String, Ty)],
        inside: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let length = self.scope.len();
        self.scope.extend_from_slice(variables);
        let result = inside(self);
        self.scope.truncate(length);
        result
    }

    /// With nothing in scope but `variables`.
    pub fn sandboxed<R>(
        &mut self,
        variables: Vec<(String, Ty)>,
        inside: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let scope = std::mem::replace(&mut self.scope, variables);
        let defs = std::mem::take(&mut self.defs);
        let type_variables = std::mem::take(&mut self.type_variables);
        let result = inside(self);
        self.type_variables = type_variables;
        self.scope = scope;
        self.defs = defs;
        result
    }

    /// As in a file of its own, where not even name variables are in scope.
    pub fn in_own_file<R>(&mut self, inside: impl FnOnce(&mut Self) -> R) -> R {
        let name_variables = std::mem::take(&mut self.name_variables);
        let result = self.sandboxed(Vec::new(), inside);
        self.name_variables = name_variables;
        result
    }
}
