//! Random modules and configurations.

use rand::seq::{IndexedRandom, IteratorRandom};
use tenon_lang::text::commas;

use crate::generate::Generator;
use crate::types::{NAMES, Name, Names, Ty, signature, type_of};

/// A module expression, and its type but for the program's.
#[derive(Clone, Default)]
pub struct Sketch {
    pub text: String,
    inputs: Names,
    external: Names,
    outputs: Names,
}

impl Sketch {
    fn with(self, text: String) -> Sketch {
        Sketch {
            text: format!("({text})"),
            ..self
        }
    }

    fn written_type(&self, program: Option<&Ty>) -> String {
        let input = |name: &Name| {
            format!(
                "{}{name}: {}",
                if self.external.contains(name) {
                    "extern "
                } else {
                    ""
                },
                type_of(name)
            )
        };
        format!(
            "[{}; {}{}]",
            commas(self.inputs.iter().map(input)),
            signature(&self.outputs),
            program.map(|ty| format!("; {ty}")).unwrap_or_default()
        )
    }

    fn without(mut self, name: Name) -> Sketch {
        self.outputs.remove(name);
        let text = format!("{} \\ {name}", self.text);
        self.with(text)
    }

    fn linked(mut self, input: Name, output: Name) -> Sketch {
        self.inputs.remove(input);
        self.external.remove(input);
        let text = if input == output {
            format!("freeze {input} {}", self.text)
        } else {
            format!("link({input} = {output}) {}", self.text)
        };
        self.with(text)
    }

    /// The outputs of `other` win.
    fn plus(self, other: Sketch, is_swapped: bool) -> Sketch {
        let own = (&self.outputs & &other.outputs)
            .into_iter()
            .fold(self, Sketch::without);
        let text = if is_swapped {
            format!("({} + {})", other.text, own.text)
        } else {
            format!("({} + {})", own.text, other.text)
        };
        Sketch {
            text,
            inputs: &own.inputs | &other.inputs,
            external: &own.external | &other.external,
            outputs: &own.outputs | &other.outputs,
        }
    }
}

impl Generator {
    /// A definition mostly sees only the inputs whose names come before its own, so that few programs spin.
    fn literal(&mut self, shape: Sketch, program: Option<&Ty>, depth: u32) -> Sketch {
        let (inputs, local) = (
            shape
                .inputs
                .iter()
                .map(|name| (*name, self.unique("i")))
                .collect::<Vec<_>>(),
            self.unique("l"),
        );
        let before = |limit: Name| {
            inputs
                .iter()
                .filter(|(name, _)| *name < limit)
                .map(|(name, it)| (it.clone(), type_of(name)))
                .collect::<Vec<_>>()
        };
        let mut outputs = Vec::new();
        for name in &shape.outputs {
            let mut visible = before(if self.chance(4) { "Z" } else { name });
            visible.extend((*name > "B").then(|| (local.clone(), Ty::Int)));
            let value = self.with(visible, |it| it.expression(&type_of(name), depth));
            outputs.push(if self.chance(30) {
                format!("{name}: {} = {value}", type_of(name))
            } else {
                format!("{name} = {value}")
            });
        }
        let mut definition = self.with(before("C"), |it| it.expression(&Ty::Int, depth));
        if let Some(held) = self
            .name_variables
            .choose(&mut self.random)
            .and_then(|it| it.split_once(' '))
        {
            definition = format!(
                "{definition} + !((<<| B = 2>> <| <<| {} = 3>>) |> {})",
                held.1, held.0
            );
        }
        let everything = [before("Z"), vec![(local.clone(), Ty::Int)]].concat();
        let uses: String = everything
            .iter()
            .filter(|_| self.chance(60))
            .map(|(variable, _)| format!("let _ = {variable} in "))
            .collect();
        let program = program
            .map(|ty| {
                format!(
                    " | {uses}{}",
                    self.with(everything, |it| it.expression(ty, depth))
                )
            })
            .unwrap_or_default();
        let input = |(name, variable): &(Name, String)| {
            format!(
                "{}{variable}: {} = {name}",
                if shape.external.contains(name) {
                    "extern "
                } else {
                    ""
                },
                type_of(name)
            )
        };
        let text = format!(
            "[{}; {}; {local} = {definition}{program}]",
            commas(inputs.iter().map(input)),
            outputs.join(", ")
        );
        Sketch { text, ..shape }
    }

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

    fn receive(&mut self, program: Option<&Ty>, depth: u32) -> Sketch {
        let (required, entry) = (self.shape(), self.unique("module"));
        // The oldest version fits exactly, and is tried last.
        for attempt in 0..if self.is_tame { 1 } else { 1 + self.pick(3) } {
            let mut shape = if attempt == 2 && self.chance(50) {
                self.shape()
            } else {
                required.clone()
            };
            if attempt > 0 || self.is_tame {
                shape.outputs.extend(self.some(NAMES, 2));
            }
            let offer = self.apart(|it| {
                let literal = it.literal(shape, program, depth);
                match it.pick(6) {
                    0 if depth > 0 => {
                        format!("{} + {}", literal.text, it.receive_nothing(depth - 1))
                    }
                    1 if attempt > 0
                        && !literal.outputs.contains("C")
                        && !literal.inputs.contains("C") =>
                    {
                        format!("{} + [; C = true;]", literal.text)
                    }
                    _ => literal.text,
                }
            });
            self.versions.push((entry.clone(), offer));
        }
        let text = format!(
            "(rcv {} from catalog \"{entry}\")",
            required.written_type(program)
        );
        Sketch { text, ..required }
    }

