//! Calls of the standard library: a native function is one step, and one that is written in Tenon unfolds
//! to its text.

use std::cell::OnceCell;
use std::cmp::Ordering;

use tenon_lang::library::Function;
use tenon_lang::term::{Binary, Kind};
use tenon_lang::text::Capped;
use tenon_lang::types::{Shape, Type};

use super::data::Trees;
use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::tree::{Node, Tree};
use crate::data::{self, Data};
use crate::failure::Failure;
use crate::library::{self, Answer, Host, New};
use crate::meter::Meter;
use crate::program::Program;

/// About what a node with two parts takes.
const OBJECT_BYTES: usize = size_of::<Node>() + 2 * size_of::<Tree>();

impl Reducer {
    /// The focus is the application of `function` to all its arguments.
    pub(super) fn call_library(
        &mut self,
        function: Function,
        types: &[Type],
        arguments: &[Tree],
    ) -> Stepped {
        let mut call = Call {
            reducer: self,
            function,
            types,
            arguments,
            made: OnceCell::new(),
        };
        let contractum = match library::call(function, &mut call)? {
            Answer::Value(value) => value,
            Answer::Code(program) => self.library_text(program)?.applied(types, arguments),
        };
        self.rewrite(Rule::Library, &contractum)
    }

    /// All of it has the place of the call in focus, so a failure inside it is reported there.
    fn library_text(&mut self, program: &Program) -> Result<Tree, Failure> {
        let text = self.import(&program.term, program.root);

        // An import that did not fit is incomplete.
        self.reserve(0)?;
        Ok(placed_at(&text, &self.focus))
    }
}

/// It recurses only as deep as the library's own texts are.
fn placed_at(text: &Tree, call: &Tree) -> Tree {
    let expr = text.expr().map(|part| placed_at(part, call), Type::clone);
    Tree {
        price: text.price,
        ..call.derive(expr, text.node.typing.clone())
    }
}

struct Call<'a> {
    reducer: &'a mut Reducer,
    function: Function,
    types: &'a [Type],
    arguments: &'a [Tree],
    made: OnceCell<MadeTypes>,
}

/// The types of what one call can make.
struct MadeTypes {
    /// Each list and each tagged value has the type of the call's result.
    result: Type,
    /// An element of that list, or else the payload of a map's `#Node`.
    tuple: Type,
}

impl MadeTypes {
    /// They come from the signature, for the focus may be seen at a wider type.
    fn of(function: Function, types: &[Type]) -> MadeTypes {
        let mut result = function.ty();
        for ty in types {
            result = result.instantiated(ty);
        }
        for _ in 0..library::arity(function) {
            if let Shape::Function(_, rest) = result.shape() {
                result = rest.clone();
            }
        }

        let tuple = if let Shape::List(element) = result.shape() {
            element.clone()
        } else if let [key, value] = types {
            let parts = [&result, key, value, &result, &Type::INT];
            Type::new(Shape::Tuple(parts.map(Type::clone).into()))
        } else {
            Type::UNKNOWN
        };
        MadeTypes { result, tuple }
    }
}

impl Call<'_> {
    fn made(&self) -> &MadeTypes {
        self.made
            .get_or_init(|| MadeTypes::of(self.function, self.types))
    }
}

impl Host for Call<'_> {
    type Value = Tree;

    fn argument(&self, position: usize) -> Result<Tree, Failure> {
        let argument = self.arguments.get(position);
        argument.cloned().ok_or(Failure::IllTyped)
    }

    fn data(&self) -> &impl Data<Value = Tree> {
        &Trees
    }

    fn meter(&mut self) -> &mut Meter {
        &mut self.reducer.meter
    }

    /// A tree cannot be circular.
    fn longest_chain(&self) -> usize {
        usize::MAX
    }

    fn compare(&mut self, a: &Tree, b: &Tree) -> Result<Ordering, Failure> {
        let ty = self.types.first().ok_or(Failure::IllTyped)?;
        data::compare(&Trees, a.clone(), b.clone(), ty, self.meter())
    }

    fn text(&mut self, value: &Tree) -> Result<String, Failure> {
        let ty = self.types.first().ok_or(Failure::IllTyped)?;
        let held = self.reducer.bytes();
        let mut write = |out: &mut Capped| data::write(&Trees, value.clone(), ty, out);
        self.meter().print_result(held, &mut write)
    }

    fn reserve(&mut self, objects: usize, bytes: usize) -> Result<(), Failure> {
        let nodes = objects.saturating_mul(OBJECT_BYTES);
        self.reducer.reserve(nodes.saturating_add(bytes))
    }

    fn make(&mut self, new: New<'_, Tree>) -> Tree {
        let focus = &self.reducer.focus;
        match new {
            New::Int(number) => focus.typed(Kind::Int(number), &Type::INT),
            New::Bool(truth) => focus.typed(Kind::Bool(truth), &Type::BOOL),
            New::String(text) => focus.typed(Kind::String(text), &Type::STRING),
            New::EmptyList => focus.typed(Kind::List(Vec::new()), &self.made().result),
            New::Cons(head, tail) => {
                focus.typed(Kind::Binary(Binary::Cons, head, tail), &self.made().result)
            }
            New::Tuple(parts) => focus.typed(Kind::Tuple(parts.to_vec()), &self.made().tuple),
            New::Tag(tag, payload) => {
                let payload = payload.unwrap_or_else(|| focus.typed(Kind::Unit, &Type::UNIT));
                focus.typed(Kind::Tag(tag.into(), payload), &self.made().result)
            }
        }
    }
}
