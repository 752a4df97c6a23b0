//! The forms that make a value of a given type.
//!
//! Most types have several. A `choice` below 4 selects one, and 0 is always the simplest.

use tenon_lang::text::commas;

use super::state::Generator;
use super::types::{Fields, NAMES, Name, Names, Ty, as_variables, signature, type_of};

impl Generator {
    pub fn introduction(&mut self, ty: &Ty, depth: u32) -> String {
        let choice = if depth == 0 { 0 } else { self.pick(4) };
        let depth = depth.saturating_sub(1);
        match ty {
            Ty::Int => self.int(choice, depth),
            Ty::Bool => self.bool(choice, depth),
            Ty::String => self.string(choice, depth),
            Ty::Unit if choice == 0 => "()".to_owned(),
            Ty::Unit => format!("print {}", self.expression(&Ty::String, depth)),
            Ty::List(element) => self.list(element, choice, depth),
            Ty::Function(argument, result) => self.function(argument, result, depth),
            Ty::Environment(fields) => self.environment(fields, choice, depth),
            Ty::Object(fields) => self.object(fields, choice, depth),
            Ty::Frozen(variables, result) => self.frozen(variables, result, depth),
            Ty::Code(open, result) => self.code(open, result, choice, depth),
            Ty::Rebinding { open, defined } => self.rebinding(open, defined, choice, depth),
            Ty::Tuple(parts) => self.tuple(parts, depth),
            Ty::Tree(_) if choice == 0 => "#Leaf".to_owned(),
            Ty::Variant(_) | Ty::Tree(_) => self.tagged(ty, depth),
            Ty::Open(fields) => self.with_unlisted_fields(fields, depth),
            Ty::Generic(second) => self.generic(second, depth),
            Ty::Variable(variable) => self.witness(variable),
        }
    }

    fn infix(&mut self, left: &Ty, operator: &str, right: &Ty, depth: u32) -> String {
        let left = self.expression(left, depth);
        let right = self.expression(right, depth);
        format!("{left} {operator} {right}")
    }

    /// `X = e, ..`
    pub fn definitions(&mut self, names: impl Iterator<Item = Name>, depth: u32) -> String {
        let mut definitions = Vec::new();
        for name in names {
            definitions.push(format!(
                "{name} = {}",
                self.expression(&type_of(name), depth)
            ));
        }
        definitions.join(", ")
    }

    fn int(&mut self, choice: u32, depth: u32) -> String {
        match choice {
            0 => self.one_of(&[0, 1, 2, 3, 7, -5, 40]).to_string(),
            1 if self.chance(50) => format!("length {}", self.expression(&Ty::String, depth)),
            1 => format!("- {}", self.expression(&Ty::Int, depth)),
            _ => {
                let operator = self.one_of(&["+", "+", "-", "*", "/", "%"]);
                // A division by zero ends the run, so it should be rare.
                let right = if matches!(operator, "/" | "%") && self.chance(90) {
                    "3".to_owned()
                } else {
                    self.expression(&Ty::Int, depth)
                };
                format!("{} {operator} {right}", self.expression(&Ty::Int, depth))
            }
        }
    }

    fn bool(&mut self, choice: u32, depth: u32) -> String {
        match choice {
            0 => self.chance(50).to_string(),
            1 => {
                let left = self.expression(&Ty::Bool, depth);
                let operator = if self.chance(50) { "&&" } else { "||" };
                format!(
                    "{left} {operator} not {}",
                    self.expression(&Ty::Bool, depth)
                )
            }
            _ => {
                let operator = ["==", "!=", "<", "<=", ">", ">="][self.pick(6) as usize];
                if matches!(operator, "==" | "!=") {
                    let operands = self.data_type(2);
                    let left = self.exactly(&operands, depth);
                    return format!("{left} {operator} {}", self.expression(&operands, depth));
                }

                // Only numbers and strings have an order.
                let operands = if self.chance(20) { Ty::String } else { Ty::Int };
                self.infix(&operands, operator, &operands, depth)
            }
        }
    }

