//! The forms of `docs/core.md`: data, generic functions, the library and failure.

use rand::seq::IndexedRandom;

use super::state::Generator;
use super::types::{FIELDS, Fields, Ty, TypeVariable, type_of};

/// What the programs `fail` with.
pub const GIVING_UP: &str = "given up";

/// Making values.
impl Generator {
    pub fn tuple(&mut self, parts: &[Ty], depth: u32) -> String {
        let parts = parts.iter().map(|part| self.expression(part, depth));
        format!("({})", Vec::from_iter(parts).join(", "))
    }

    pub fn tagged(&mut self, variant: &Ty, depth: u32) -> String {
        let (tag, payload) = variant.tags().choose(&mut self.random).unwrap().clone();
        format!("#{tag} {}", self.expression(&payload, depth))
    }

    /// An environment for an open type. It may hide what could be neither sent nor compared.
    pub fn with_unlisted_fields(&mut self, fields: &Fields, depth: u32) -> String {
        let absent = FIELDS
            .into_iter()
            .filter(|field| !fields.present.contains(field));
        let written = &fields.present | &self.some(absent, 2);
        let hidden = self.one_of(&["", "a = 1, ", "o = new {}, ", "z = show, "]);
        format!(
            "{{{hidden}{}}}",
            self.definitions(written.into_iter(), depth)
        )
    }

    pub fn generic(&mut self, second: &Ty, depth: u32) -> String {
        let variable = TypeVariable {
            name: self.unique("a"),
            witness: self.unique("witness"),
        };

        self.type_variables.push(variable.clone());
        let first = self.expression(&Ty::Variable(variable.clone()), depth);
        let second = self.expression(second, depth);
        self.type_variables.pop();

        let TypeVariable { name, witness } = variable;
        format!("fun <{name}> ({witness}: {name}) -> ({first}, {second})")
    }

    /// A sandbox keeps a type variable, but hides every value of it.
    pub fn witness(&mut self, variable: &TypeVariable) -> String {
        if self.type_variables.contains(variable) {
            return variable.witness.clone();
        }
        format!("fail @{} \"{GIVING_UP}\"", variable.name)
    }
}

/// Using them.
impl Generator {
    pub fn everyday_elimination(&mut self, ty: &Ty, depth: u32) -> String {
        match self.pick(13) {
            0..=2 => self.matching(ty, depth),
            3 => self.taking_apart(ty, depth),
            4 => {
                // Whatever the value is, the engines must show the same of it.
                let shown = self.ty(2);
                let value = self.expression(&shown, depth);
                format!(
                    "print (Value.text @{shown} {value}); {}",
                    self.expression(ty, depth)
                )
            }
            5..=7 => self.instantiation(ty, depth),
            8 => self.attempt(ty, depth),
            9 => self.module_as_a_record(ty, depth),
            10 => self.fold(ty, depth),
            _ => self.library_call(ty, depth),
        }
    }

    /// A generic function, which may travel first, at a type that is given or inferred.
    fn instantiation(&mut self, ty: &Ty, depth: u32) -> String {
        let generic = Ty::Generic(Box::new(ty.clone()));
        let mut function = format!("({} : {generic})", self.generic(ty, depth));
        if self.chance(25) {
            function = self.exactly(&generic, depth);
        }
        if self.chance(40) {
            function = self.round_trip(&function, &generic.to_string());
        }

        let other = self.ty(1);
        if self.chance(50) {
            function = format!("{function} @{other}");
        }
        let argument = self.exactly(&other, depth.min(1));
        format!("let (first, second) = {function} {argument} in print (Value.text first); second")
    }

    fn attempt(&mut self, ty: &Ty, depth: u32) -> String {
        let mut body = self.exactly(ty, depth);
        if self.chance(50) {
            let never = self.one_of(&[
                "F",
                "F + 1",
                "F.p",
                "F 1",
                "1 :: F",
                "F ++ \"a\"",
                "case F of | #A x -> x",
            ]);
            let never = never.replace('F', &format!("(fail \"{GIVING_UP}\")"));
            body = format!("let attempted = {body} in let _ = {never} in attempted");
        }

        let attempt = if self.chance(30) {
            let outcome = format!("[#Ok {ty} | #Failed {{kind: string, message: string}}]");
            self.round_trip(
                &format!("(try @{ty})"),
                &format!("((unit -> {ty}) -> {outcome})"),
            )
        } else {
            "try".to_owned()
        };
        let otherwise = self.exactly(ty, depth.min(1));
        format!(
            "case {attempt} (fun () -> {body}) of | #Ok it -> it | #Failed {{kind}} -> print kind; {otherwise}"
        )
    }

    fn module_as_a_record(&mut self, ty: &Ty, depth: u32) -> String {
        let module = self.closed(None, depth.saturating_sub(1));
        let Some(output) = module.outputs.first() else {
            return format!(
                "let {{}} = result {} in {}",
                module.text,
                self.expression(ty, depth)
            );
        };

        let variable = self.variable();
        let output_type = type_of(output);
        let body = self.expression_under(&[(variable.clone(), output_type.clone())], ty, depth);
        format!(
            "let {variable}: {output_type} = (result {}).{output} in {body}",
            module.text
        )
    }

    /// `List.fold`, which may travel before it has its list.
    fn fold(&mut self, ty: &Ty, depth: u32) -> String {
        let element = self.ty(1);
        let bound = [
            ("so_far".to_owned(), ty.clone()),
            ("element".to_owned(), element.clone()),
        ];
        let step = self.expression_under(&bound, ty, depth);
        let start = self.expression(ty, depth.min(1));

        let list = Ty::List(Box::new(element.clone()));
        let folding =
            format!("(List.fold @{ty} @{element} (fun so_far element -> {step}) {start})");
        let folding = self.round_trip(&folding, &format!("({list} -> {ty})"));
        format!("{folding} {}", self.expression(&list, depth))
    }

    /// Prints what a function of the library makes of a list of data.
    fn library_call(&mut self, ty: &Ty, depth: u32) -> String {
        let element = self.data_type(1);
        let list = self.exactly(&Ty::List(Box::new(element.clone())), depth);
        let one = self.exactly(&element, depth.min(1));
        let call = self.one_of(&[
            "List.sort (one :: some)",
            "List.map (Value.compare one) some",
            "List.filter (fun other -> other != one) some",
            "List.zip some (List.range 0 2)",
            "Option.default one (List.nth 1 some)",
            "String.join \",\" (List.map Value.text some)",
            "Map.get one (Map.from_list (List.zip (one :: some) [1, 2, 3]))",
            "Map.set one 1 Map.empty",
        ]);
        let rest = self.expression(ty, depth);
        format!("(let some = {list} in let one = {one} in print (Value.text ({call}))); {rest}")
    }
}
