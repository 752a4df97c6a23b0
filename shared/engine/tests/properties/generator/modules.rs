//! Random modules and configurations. Each function gives a configuration if it is passed the type
//! of a `program`.

use rand::seq::{IndexedRandom, IteratorRandom};

use super::sketch::Sketch;
use super::state::{Generator, NameVariable, Offers};
use super::types::{NAMES, Name, Names, Ty, type_of};

/// It comes after all the names that modules use.
const LAST: Name = "Z";

impl Generator {
    pub fn module(&mut self, program: Option<&Ty>, depth: u32) -> Sketch {
        let choice = if depth == 0 { 0 } else { self.pick(16) };
        let depth = depth.saturating_sub(1);
        match choice {
            0 | 1 if program.is_none() && !self.defs.is_empty() && self.chance(70) => {
                self.defs.choose(&mut self.random).unwrap().clone()
            }
            0 | 1 => {
                let shape = self.shape();
                self.literal(shape, program, depth)
            }
            2 | 3 if program.is_none_or(Ty::is_closed) => self.receive(program, depth),
            4..=6 => {
                let first = self.module(program, depth);
                let second = self.module(None, depth);
                // A configuration may stand on either side of a sum.
                if self.chance(25) {
                    let first = first.giving_way_to(&second);
                    second.plus(first)
                } else {
                    first.plus(second)
                }
            }
            7 => {
                let host = self.module(program, depth);
                host.plus(self.receive(None, depth.saturating_sub(1)))
            }
            8 => self.def(program, depth),
            9 => {
                let ty = self.ty(1);
                let variable = self.unique("k");
                let value = self.exactly(&ty, depth);
                let body = self.with(&[(variable.clone(), ty)], |this| {
                    this.module(program, depth)
                });
                let text = format!("let {variable} = {value} in {}", body.text);
                body.rewritten(text)
            }
            10 if self.offers == Offers::Varied => {
                let module = self.module(program, depth);
                let text = self.round_trip(&module.text, &module.written_type(program));
                module.rewritten(text)
            }
            11 if program == Some(&Ty::Int) => {
                let shape = Sketch {
                    outputs: ["C"].into(),
                    ..self.shape()
                };
                let module = self.module(None, depth);
                let module = module.plus(self.literal(shape, None, depth));
                let text = format!("run C {}", module.text);
                module.rewritten(text)
            }
            _ => {
                let operand = self.module(program, depth);
                self.operator(operand, program)
            }
        }
    }

    /// A module or a configuration that `result` takes: every input has a definition.
    pub fn closed(&mut self, program: Option<&Ty>, depth: u32) -> Sketch {
        let mut whole = self.module(program, depth);
        if let Some(name) = whole.external.first()
            && program.is_some()
        {
            whole.text = format!("(lazy link({name} = {name}) {})", whole.text);
        }

        let missing = Sketch::defining(&whole.inputs - &whole.outputs);
        whole = whole.plus(self.literal(missing, None, 0));
        for name in whole.external.clone() {
            whole = whole.linked(name, name);
        }
        whole
    }

    /// A module's type, and as yet no text.
    fn shape(&mut self) -> Sketch {
        let inputs = self.some(NAMES, 3);
        let external = if self.chance(25) {
            self.some(inputs.iter().copied(), 2)
        } else {
            Names::new()
        };
        Sketch {
            text: String::new(),
            inputs,
            external,
            outputs: self.some(NAMES, 3),
        }
    }

    fn literal(&mut self, shape: Sketch, program: Option<&Ty>, depth: u32) -> Sketch {
        let inputs: Vec<_> = shape
            .inputs
            .iter()
            .map(|name| (*name, self.unique("i")))
            .collect();
        let local = self.unique("l");

        // A definition mostly sees only the inputs whose names come before its own, so that few
        // programs spin. The local counts as being between `B` and `C`.
        let inputs_before = |limit: Name| -> Vec<_> {
            let earlier = inputs.iter().filter(|(name, _)| *name < limit);
            earlier
                .map(|(name, variable)| (variable.clone(), type_of(name)))
                .collect()
        };

        let mut outputs = Vec::new();
        for &name in &shape.outputs {
            let mut visible = inputs_before(if self.chance(4) { LAST } else { name });
            if name > "B" {
                visible.push((local.clone(), Ty::Int));
            }
            let ty = type_of(name);
            let value = self.expression_under(&visible, &ty, depth);
            if self.chance(30) {
                outputs.push(format!("{name}: {ty} = {value}"));
            } else {
                outputs.push(format!("{name} = {value}"));
            }
        }

        let mut definition = self.expression_under(&inputs_before("C"), &Ty::Int, depth);
        if let Some(NameVariable { name, code }) = self.name_variables.choose(&mut self.random) {
            definition += &format!(" + !((<<| B = 2>> <| <<| {name} = 3>>) |> {code})");
        }

        // An operator waits until a variable is needed, so the program starts by using some.
        let mut everything = inputs_before(LAST);
        everything.push((local.clone(), Ty::Int));
        let mut uses = String::new();
        for (variable, _) in &everything {
            if self.chance(60) {
                uses += &format!("let _ = {variable} in ");
            }
        }
        let program = match program {
            // An offer may be written in its `rcv`'s place, where it must show the same fields.
            Some(ty) if self.offers == Offers::OneEach => {
                let program = self.with(&everything, |this| this.exactly(ty, depth));
                format!(" | {uses}{program}")
            }
            Some(ty) => format!(" | {uses}{}", self.expression_under(&everything, ty, depth)),
            None => String::new(),
        };

        let mut declarations = Vec::new();
        for (name, variable) in &inputs {
            let modifier = shape.modifier(name);
            declarations.push(format!("{modifier}{variable}: {} = {name}", type_of(name)));
        }
        let inputs = declarations.join(", ");
        let outputs = outputs.join(", ");
        let text = format!("[{inputs}; {outputs}; {local} = {definition}{program}]");
        Sketch { text, ..shape }
    }

