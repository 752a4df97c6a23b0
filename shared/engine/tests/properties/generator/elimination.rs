//! The forms that take something apart, or run it, to get a value of a given type.

use super::state::{Generator, NameVariable, Offers};
use super::types::{FIELDS, Names, Ty, as_variables, type_of};

impl Generator {
    pub fn elimination(&mut self, ty: &Ty, depth: u32) -> String {
        // Many of the forms bind a variable, of a type that has nothing to do with the result.
        let other = self.ty(depth.min(1));
        let variable = self.variable();
        let bound = [(variable.clone(), other.clone())];
        let body = |this: &mut Self| this.expression_under(&bound, ty, depth);
        let may_send = self.offers == Offers::Varied;

        match self.pick(21) {
            0 | 1 => {
                let value = self.expression(&other, depth);
                format!("let {variable}: {other} = {value} in {}", body(self))
            }
            2 => {
                let value = self.exactly(&other, depth);
                format!("let {variable} = {value} in {}", body(self))
            }
            3 => {
                let condition = self.expression(&Ty::Bool, depth);
                let then = self.expression(ty, depth);
                format!(
                    "if {condition} then {then} else {}",
                    self.exactly(ty, depth)
                )
            }
            4 => {
                let function = Ty::Function(Box::new(other.clone()), Box::new(ty.clone()));
                let function = self.exactly(&function, depth);
                format!("{function} {}", self.expression(&other, depth))
            }
            5 => {
                let list = self.exactly(&Ty::List(Box::new(other.clone())), depth);
                let empty = self.exactly(ty, depth);
                format!(
                    "case {list} of [] -> {empty} | {variable} :: rest -> {}",
                    body(self)
                )
            }
            6 => self.recursion(&variable, &other, ty, depth),
            7 => {
                let line = self.expression(&Ty::String, depth);
                format!("let _ = print {line} in {}", self.expression(ty, depth))
            }
            8 | 9 => {
                let code = Ty::Code(Names::new(), Box::new(ty.clone()));
                format!("!{}", self.expression(&code, depth + 1))
            }
            10 => self.select_or_within(ty, depth),
            11 => self.defrost(ty, depth),
            12 => self.message(ty, depth),
            13 | 14 => self.name_abstraction(ty, depth),
            15 | 16 => format!("result {}", self.closed(Some(ty), depth).text),
            17 if may_send => {
                let value = self.exactly(&other, depth);
                let received = self.round_trip(&value, &other.to_string());
                format!("let {variable} = {received} in {}", body(self))
            }
            18 if may_send => {
                let value = self.exactly(ty, depth);
                self.round_trip(&value, &ty.to_string())
            }
            _ if !ty.is_closed() => self.expression(ty, depth),
            _ => {
                let entry = self.unique("core");
                let offer = self.in_own_file(|this| this.exactly(ty, depth));
                self.versions.push((entry.clone(), offer));
                format!("rcv {ty} from catalog \"{entry}\"")
            }
        }
    }

    /// A function that calls itself twice, directly or through another, in tail position or not, and may travel first.
    fn recursion(&mut self, variable: &str, state: &Ty, ty: &Ty, depth: u32) -> String {
        let bound = [(variable.to_owned(), state.clone())];
        let base = self.expression_under(&bound, ty, depth);
        let step = self.expression_under(&bound, state, depth);
        let call = if self.chance(50) {
            "go (n - 1) next"
        } else {
            "let last = go (n - 1) next in last"
        };

        let other = format!("and other (n: int) (state: {state}): {ty} = go n state");
        let (call, group) = if self.chance(50) {
            (call.replace("go", "other"), other)
        } else {
            (call.to_owned(), String::new())
        };

        let start = self.expression(state, depth);
        let function = if self.chance(50) {
            "go".to_owned()
        } else {
            self.round_trip("go", &format!("(int -> {state} -> {ty})"))
        };
        format!(
            "let rec go (n: int) ({variable}: {state}): {ty} = \
             if n <= 0 then ({base} : {ty}) else let next = {step} in {call} {group} \
             in {function} 2 {start}"
        )
    }

