//! A whole program, and an expression of any type.

use rand::seq::IndexedRandom;

use super::state::{Generator, Offers};
use super::types::{FIELDS, Fields, NAMES, TAGS, Ty};

pub struct Sample {
    pub program: String,
    /// Each with the catalog entry that it is a version of. An `rcv` may run often, and a version
    /// is not used up.
    pub versions: Vec<(String, String)>,
}

pub fn sample(seed: u64, offers: Offers) -> Sample {
    let mut generator = Generator::new(seed, offers);
    let ty = generator.ty(1);
    let depth = 3 + (seed % 2) as u32;
    let program = match seed % 5 {
        0 => generator.module(None, depth).text,
        1 | 2 => generator.module(Some(&ty), depth).text,
        3 => generator.expression(&ty, depth),
        _ => generator.expression(&Ty::Int, depth + 1),
    };
    Sample {
        program,
        versions: generator.versions,
    }
}

impl Generator {
    pub fn fields(&mut self) -> Fields {
        let present = self.some(FIELDS, 2);
        let others = FIELDS.into_iter().filter(|field| !present.contains(field));
        let optional = self.some(others, 2);
        Fields { present, optional }
    }

    pub fn ty(&mut self, depth: u32) -> Ty {
        let inner = |this: &mut Self| Box::new(this.ty(depth.saturating_sub(1)));
        if let Some(variable) = self.type_variables.choose(&mut self.random).cloned()
            && self.chance(35)
        {
            return Ty::Variable(variable);
        }

        match self.pick(if depth == 0 { 6 } else { 19 }) {
            0..=2 => Ty::Int,
            3 => Ty::Bool,
            4 => Ty::String,
            5 => Ty::Unit,
            6 => Ty::List(inner(self)),
            7 | 8 => Ty::Function(inner(self), inner(self)),
            9 => Ty::Environment(self.fields()),
            10 => Ty::Object(self.fields()),
            11 => Ty::Frozen(self.some(FIELDS, 2), inner(self)),
            12 => Ty::Code(self.some(NAMES, 2), inner(self)),
            13 => Ty::Tuple((0..2 + self.pick(2)).map(|_| *inner(self)).collect()),
            14 => {
                let mut tags = self.some(TAGS, 2);
                tags.insert(self.one_of(&TAGS));
                Ty::Variant(tags.into_iter().map(|tag| (tag, *inner(self))).collect())
            }
            15 => Ty::Tree(inner(self)),
            16 => Ty::Open(self.fields()),
            17 => Ty::Generic(inner(self)),
            _ => Ty::Rebinding {
                open: self.some(NAMES, 2),
                defined: self.some(NAMES, 3),
            },
        }
    }

    /// A type that `==` takes.
    pub fn data_type(&mut self, depth: u32) -> Ty {
        loop {
            let ty = self.ty(depth);
            if ty.is_data() {
                return ty;
            }
        }
    }

    /// An expression of exactly this type.
    pub fn exactly(&mut self, ty: &Ty, depth: u32) -> String {
        format!("({} : {ty})", self.expression(ty, depth))
    }

    /// An expression of this type or a subtype.
    pub fn expression(&mut self, ty: &Ty, depth: u32) -> String {
        let variables = self.visible(ty);
        if let Some(variable) = variables.choose(&mut self.random)
            && self.chance(if depth == 0 { 90 } else { 30 })
        {
            return variable.clone();
        }

        if depth == 0 || self.chance(30) {
            format!("({})", self.introduction(ty, depth))
        } else if self.chance(30) {
            format!("({})", self.everyday_elimination(ty, depth - 1))
        } else {
            format!("({})", self.elimination(ty, depth - 1))
        }
    }

    /// The same, with more variables in scope.
    pub fn expression_under(&mut self, variables: &[(String, Ty)], ty: &Ty, depth: u32) -> String {
        self.with(variables, |this| this.expression(ty, depth))
    }

    /// Sends `component` and receives it again, if the program may have queues.
    pub fn round_trip(&mut self, component: &str, ty: &str) -> String {
        let queue = self.unique("queue");
        match self.offers {
            Offers::OneEach => component.to_owned(),
            Offers::Varied => {
                format!("(let _ = send {component} to \"{queue}\" in rcv {ty} from \"{queue}\")")
            }
        }
    }
}
