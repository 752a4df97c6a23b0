//! Values that are hard to send: they share, recurse, capture, and are made under name and type variables.

use super::state::{Generator, Offers};
use super::types::Ty;

pub struct Traveller {
    /// An expression of the type `unit -> result`.
    pub function: String,
    pub result: String,
    pub versions: Vec<(String, String)>,
}

pub fn traveller(seed: u64) -> Traveller {
    let mut generator = Generator::new(seed, Offers::OneEach);
    let result = generator.ty(0);
    let function = generator.traveller(&result, 3);
    Traveller {
        function,
        result: result.to_string(),
        versions: generator.versions,
    }
}

/// A program that sends something with several inputs that nothing defines. Its link error tells which
/// of them is met first.
pub fn unlinked(seed: u64) -> String {
    let mut generator = Generator::new(seed, Offers::OneEach);
    let code = generator.rebound_code(2);
    let sent = generator.one_of(&["code", "!(<<| X = 0, Y = 0>> |> code)"]);
    format!(
        "[a: int = A, b: int = B, c: int = C;; | \
         let held = {{q = fun (u: unit) -> a, p = fun (u: unit) -> c, r = fun (u: unit) -> b}} in \
         let code = {code} in send {sent} to \"q\"]"
    )
}

/// A program that sends data and receives it, and is `true` if the two are equal and read the same.
pub fn data_and_its_copy(seed: u64) -> String {
    let mut generator = Generator::new(seed, Offers::OneEach);
    let ty = generator.data_type(3);
    let value = generator.data_literal(&ty, 6);
    format!(
        "let sent: {ty} = {value} in send sent to \"q\"; \
         let copy = rcv {ty} from \"q\" in copy == sent && Value.text copy == Value.text sent"
    )
}

