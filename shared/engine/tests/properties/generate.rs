//! Random programs with their offers, as source text. Each expression has a subtype of what was asked for, so
//! nearly all are well typed; the few in which a sharper type breaks a rule are dropped by the checker.

use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tenon_lang::text::commas;

use crate::modules::Sketch;
use crate::types::{FIELDS, NAMES, Name, Names, Ty, type_of};

pub struct Sample {
    pub program: String,
    /// Each with the catalog entry that it is a version of. An `rcv` may run often, and a version is not used up.
    pub versions: Vec<(String, String)>,
}

pub struct Generator {
    pub random: ChaCha8Rng,
    pub scope: Vec<(String, Ty)>,
    pub defs: Vec<Sketch>,
    /// The name variables in scope. Each stands for a name of type `int`.
    pub name_variables: Vec<String>,
    pub versions: Vec<(String, String)>,
    /// Whether each `rcv` gets just one offer, which fits its type.
    pub is_tame: bool,
    counter: u32,
}

pub fn sample(seed: u64, is_tame: bool) -> Sample {
    let (scope, defs, name_variables, versions) = Default::default();
    let mut generator = Generator {
        random: ChaCha8Rng::seed_from_u64(seed),
        scope,
        defs,
        name_variables,
        versions,
        is_tame,
        counter: 0,
    };
    let (ty, depth) = (generator.ty(1), 3 + (seed % 2) as u32);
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
    pub fn chance(&mut self, percent: u32) -> bool {
        self.random.random_ratio(percent, 100)
    }

    pub fn pick(&mut self, choices: u32) -> u32 {
        self.random.random_range(0..choices)
    }

    pub fn some(&mut self, of: impl IntoIterator<Item = Name>, most: usize) -> Names {
        let count = self.random.random_range(0..=most);
        of.into_iter()
            .sample(&mut self.random, count)
            .into_iter()
            .collect()
    }

    pub fn unique(&mut self, stem: &str) -> String {
        self.counter += 1;
        format!("{stem}{}", self.counter)
    }

    /// Few spellings, so that variables shadow each other; one of them looks like those that `send` makes up.
    fn variable(&mut self) -> String {
        (*["x", "y", "z", "w", "_v1"]
            .choose(&mut self.random)
            .unwrap())
        .to_owned()
    }

    pub fn with<R>(
        &mut self,
        variables: Vec<(String, Ty)>,
        inside: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let length = self.scope.len();
        self.scope.extend(variables);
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
        let outer = (
            std::mem::replace(&mut self.scope, variables),
            std::mem::take(&mut self.defs),
        );
        let result = inside(self);
        (self.scope, self.defs) = outer;
        result
    }

    fn field_sets(&mut self) -> (Names, Names) {
        let present = self.some(FIELDS, 2);
        (
            present.clone(),
            self.some(FIELDS.into_iter().filter(|it| !present.contains(it)), 2),
        )
    }

    pub fn ty(&mut self, depth: u32) -> Ty {
        let inner = |it: &mut Self| Box::new(it.ty(depth.saturating_sub(1)));
        match self.pick(if depth == 0 { 6 } else { 14 }) {
            0..=2 => Ty::Int,
            3 => Ty::Bool,
            4 => Ty::Text,
            5 => Ty::Unit,
            6 => Ty::List(inner(self)),
            7 | 8 => Ty::Function(inner(self), inner(self)),
            9 => Some(self.field_sets())
                .map(|(present, optional)| Ty::Environment(present, optional))
                .unwrap(),
            10 => Some(self.field_sets())
                .map(|(present, optional)| Ty::Object(present, optional))
                .unwrap(),
            11 => Ty::Frozen(self.some(FIELDS, 2), inner(self)),
            12 => Ty::Code(self.some(NAMES, 2), inner(self)),
            _ => Ty::Rebinding(self.some(NAMES, 2), self.some(NAMES, 3)),
        }
    }

    /// An expression of exactly this type.
    pub fn exactly(&mut self, ty: &Ty, depth: u32) -> String {
        format!("({} : {ty})", self.expression(ty, depth))
    }

    pub fn expression(&mut self, ty: &Ty, depth: u32) -> String {
        let is_visible = |index: &usize| {
            self.scope[*index].1 == *ty
                && self.scope[index + 1..]
                    .iter()
                    .all(|it| it.0 != self.scope[*index].0)
        };
        let variable = (0..self.scope.len())
            .filter(is_visible)
            .collect::<Vec<_>>()
            .choose(&mut self.random)
            .copied();
        match variable {
            Some(index) if self.chance(if depth == 0 { 90 } else { 30 }) => {
                self.scope[index].0.clone()
            }
            _ if depth == 0 || self.chance(30) => format!("({})", self.introduction(ty, depth)),
            _ => format!("({})", self.elimination(ty, depth - 1)),
        }
    }

    fn typed_fields(names: &Names) -> Vec<(String, Ty)> {
        names
            .iter()
            .map(|field| ((*field).to_owned(), type_of(field)))
            .collect()
    }

    /// An unbinding map for some of `open`, and what `inside` makes under it.
    fn unbinding(&mut self, open: &Names, inside: impl FnOnce(&mut Self) -> String) -> String {
        let names: Vec<_> = open
            .iter()
            .chain(open.iter().take(1))
            .filter(|_| self.chance(80))
            .copied()
            .collect();
        let variables: Vec<_> = names
            .iter()
            .zip(["u", "v", "x", "y", "z", "w", "t", "k"])
            .map(|(name, it)| (it.to_owned(), type_of(name)))
            .collect();
        let map = commas(
            variables
                .iter()
                .zip(&names)
                .map(|((variable, ty), name)| format!("{variable}: {ty} = {name}")),
        )
        .to_string();
        format!("<<{map} | {}>>", self.with(variables, inside))
    }

    /// A form that makes a value of this type.
    fn introduction(&mut self, ty: &Ty, depth: u32) -> String {
        let less = depth.saturating_sub(1);
        let sub = |it: &mut Self, ty: &Ty| it.expression(ty, less);
        match (ty, if depth == 0 { 0 } else { self.pick(4) }) {
            (Ty::Int, 0) => [0, 1, 2, 3, 7, -5, 40]
                .choose(&mut self.random)
                .unwrap()
                .to_string(),
            (Ty::Int, 1) if self.chance(50) => format!("length {}", sub(self, &Ty::Text)),
            (Ty::Int, 1) => format!("- {}", sub(self, ty)),
            (Ty::Int, _) => {
                let operator = *["+", "+", "-", "*", "/", "%"]
                    .choose(&mut self.random)
                    .unwrap();
                let right = if "/%".contains(operator) && self.chance(90) {
                    "3".to_owned()
                } else {
                    sub(self, ty)
                };
                format!("{} {operator} {right}", sub(self, ty))
            }
            (Ty::Bool, 0) => self.chance(50).to_string(),
            (Ty::Bool, 1) => format!(
                "{} {} not {}",
                sub(self, ty),
                if self.chance(50) { "&&" } else { "||" },
                sub(self, ty)
            ),
            (Ty::Bool, _) => {
                let (operator, of) = (self.pick(6) as usize, self.ty(0));
                let of = if operator > 1 && of != Ty::Text {
                    Ty::Int
                } else {
                    of
                };
                format!(
                    "{} {} {}",
                    sub(self, &of),
                    ["==", "!=", "<", "<=", ">", ">="][operator],
                    sub(self, &of)
                )
            }
            (Ty::Text, 0) => (*[r#""a""#, r#""é\n""#, r#""""#, r#""\"«""#]
                .choose(&mut self.random)
                .unwrap())
            .to_owned(),
            (Ty::Text, 1) => format!("show {}", sub(self, &Ty::Int)),
            (Ty::Text, _) => format!("{} ++ {}", sub(self, ty), sub(self, ty)),
            (Ty::Unit, 0) => "()".to_owned(),
            (Ty::Unit, _) => format!("print {}", sub(self, &Ty::Text)),
            (Ty::List(element), 0 | 1) => format!(
                "[{}]",
                (0..self.pick(3))
                    .map(|_| self.exactly(element, less))
                    .collect::<Vec<_>>()
                    .join(", ")
            ),
            (Ty::List(element), 2) => {
                format!("{} :: {}", sub(self, element), self.exactly(ty, less))
            }
            (Ty::List(_), _) => format!("{} ++ {}", sub(self, ty), self.exactly(ty, less)),
            (Ty::Function(argument, result), _)
                if (&**argument, &**result) == (&Ty::Int, &Ty::Text) && self.chance(50) =>
            {
                "show".to_owned()
            }
            (Ty::Function(argument, result), _) => {
                let variable = self.variable();
                format!(
                    "fun ({variable}: {argument}) -> {}",
                    self.with(vec![(variable.clone(), (**argument).clone())], |it| sub(
                        it, result
                    ))
                )
            }
            (Ty::Environment(present, optional), 0 | 1) => {
                let fields: Vec<_> = present
                    .iter()
                    .copied()
                    .chain(self.some(optional.iter().copied(), 2))
                    .collect();
                format!(
                    "{{{}}}",
                    fields
                        .iter()
                        .rev()
                        .map(|it| format!("{it} = {}", sub(self, &type_of(it))))
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            }
            (Ty::Environment(present, optional), 2) => {
                format!(
                    "deref {}",
                    sub(self, &Ty::Object(present.clone(), optional.clone()))
                )
            }
            (Ty::Environment(present, optional), _) => format!(
                "{} with {}",
                sub(self, ty),
                sub(self, &Ty::Environment(Names::new(), present | optional))
            ),
            (Ty::Object(present, optional), 0 | 1) => {
                format!(
                    "new {}",
                    self.exactly(&Ty::Environment(present.clone(), optional.clone()), less)
                )
            }
            (Ty::Object(present, optional), _) => format!(
                "{} := {}",
                sub(self, ty),
                sub(self, &Ty::Environment(Names::new(), present | optional))
            ),
            (Ty::Frozen(variables, result), _) => {
                let declared = self.some(variables.iter().copied(), 3);
                format!(
                    "frozen({}) {}",
                    crate::types::signature(&declared),
                    self.sandboxed(Self::typed_fields(&declared), |it| sub(it, result))
                )
            }
            (Ty::Code(open, result), 0 | 1) => self.unbinding(open, |it| sub(it, result)),
            (Ty::Code(open, result), _) => {
                let defined = self.some(NAMES, 3);
                format!(
                    "{} |> {}",
                    sub(self, &Ty::Rebinding(open.clone(), defined.clone())),
                    sub(self, &Ty::Code(open | &defined, result.clone()))
                )
            }
            (Ty::Rebinding(open, defined), 0 | 1) => self.unbinding(open, |it| {
                defined
                    .iter()
                    .map(|name| format!("{name} = {}", sub(it, &type_of(name))))
                    .collect::<Vec<_>>()
                    .join(", ")
            }),
            (Ty::Rebinding(open, defined), 2) => {
                let winners = self.some(defined.iter().copied(), 2);
                format!(
                    "{} <| {}",
                    sub(self, ty),
                    sub(self, &Ty::Rebinding(open.clone(), winners))
                )
            }
            (Ty::Rebinding(open, defined), _) => {
                let source = |name: Name| if type_of(name) == Ty::Int { "B" } else { name };
                let (inputs, inner_open) = if open.contains("A") {
                    ("C = A", open | &["C"].into())
                } else {
                    ("", open.clone())
                };
                let inner = Ty::Rebinding(
                    inner_open,
                    defined
                        .iter()
                        .map(|name| source(name))
                        .chain(["D"])
                        .collect(),
                );
                format!(
                    "rename({inputs}; {}) {}",
                    commas(
                        defined
                            .iter()
                            .map(|name| format!("{name} = {}", source(name)))
                    ),
                    sub(self, &inner)
                )
            }
        }
    }

    /// A form that takes something apart, or runs it, to get a value of this type.
    fn elimination(&mut self, ty: &Ty, depth: u32) -> String {
        let (other, variable) = (self.ty(depth.min(1)), self.variable());
        let under = |it: &mut Self, bound: &Ty| {
            it.with(vec![(variable.clone(), bound.clone())], |it| {
                it.expression(ty, depth)
            })
        };
        match self.pick(21) {
            0 | 1 => format!(
                "let {variable}: {other} = {} in {}",
                self.expression(&other, depth),
                under(self, &other)
            ),
            2 => format!(
                "let {variable} = {} in {}",
                self.exactly(&other, depth),
                under(self, &other)
            ),
            3 => format!(
                "if {} then {} else {}",
                self.expression(&Ty::Bool, depth),
                self.expression(ty, depth),
                self.exactly(ty, depth)
            ),
            4 => format!(
                "{} {}",
                self.exactly(
                    &Ty::Function(Box::new(other.clone()), Box::new(ty.clone())),
                    depth
                ),
                self.expression(&other, depth)
            ),
            5 => {
                let list = self.exactly(&Ty::List(Box::new(other.clone())), depth);
                format!(
                    "case {list} of [] -> {} | {variable} :: rest -> {}",
                    self.exactly(ty, depth),
                    under(self, &other)
                )
            }
            6 => {
                let (base, step) = (
                    under(self, &other),
                    self.with(vec![(variable.clone(), other.clone())], |it| {
                        it.expression(&other, depth)
                    }),
                );
                let call = if self.chance(50) {
                    "go (n - 1) next"
                } else {
                    "let last = go (n - 1) next in last"
                };
                let start = self.expression(&other, depth);
                let use_it = if self.chance(50) {
                    format!("go 2 {start}")
                } else {
                    self.round_trip("go", &format!("(int -> {other} -> {ty})"))
                        + &format!(" 2 {start}")
                };
                format!(
                    "let rec go (n: int) ({variable}: {other}): {ty} = if n <= 0 then ({base} : {ty}) else let next = {step} in {call} in {use_it}"
                )
            }
            7 => format!(
                "let _ = print {} in {}",
                self.expression(&Ty::Text, depth),
                self.expression(ty, depth)
            ),
            8 | 9 => {
                format!(
                    "!{}",
                    self.expression(&Ty::Code(Names::new(), Box::new(ty.clone())), depth + 1)
                )
            }
            10 => {
                let (present, optional) = self.field_sets();
                let environment = self.exactly(&Ty::Environment(present.clone(), optional), depth);
                match present.iter().find(|field| type_of(field) == *ty) {
                    Some(field) if self.chance(60) => format!("{environment}.{field}"),
                    _ => format!(
                        "within {environment} do {}",
                        self.sandboxed(Self::typed_fields(&present), |it| it.expression(ty, depth))
                    ),
                }
            }
            11 => {
                let (frozen, (present, optional)) = (
                    Ty::Frozen(self.some(FIELDS, 2), Box::new(ty.clone())),
                    self.field_sets(),
                );
                let environment = self.expression(&Ty::Environment(present, optional), depth);
                format!(
                    "defrost {} in {environment} else {}",
                    self.expression(&frozen, depth),
                    self.exactly(ty, depth)
                )
            }
            12 => self.message(ty, depth),
            13 | 14 => self.name_abstraction(ty, depth),
            15 | 16 => format!("result {}", self.closed_configuration(ty, depth)),
            17 if !self.is_tame => {
                let value = self.exactly(&other, depth);
                format!(
                    "let {variable} = {} in {}",
                    self.round_trip(&value, &other.to_string()),
                    under(self, &other)
                )
            }
            18 if !self.is_tame => {
                let value = self.exactly(ty, depth);
                self.round_trip(&value, &ty.to_string())
            }
            _ => {
                let (entry, offer) = (self.unique("core"), self.apart(|it| it.exactly(ty, depth)));
                self.versions.push((entry.clone(), offer));
                format!("rcv {ty} from catalog \"{entry}\"")
            }
        }
    }

    /// What is made in a file of its own.
    pub fn apart<R>(&mut self, make: impl FnOnce(&mut Self) -> R) -> R {
        let outer = std::mem::take(&mut self.name_variables);
        let made = self.sandboxed(Vec::new(), make);
        self.name_variables = outer;
        made
    }

    /// Sends `component`, and receives it again.
    pub fn round_trip(&mut self, component: &str, ty: &str) -> String {
        let queue = self.unique("queue");
        if self.is_tame {
            component.to_owned()
        } else {
            format!("(let _ = send {component} to \"{queue}\" in rcv {ty} from \"{queue}\")")
        }
    }

    /// A function of a name that holds code open under it, applied to a constant, perhaps after a journey.
    fn name_abstraction(&mut self, ty: &Ty, depth: u32) -> String {
        let (name, constant) = (
            self.unique("'n"),
            *["A", "B", "C"].choose(&mut self.random).unwrap(),
        );
        let constraint = if constant == "A" || self.chance(50) {
            name.clone()
        } else {
            format!("({name} where {name} != A)")
        };
        let (held, unit) = (self.unique("held"), self.unique("unit"));
        self.name_variables.push(held.clone() + " " + &name);
        let number = self.expression(&Ty::Int, depth);
        let result = self.with(vec![("n".to_owned(), Ty::Int)], |it| {
            it.expression(ty, depth)
        });
        self.name_variables.pop();
        let bound = format!("!((<<| B = 1>> <| <<| {name} = {number}>>) |> {held})");
        let function = format!(
            "fun {constraint} ({held}: <<{name}: int, B: int | int>>) ({unit}: unit) -> let n = {bound} in ({result} : {ty})"
        );
        let partly =
            format!("(({function}) {constant} <<a: int = {constant}, b: int = B | a * 10 + b>>)");
        format!(
            "{} ()",
            if self.chance(60) {
                self.round_trip(&partly, &format!("(unit -> {ty})"))
            } else {
                partly
            }
        )
    }

    /// One object sends a message to another, whose lookup looks at the sender.
    fn message(&mut self, ty: &Ty, depth: u32) -> String {
        let (known, unknown, id) = (
            self.exactly(ty, depth),
            self.exactly(ty, depth),
            if self.chance(70) { "id = 1" } else { "" },
        );
        let method = format!("ref t -> unit -> {ty}");
        let object = format!(
            "mu t . {{ctx: {{id?: int}}, m: {method}, lkp: {{id?: int}} -> ref t -> frozen(m: {method}) ({method}) -> {method}}}"
        );
        let method = method.replace("ref t", "ref obj");
        let lookup = format!(
            "fun (who: {{id?: int}}) (self: ref obj) (selector: frozen(m: {method}) ({method})) ->
             if defrost frozen(id: int) id > 0 in who else false then fun (self: ref obj) (it: unit) -> {known}
             else defrost selector in deref self else (deref self).m"
        );
        let make = |context: &str, body: &str| {
            format!(
                "new ({{ctx = {{{context}}}, lkp = lookup, m = fun (self: ref obj) (it: unit) -> {body}}} : obj)"
            )
        };
        format!(
            "type obj = {object} in let lookup = {lookup} in let inner = {} in ({})#m(())",
            make("", &unknown),
            make(id, "inner#m(())")
        )
    }
}