    fn select_or_within(&mut self, ty: &Ty, depth: u32) -> String {
        let fields = self.fields();
        let environment = self.exactly(&Ty::Environment(fields.clone()), depth);
        if let Some(field) = fields.present.iter().find(|field| type_of(field) == *ty)
            && self.chance(60)
        {
            return format!("{environment}.{field}");
        }

        let variables = as_variables(&fields.present);
        let body = self.sandboxed(variables, |this| this.expression(ty, depth));
        format!("within {environment} do {body}")
    }

    fn defrost(&mut self, ty: &Ty, depth: u32) -> String {
        let frozen = Ty::Frozen(self.some(FIELDS, 2), Box::new(ty.clone()));
        let environment = Ty::Environment(self.fields());

        let environment = self.expression(&environment, depth);
        let frozen = self.expression(&frozen, depth);
        let otherwise = self.exactly(ty, depth);
        format!("defrost {frozen} in {environment} else {otherwise}")
    }

    /// A function of a name that holds code open under it, applied to a constant, perhaps after a
    /// round trip.
    fn name_abstraction(&mut self, ty: &Ty, depth: u32) -> String {
        let name = self.unique("'n");
        let constant = self.one_of(&["A", "B", "C"]);
        let binder = if constant == "A" || self.chance(50) {
            name.clone()
        } else {
            format!("({name} where {name} != A)")
        };
        let code = self.unique("held");
        let unit = self.unique("unit");

        self.name_variables.push(NameVariable {
            name: name.clone(),
            code: code.clone(),
        });
        let number = self.expression(&Ty::Int, depth);
        let result = self.expression_under(&[("n".to_owned(), Ty::Int)], ty, depth);
        self.name_variables.pop();

        let function = format!(
            "fun {binder} ({code}: <<{name}: int, B: int | int>>) ({unit}: unit) -> \
             let n = !((<<| B = 1>> <| <<| {name} = {number}>>) |> {code}) in ({result} : {ty})"
        );
        let argument = format!("<<a: int = {constant}, b: int = B | a * 10 + b>>");
        let mut closure = format!("(({function}) {constant} {argument})");
        if self.chance(60) {
            closure = self.round_trip(&closure, &format!("(unit -> {ty})"));
        }
        format!("{closure} ()")
    }

    /// One object sends a message to another, whose lookup looks at the sender.
    fn message(&mut self, ty: &Ty, depth: u32) -> String {
        let for_known_sender = self.exactly(ty, depth);
        let for_others = self.exactly(ty, depth);
        let context = if self.chance(70) { "id = 1" } else { "" };

        let method = format!("ref t -> unit -> {ty}");
        let object_type = format!(
            "mu t . {{ctx: {{id?: int}}, m: {method}, \
             lkp: {{id?: int}} -> ref t -> frozen(m: {method}) ({method}) -> {method}}}"
        );

        let method = format!("ref obj -> unit -> {ty}");
        let lookup = format!(
            "fun (who: {{id?: int}}) (self: ref obj) (selector: frozen(m: {method}) ({method})) ->
             if defrost frozen(id: int) id > 0 in who else false \
             then fun (self: ref obj) (it: unit) -> {for_known_sender}
             else defrost selector in deref self else (deref self).m"
        );
        let object = |context: &str, body: &str| {
            format!(
                "new ({{ctx = {{{context}}}, lkp = lookup, \
                 m = fun (self: ref obj) (it: unit) -> {body}}} : obj)"
            )
        };

        let inner = object("", &for_others);
        let outer = object(context, "inner#m(())");
        format!(
            "type obj = {object_type} in let lookup = {lookup} in \
             let inner = {inner} in ({outer})#m(())"
        )
    }
}
