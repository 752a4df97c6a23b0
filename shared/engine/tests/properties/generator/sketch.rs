//! Module expressions with their types, and the operators that keep the two in step.

use tenon_lang::text::commas;

use super::types::{Name, Names, Ty, signature, type_of};

/// A module expression, and its type but for the program's.
#[derive(Clone, Default)]
pub struct Sketch {
    pub text: String,
    pub inputs: Names,
    pub external: Names,
    pub outputs: Names,
}

impl Sketch {
    /// The type of a module that has only these outputs, and as yet no text.
    pub fn defining(outputs: Names) -> Sketch {
        Sketch {
            outputs,
            ..Sketch::default()
        }
    }

    /// Another expression of the same type.
    pub fn rewritten(self, text: String) -> Sketch {
        Sketch {
            text: format!("({text})"),
            ..self
        }
    }

    /// What is written before the input `name`.
    pub fn modifier(&self, name: Name) -> &'static str {
        if self.external.contains(name) {
            "extern "
        } else {
            ""
        }
    }

    pub fn written_type(&self, program: Option<&Ty>) -> String {
        let input = |name: &Name| format!("{}{name}: {}", self.modifier(name), type_of(name));
        let inputs = commas(self.inputs.iter().map(input));
        let outputs = signature(&self.outputs);
        match program {
            Some(program) => format!("[{inputs}; {outputs}; {program}]"),
            None => format!("[{inputs}; {outputs}]"),
        }
    }

    pub fn without(mut self, name: Name) -> Sketch {
        self.outputs.remove(name);
        let text = format!("{} \\ {name}", self.text);
        self.rewritten(text)
    }

    pub fn linked(mut self, input: Name, output: Name) -> Sketch {
        self.inputs.remove(input);
        self.external.remove(input);
        let text = if input == output {
            format!("freeze {input} {}", self.text)
        } else {
            format!("link({input} = {output}) {}", self.text)
        };
        self.rewritten(text)
    }

    /// Without the outputs that `other` has too, so that the two can be added.
    pub fn giving_way_to(mut self, other: &Sketch) -> Sketch {
        for name in &self.outputs & &other.outputs {
            self = self.without(name);
        }
        self
    }

    /// The outputs of `other` win.
    pub fn plus(self, other: Sketch) -> Sketch {
        let own = self.giving_way_to(&other);
        Sketch {
            text: format!("({} + {})", own.text, other.text),
            inputs: &own.inputs | &other.inputs,
            external: &own.external | &other.external,
            outputs: &own.outputs | &other.outputs,
        }
    }
}