impl Generator {
    /// Data that is written out, so that it is large for its text.
    fn data_literal(&mut self, ty: &Ty, depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        match ty {
            Ty::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.data_literal(part, inner));
                format!("({})", Vec::from_iter(parts).join(", "))
            }
            Ty::Variant(_) | Ty::Tree(_) if depth > 0 => {
                let (tag, payload) = ty.tags().pop().unwrap();
                format!("(#{tag} {})", self.data_literal(&payload, inner))
            }
            Ty::List(element) => {
                let shared = self.data_literal(element, inner);
                let last = self.data_literal(element, inner);
                format!("(let shared: {element} = {shared} in [shared, shared, {last}])")
            }
            _ => self.exactly(ty, 0),
        }
    }

    /// A function of `()` that holds another, `inner`, and calls it.
    fn traveller(&mut self, result: &Ty, depth: u32) -> String {
        if depth == 0 {
            let ty = self.ty(1);
            let variable = self.variable();
            let value = self.exactly(&ty, 2);
            let body = self.expression_under(&[(variable.clone(), ty)], result, 2);
            return format!(
                "(let {variable} = {value} in fun (u: unit) -> let _ = {variable} in ({body} : {result}))"
            );
        }

        let inner = self.traveller(result, depth - 1);
        let outer = match self.pick(14) {
            0 => self.with_a_binder_like_read_backs(),
            1 => self.recursive(result),
            2 => self.under_names(),
            3 => self.with_shared_data(),
            4 => self.among_closures_of_one_text(result),
            5 => self.as_a_term_in_code(result),
            6 => "let state = {o = new {}, part = {inner = inner, o = new {}}} in \
                  fun (u: unit) -> state.part.inner ()"
                .to_owned(),
            7 => self.in_a_recursive_group(result),
            8 | 9 => self.under_types(result),
            10 => self.behind_an_open_type(result),
            11 => self.in_a_built_in_function(),
            12 => format!(
                "let held: Option.t (unit -> {result}, int) = #Some (inner, 1) in fun () -> \
                 case held of | #Some (inner, 2) -> inner () | _ -> inner ()"
            ),
            _ => format!(
                "result [f: unit -> {result} = F; F = inner; | fun (u: unit) -> let _ = f in f ()]"
            ),
        };
        format!("(let inner = {inner} in {outer})")
    }

    fn with_a_binder_like_read_backs(&mut self) -> String {
        let underscores = "_".repeat(self.one_of(&[0, 1, 255, 256]));
        let family = self.one_of(&["", "1_", "0"]);
        let number = 1 + self.pick(3);
        format!("fun (_v{underscores}{family}{number}: unit) -> let _v1 = 0 in inner ()")
    }

    fn recursive(&mut self, result: &Ty) -> String {
        let body = |next| format!("if n == 0 then inner () else {next} (n - 1)");
        match self.pick(3) {
            0 => format!(
                "let rec f (n: int): {result} = {} in fun (u: unit) -> f 3",
                body("f")
            ),
            1 => format!(
                "result [;; f: int -> {result} = fun (n: int) -> {} | fun (u: unit) -> f 3]",
                body("f")
            ),
            _ => format!(
                "result [f: int -> {result} = F, g: int -> {result} = G; \
                 F = fun (n: int) -> {}, G = fun (n: int) -> {}; | fun (u: unit) -> f 3]",
                body("g"),
                body("f")
            ),
        }
    }

    /// The two names may turn out equal, and a `def` from outside has a name variable of the same spelling.
    fn under_names(&mut self) -> String {
        let joined = self.one_of(&[
            "if true then l else r",
            "[l, r]",
            "l :: [r]",
            "[l] ++ [r]",
            "{f = l} with {f = r}",
            "case [1] of [] -> l | h :: t -> r",
            "defrost frozen() <<| 'a = 1>> in {} else r",
        ]);
        let own = self.one_of(&["'a", "'b"]);
        let second = self.one_of(&["A", "B"]);
        format!(
            "def m = [; X = (fun {own} -> let _ = <<| {own} = 1>> in inner) N;] in \
             (fun 'a 'b -> let l = <<| 'a = 1>> in fun (u: unit) -> let r = <<| 'b = true>> in \
             let _ = {joined} in (result run X m) ()) A {second}"
        )
    }

    /// The function that is sent may be on the group's cycle, or only lead to it.
    fn in_a_recursive_group(&mut self, result: &Ty) -> String {
        let back = self.one_of(&["f", "g", "h"]);
        let sent = self.one_of(&["start", "fun () -> let _ = g in f 3"]);
        format!(
            "let rec start (u: unit): {result} = f 3 \
             and f (n: int): {result} = if n <= 0 then inner () else g (n - 1) \
             and g (n: int): {result} = if n <= 0 then inner () else h @int n (n - 1) \
             and h <a> (x: a) (n: int): {result} = if n <= 0 then inner () else {} (n - 1) in {sent}",
            back.replace('h', "h x")
        )
    }

    /// A closure that holds values of a type variable. A `def` from outside has one of the same spelling.
    fn under_types(&mut self, result: &Ty) -> String {
        let body = self.one_of(&[
            "fun () -> let _ = [x, x] in call f",
            "fun () -> let _ = Value.text x in (result m).Id call f",
            "let rec even (n: int): R = if n == 0 then call f else let _ = x in odd (n - 1) \
             and odd (n: int): R = even (n - 1) in fun () -> even 2",
            "let held = <<y: a = Y | let _ = [x, y] in call f>> in fun () -> !(<<| Y = x>> |> held)",
            "let held = frozen(y: a) y in fun () -> let _ = defrost held in {y = x} else x in call f",
            "result [;; y: a = x | fun () -> let _ = y in call f]",
        ]);
        let argument = self.one_of(&["@int 1", "@{p: int, ..} {p = 1, o = new {}}", "[]", "show"]);
        format!(
            "def m = [; Id = fun <a> (x: a) -> x;] in \
             let make <a, b> (x: a) (f: b) (call: b -> {result}): unit -> {result} = ({}) in \
             make {argument} inner (fun f -> f ())",
            body.replace('R', &result.to_string())
        )
    }

    fn behind_an_open_type(&mut self, result: &Ty) -> String {
        let open = format!("{{inner: unit -> {result}, ..}}");
        format!(
            "let held: list ({open}, int) = [({{inner = inner, o = new {{}}}}, 1)] in \
             fun () -> case held of | [({{inner}}, _)] -> inner () | _ -> inner ()"
        )
    }

    fn in_a_built_in_function(&mut self) -> String {
        let (held, call) = self.one_of(&[
            ("Option.default inner", "held #None ()"),
            ("List.fold (fun f (n: int) -> f) inner", "held [1] ()"),
            ("(try, fail, List.map)", "let _ = held in inner ()"),
        ]);
        format!("let held = {held} in fun () -> {call}")
    }

    fn with_shared_data(&mut self) -> String {
        let (ty, first, next) = self.one_of(&[
            ("mu t . {l?: t, r?: t}", "{}", "{l = last, r = last}"),
            (
                "mu t . [#Leaf | #Node (t, t)]",
                "#Leaf",
                "#Node (last, last)",
            ),
            (
                "mu t . {l?: t, ..}",
                "{o = new {}}",
                "{l = last, o = new {}}",
            ),
            ("mu t . {l: list t}", "{l = []}", "{l = [last, last]}"),
            (
                "unit -> unit",
                "fun (u: unit) -> u",
                "fun (u: unit) -> last (last u)",
            ),
        ]);
        format!(
            "let rec up (n: int): {ty} = if n == 0 then {first} else let last = up (n - 1) in {next} in \
             let data = up 14 in fun (u: unit) -> let _ = data in let _ = data in inner ()"
        )
    }

    fn among_closures_of_one_text(&mut self, result: &Ty) -> String {
        let padding = " + k".repeat(self.one_of(&[0, 20]));
        format!(
            "let make = fun (k: int) -> result [;; f: int -> {result} = fun (n: int) -> \
             if n <= 0{padding} then inner () else f (n - 1) | f] in \
             let one = make 0 in let other = make 1 in fun (u: unit) -> let _ = other in one 2"
        )
    }

    fn as_a_term_in_code(&mut self, result: &Ty) -> String {
        let code = format!(
            "<<| F = inner>> |> <<f: unit -> {result} = F | G = fun (u: unit) -> f u>> \
             |> <<g: unit -> {result} = G | fun (u: unit) -> let _ = g in g u>>"
        );
        if self.chance(50) {
            return format!("!({code})");
        }
        format!("let code = {code} in fun (u: unit) -> (!code) ()")
    }

    /// Code that is open under `X` and `Y` at most, and gives a function.
    fn rebound_code(&mut self, layers: u32) -> String {
        let holes = "x: int = X, y: int = Y";
        if layers == 0 {
            return format!("<<{holes} | fun (u: unit) -> {}>>", self.sum_of_variables());
        }
        let name = self.one_of(&["X", "Y"]);
        let term = self.sum_of_variables();
        let inner = self.rebound_code(layers - 1);
        format!("<<{holes} | {name} = {term}>> |> {inner}")
    }

    fn sum_of_variables(&mut self) -> String {
        let terms = [
            "x",
            "y",
            "x",
            "y",
            "1",
            "a",
            "b",
            "c",
            "held.q ()",
            "held.r ()",
        ];
        format!("{} + {}", self.one_of(&terms), self.one_of(&terms))
    }
}