    fn string(&mut self, choice: u32, depth: u32) -> String {
        match choice {
            0 => self
                .one_of(&[r#""a""#, r#""é\n""#, r#""""#, r#""\"«""#])
                .to_owned(),
            1 => format!("show {}", self.expression(&Ty::Int, depth)),
            _ => self.infix(&Ty::String, "++", &Ty::String, depth),
        }
    }

    fn list(&mut self, element: &Ty, choice: u32, depth: u32) -> String {
        let list = Ty::List(Box::new(element.clone()));
        match choice {
            0 | 1 => {
                let length = self.pick(3);
                let elements: Vec<_> = (0..length).map(|_| self.exactly(element, depth)).collect();
                format!("[{}]", elements.join(", "))
            }
            2 => {
                let head = self.expression(element, depth);
                format!("{head} :: {}", self.exactly(&list, depth))
            }
            _ => {
                let front = self.expression(&list, depth);
                format!("{front} ++ {}", self.exactly(&list, depth))
            }
        }
    }

    fn function(&mut self, argument: &Ty, result: &Ty, depth: u32) -> String {
        if *argument == Ty::Int && *result == Ty::String && self.chance(50) {
            return "show".to_owned();
        }
        let variable = self.variable();
        let body = self.expression_under(&[(variable.clone(), argument.clone())], result, depth);
        format!("fun ({variable}: {argument}) -> {body}")
    }

    fn environment(&mut self, fields: &Fields, choice: u32, depth: u32) -> String {
        match choice {
            0 | 1 => {
                let optional = self.some(fields.optional.iter().copied(), 2);
                // Backwards, so that the order of the text is not that of the names.
                let written = fields.present.iter().chain(&optional).rev();
                format!("{{{}}}", self.definitions(written.copied(), depth))
            }
            2 => format!(
                "deref {}",
                self.expression(&Ty::Object(fields.clone()), depth)
            ),
            _ => self.infix(
                &Ty::Environment(fields.clone()),
                "with",
                &fields.extension(),
                depth,
            ),
        }
    }

    fn object(&mut self, fields: &Fields, choice: u32, depth: u32) -> String {
        match choice {
            0 | 1 => format!(
                "new {}",
                self.exactly(&Ty::Environment(fields.clone()), depth)
            ),
            _ => self.infix(
                &Ty::Object(fields.clone()),
                ":=",
                &fields.extension(),
                depth,
            ),
        }
    }

    fn frozen(&mut self, variables: &Names, result: &Ty, depth: u32) -> String {
        let declared = self.some(variables.iter().copied(), 3);
        let body = self.sandboxed(as_variables(&declared), |this| {
            this.expression(result, depth)
        });
        format!("frozen({}) {body}", signature(&declared))
    }

    /// An unbinding map for some of `open`, and what `inside` makes under it.
    fn unbinding(&mut self, open: &Names, inside: impl FnOnce(&mut Self) -> String) -> String {
        // The first name may get a second variable.
        let mut names: Vec<_> = open.iter().chain(open.first()).collect();
        names.retain(|_| self.chance(80));

        let mut variables = Vec::new();
        let mut entries = Vec::new();
        for (name, variable) in names
            .into_iter()
            .zip(["u", "v", "x", "y", "z", "w", "t", "k"])
        {
            entries.push(format!("{variable}: {} = {name}", type_of(name)));
            variables.push((variable.to_owned(), type_of(name)));
        }
        format!(
            "<<{} | {}>>",
            entries.join(", "),
            self.with(&variables, inside)
        )
    }

    fn code(&mut self, open: &Names, result: &Ty, choice: u32, depth: u32) -> String {
        if choice <= 1 {
            return self.unbinding(open, |this| this.expression(result, depth));
        }
        let defined = self.some(NAMES, 3);
        let code = Ty::Code(open | &defined, Box::new(result.clone()));
        let rebinding = Ty::Rebinding {
            open: open.clone(),
            defined,
        };
        self.infix(&rebinding, "|>", &code, depth)
    }

    fn rebinding(&mut self, open: &Names, defined: &Names, choice: u32, depth: u32) -> String {
        let defining = |defined| Ty::Rebinding {
            open: open.clone(),
            defined,
        };
        match choice {
            0 | 1 => self.unbinding(open, |this| {
                this.definitions(defined.iter().copied(), depth)
            }),
            2 => {
                let winners = self.some(defined.iter().copied(), 2);
                self.infix(&defining(defined.clone()), "<|", &defining(winners), depth)
            }
            _ => self.renamed_rebinding(open, defined, depth),
        }
    }

    /// It merges the open name `C` into `A`, copies `B` to every number, and drops `D` if it may.
    fn renamed_rebinding(&mut self, open: &Names, defined: &Names, depth: u32) -> String {
        let mut inner_open = open.clone();
        let mut inputs = "";
        if open.contains("A") {
            inner_open.insert("C");
            inputs = "C = A";
        }

        let source = |name: &Name| if type_of(name) == Ty::Int { "B" } else { *name };
        let outputs = commas(
            defined
                .iter()
                .map(|name| format!("{name} = {}", source(name))),
        );
        let inner = Ty::Rebinding {
            open: inner_open,
            defined: defined.iter().map(source).chain(["D"]).collect(),
        };
        format!(
            "rename({inputs}; {outputs}) {}",
            self.expression(&inner, depth)
        )
    }
}