    /// A `def` that is used at least once.
    fn def(&mut self, program: Option<&Ty>, depth: u32) -> Sketch {
        let name = self.unique("m");
        let module = self.module(None, depth);
        let usage = Sketch {
            text: name.clone(),
            ..module.clone()
        };

        self.defs.push(usage.clone());
        let body = self.module(program, depth).plus(usage);
        self.defs.pop();

        let text = format!("def {name} = {} in {}", module.text, body.text);
        body.rewritten(text)
    }

    fn receive(&mut self, program: Option<&Ty>, depth: u32) -> Sketch {
        let required = self.shape();
        let entry = self.unique("module");
        let versions = match self.offers {
            Offers::Varied => 1 + self.pick(3),
            Offers::OneEach => 1,
        };

        // Of several versions the oldest has no extras of its own, and is tried last.
        for version in 0..versions {
            let mut shape = if version == 2 && self.chance(50) {
                self.shape()
            } else {
                required.clone()
            };
            if version > 0 || self.offers == Offers::OneEach {
                shape.outputs.extend(self.some(NAMES, 2));
            }
            let offer = self.in_own_file(|this| this.offer(shape, version, program, depth));
            self.versions.push((entry.clone(), offer));
        }

        let ty = required.written_type(program);
        Sketch {
            text: format!("(rcv {ty} from catalog \"{entry}\")"),
            ..required
        }
    }

    fn offer(&mut self, shape: Sketch, version: u32, program: Option<&Ty>, depth: u32) -> String {
        let Sketch {
            text,
            inputs,
            outputs,
            ..
        } = self.literal(shape, program, depth);
        match self.pick(6) {
            0 if depth > 0 => format!("{text} + {}", self.receive_nothing(depth - 1)),
            // `C` is a number everywhere else, so this extra fits no input.
            1 if version > 0 && !outputs.contains("C") && !inputs.contains("C") => {
                format!("{text} + [; C = true;]")
            }
            _ => text,
        }
    }

    /// An `rcv` that requires nothing, and may get an extra.
    fn receive_nothing(&mut self, depth: u32) -> String {
        let entry = self.unique("extra");
        let shape = Sketch::defining(self.some(NAMES, 1));
        let offer = self.literal(shape, None, depth).text;

        // If the extra is rejected, the `rcv` falls back on an empty module.
        if self.offers == Offers::Varied {
            self.versions.push((entry.clone(), "[;;]".to_owned()));
        }
        self.versions.push((entry.clone(), offer));
        format!("rcv [;] from catalog \"{entry}\"")
    }

    fn operator(&mut self, module: Sketch, program: Option<&Ty>) -> Sketch {
        let input = module.inputs.iter().copied().choose(&mut self.random);
        let output = module.outputs.iter().copied().choose(&mut self.random);
        // A link to a later name could close a cycle.
        let target = input.and_then(|input| {
            let fits = |output: &Name| *output <= input && type_of(output) == type_of(input);
            module
                .outputs
                .iter()
                .copied()
                .filter(fits)
                .choose(&mut self.random)
        });

        match (self.pick(5), input, output, target) {
            (0, _, Some(output), _) => module.without(output),
            (1 | 2, Some(input), _, Some(target)) => module.linked(input, target),
            (3, Some(input), ..) if program.is_some() => {
                let target = if self.chance(70) { input } else { "A" };
                let text = format!("lazy link({input} = {target}) {}", module.text);
                module.rewritten(text)
            }
            _ => self.renamed(module),
        }
    }

    /// It may merge the input `B` into `A`, and copy the output `A` to `C`.
    fn renamed(&mut self, mut module: Sketch) -> Sketch {
        let mut inputs = "";
        if module.inputs.contains("B") && self.chance(50) {
            inputs = "B = A";
            module.inputs.remove("B");
            module.inputs.insert("A");
            if module.external.remove("B") {
                module.external.insert("A");
            }
        }

        let copies = module.outputs.contains("A") && self.chance(50);
        let kept = module
            .outputs
            .iter()
            .filter(|name| !copies || **name != "C");
        let mut outputs: Vec<_> = kept.map(|name| format!("{name} = {name}")).collect();
        if copies {
            outputs.push("C = A".to_owned());
            module.outputs.insert("C");
        }

        let text = format!("rename({inputs}; {}) {}", outputs.join(", "), module.text);
        module.rewritten(text)
    }
}