    /// An `rcv` that requires nothing, and may get an extra.
    fn receive_nothing(&mut self, depth: u32) -> String {
        let (entry, shape) = (
            self.unique("extra"),
            Sketch {
                outputs: self.some(NAMES, 1),
                ..Sketch::default()
            },
        );
        let offer = self.literal(shape, None, depth).text;
        self.versions.extend(
            (!self.is_tame)
                .then(|| (entry.clone(), "[;;]".to_owned()))
                .into_iter()
                .chain([(entry.clone(), offer)]),
        );
        format!("rcv [;] from catalog \"{entry}\"")
    }

    /// A configuration if it is to have a `program`.
    pub fn module(&mut self, program: Option<&Ty>, depth: u32) -> Sketch {
        let less = depth.saturating_sub(1);
        match if depth == 0 { 0 } else { self.pick(16) } {
            0 | 1 if program.is_none() && !self.defs.is_empty() && self.chance(70) => {
                self.defs.choose(&mut self.random).unwrap().clone()
            }
            0 | 1 => Some(self.shape())
                .map(|shape| self.literal(shape, program, less))
                .unwrap(),
            2 | 3 => self.receive(program, less),
            4..=6 => self
                .module(program, less)
                .plus(self.module(None, less), self.chance(25)),
            7 => self
                .module(program, less)
                .plus(self.receive(None, less.saturating_sub(1)), false),
            8 => {
                let (name, module) = (self.unique("m"), self.module(None, less));
                self.defs.push(Sketch {
                    text: name.clone(),
                    ..module.clone()
                });
                let body = self.module(program, less).plus(
                    Sketch {
                        text: name.clone(),
                        ..module.clone()
                    },
                    false,
                );
                self.defs.pop();
                let text = format!("def {name} = {} in {}", module.text, body.text);
                body.with(text)
            }
            9 => {
                let (ty, variable) = (self.ty(1), self.unique("k"));
                let (value, body) = (
                    self.exactly(&ty, less),
                    self.with(vec![(variable.clone(), ty)], |it| it.module(program, less)),
                );
                let text = format!("let {variable} = {value} in {}", body.text);
                body.with(text)
            }
            10 if !self.is_tame => {
                let module = self.module(program, less);
                let text = self.round_trip(&module.text, &module.written_type(program));
                module.with(text)
            }
            11 if program.is_some_and(|ty| *ty == Ty::Int) => {
                let shape = Sketch {
                    outputs: ["C"].into(),
                    ..self.shape()
                };
                let module = self
                    .module(None, less)
                    .plus(self.literal(shape, None, less), false);
                let text = format!("run C {}", module.text);
                module.with(text)
            }
            _ => Some(self.module(program, less))
                .map(|module| self.operator(module, program.is_some()))
                .unwrap(),
        }
    }

    fn operator(&mut self, mut module: Sketch, is_configuration: bool) -> Sketch {
        let (input, output) = (
            module.inputs.iter().copied().choose(&mut self.random),
            module.outputs.iter().copied().choose(&mut self.random),
        );
        let alike = input.and_then(|input| {
            module
                .outputs
                .iter()
                .copied()
                .filter(|it| *it <= input && type_of(it) == type_of(input))
                .choose(&mut self.random)
        });
        match (self.pick(5), input, output, alike) {
            (0, _, Some(output), _) => module.without(output),
            (1 | 2, Some(input), _, Some(alike)) => module.linked(input, alike),
            (3, Some(input), ..) if is_configuration => {
                let text = format!(
                    "lazy link({input} = {}) {}",
                    if self.chance(70) { input } else { "A" },
                    module.text
                );
                module.with(text)
            }
            _ => {
                let merges = module.inputs.contains("B") && self.chance(50);
                if merges {
                    module.inputs = &(&module.inputs - &["B"].into()) | &["A"].into();
                    let was_external = module.external.remove("B");
                    module.external.extend(was_external.then_some("A"));
                }
                let copies = module.outputs.contains("A") && self.chance(50);
                module.outputs.retain(|name| !(copies && *name == "C"));
                let pairs = module
                    .outputs
                    .iter()
                    .map(|name| format!("{name} = {name}"))
                    .chain(copies.then(|| "C = A".to_owned()));
                let text = format!(
                    "rename({}; {}) {}",
                    if merges { "B = A" } else { "" },
                    commas(pairs),
                    module.text
                );
                module.outputs.extend(copies.then_some("C"));
                module.with(text)
            }
        }
    }

    /// A configuration that `result` takes.
    pub fn closed_configuration(&mut self, program: &Ty, depth: u32) -> String {
        let mut whole = self.module(Some(program), depth);
        if let Some(name) = whole.external.first() {
            whole.text = format!("(lazy link({name} = {name}) {})", whole.text);
        }
        let missing = Sketch {
            outputs: &whole.inputs - &whole.outputs,
            ..Sketch::default()
        };
        let whole = whole.plus(self.literal(missing, None, 0), false);
        whole
            .external
            .clone()
            .into_iter()
            .fold(whole, |whole, name| whole.linked(name, name))
            .text
    }
}
