//! The layout of each form of expression.

use super::printer::{APPLICATION, Doc, POSTFIX, Printer, SELECTION, type_text};
use crate::name::NameBinder;
use crate::term::kind::{Binder, Binding, BindingForm, Case, Kind};
use crate::term::operators::{Associativity, Binary, Unary};
use crate::term::table::NodeId;
use crate::text::{Quoted, commas};
use crate::types::{Shape, Type};

impl<'a> Printer<'a> {
    pub(super) fn form(&self, id: NodeId) -> Doc<'a> {
        match &self.term[id].kind {
            // No literal is large enough to be negated to this.
            Kind::Int(i64::MIN) => self.text(format_args!("({} - 1)", -i64::MAX)),
            Kind::Int(n) => self.text(n),
            Kind::Bool(b) => self.text(b),
            Kind::String(text) => self.text(Quoted(text)),
            Kind::Unit => self.text("()"),
            Kind::Variable(variable) => self.text(variable),
            Kind::Prelude(function) => self.text(function.name()),
            Kind::Block(bindings, body) => {
                let bindings = bindings.iter().map(|binding| self.binding(binding));
                self.lines(bindings.chain([self.expression(*body)]))
            }
            Kind::Function(..) | Kind::NameFunction(..) => self.function(id),
            Kind::Apply(function, argument) => {
                let argument = self.spaced(self.operand(*argument, SELECTION));
                self.operand(*function, APPLICATION)
                    .append(argument.nest(2).group())
            }
            Kind::If(condition, then, otherwise) => self.conditional(*condition, *then, *otherwise),
            Kind::List(elements) => {
                let elements = elements.iter().map(|element| self.expression(*element));
                self.items(elements).nest(1).brackets()
            }
            Kind::Case(case) => self.case(case),
            Kind::Ascribe(value, ty) => {
                let ty = self.text(format_args!(": {}", type_text(ty)));
                self.lines([self.expression(*value), ty]).nest(1).parens()
            }
            Kind::Unary(operator, operand) => self.unary(*operator, *operand),
            Kind::Binary(operator, left, right) => self.binary(*operator, *left, *right),

            Kind::Module(module) => self.module(module),
            Kind::Delete(module, name) => {
                self.operand(*module, POSTFIX).append(format!(" \\ {name}"))
            }
            Kind::Link(map, module) => self.link(map, *module),
            Kind::LazyLink(map, configuration) => self.lazy_link(map, *configuration),
            Kind::Rename(renaming, operand) => self.rename(renaming, *operand),
            Kind::Run(name, module) => self.prefix(format_args!("run {name} "), *module),
            Kind::Result(configuration) => self.prefix("result ", *configuration),
            Kind::Receive(required, origin) => self.receive(required, origin),
            Kind::Send(component, queue) => self.lines([
                self.hang(self.text("send"), *component),
                self.text("to ").append(self.expression(*queue)),
            ]),

            Kind::Code(inputs, body) => self.open_code(inputs, Some(self.expression(*body))),
            Kind::Rebinding(inputs, outputs) => self.open_code(inputs, self.outputs(outputs)),
            Kind::NameApply(function, name) => self
                .operand(*function, APPLICATION)
                .append(format!(" {name}")),

            Kind::Environment(fields) => {
                let fields = fields
                    .iter()
                    .map(|(field, value)| self.definition(&field.name, None, *value));
                self.items(fields).nest(1).braces()
            }
            Kind::Select(environment, field) => self
                .operand(*environment, SELECTION)
                .append(format!(".{field}")),
            Kind::Within(environment, body) => {
                let head = self.expression(*environment).enclose("within ", " do");
                self.hang(head, *body)
            }
            Kind::Frozen(variables, body) => {
                let variables = variables.iter().map(|(variable, ty)| typed(variable, ty));
                let head = self.text(format_args!("frozen({})", commas(variables)));
                self.hang(head, *body)
            }
            Kind::Defrost(frozen, environment, otherwise) => self.lines([
                self.hang(self.text("defrost"), *frozen),
                self.hang(self.text("in"), *environment),
                self.hang(self.text("else"), *otherwise),
            ]),
            Kind::Message(object, method, argument) => self
                .operand(*object, SELECTION)
                .append(format!("#{method}"))
                .append(self.expression(*argument).nest(2).parens()),
            Kind::Invalid => self.text("…"),
        }
    }

    fn binding(&self, binding: &Binding<NodeId>) -> Doc<'a> {
        let keyword = match binding.form {
            BindingForm::Let => "let",
            BindingForm::LetRec => "let rec",
            BindingForm::Def => "def",
        };
        let mut head = format!("{keyword} {}", binding.definition.variable.name);
        let mut declared = binding.definition.declared.as_ref();
        let mut value = binding.definition.value;

        // `let rec` is written with its parameters before the `=`, and the type of its result.
        while binding.form == BindingForm::LetRec
            && let Kind::Function(parameter, ty, body) = &self.term[value].kind
            && let Some(Shape::Function(argument, result)) = declared.map(Type::shape)
            && ty == argument
        {
            head.push_str(&format!(" ({})", typed(parameter, ty)));
            declared = Some(result);
            value = *body;
        }
        self.definition(head, declared, value).append(" in")
    }

    /// Functions directly inside one another share one `fun`.
    fn function(&self, mut id: NodeId) -> Doc<'a> {
        let mut head = self.text("fun");
        while let Some((parameter, body)) = self.parameter_and_body(id) {
            head = head.append(self.spaced(self.text(parameter)).nest(4).group());
            id = body;
        }
        self.hang(head.append(" ->"), id)
    }

    fn parameter_and_body(&self, id: NodeId) -> Option<(String, NodeId)> {
        let kind = &self.term[id].kind;
        if let Kind::Function(parameter, ty, body) = kind {
            Some((format!("({})", typed(parameter, ty)), *body))
        } else if let Kind::NameFunction(binder, body) = kind {
            Some((name_parameter(binder), *body))
        } else {
            None
        }
    }

    fn conditional(&self, condition: NodeId, then: NodeId, otherwise: NodeId) -> Doc<'a> {
        let test = self.expression(condition).nest(3).enclose("if ", " then");

        // A chain of `else if`s does not drift to the right.
        let otherwise = if let Kind::If(..) = self.term[otherwise].kind {
            self.text("else ").append(self.expression(otherwise))
        } else {
            self.hang(self.text("else"), otherwise)
        };
        self.lines([self.hang(test, then), otherwise])
    }

    fn case(&self, case: &Case<NodeId>) -> Doc<'a> {
        let pattern = format!("| {} :: {} ->", case.head.name, case.tail.name);
        self.lines([
            self.expression(case.list).nest(5).enclose("case ", " of"),
            self.hang(self.text("[] ->"), case.empty),
            self.hang(self.text(pattern), case.otherwise),
        ])
    }

    fn unary(&self, operator: Unary, operand: NodeId) -> Doc<'a> {
        let space = match operator {
            Unary::Negate | Unary::RunCode => "",
            Unary::Not | Unary::New | Unary::Deref => " ",
        };
        self.prefix(format_args!("{}{space}", operator.symbol()), operand)
    }

    /// A chain to the left is laid out as one, so that a long sum stands in a column.
    fn binary(&self, operator: Binary, mut left: NodeId, right: NodeId) -> Doc<'a> {
        let syntax = operator.syntax();
        let groups_left = syntax.associativity == Associativity::Left;

        let mut parts = vec![self.right_operand(operator, right)];
        while groups_left
            && self.marked != Some(left)
            && let Kind::Binary(earlier, before, after) = self.term[left].kind
            && earlier.syntax().precedence == syntax.precedence
        {
            parts.push(self.right_operand(earlier, after));
            left = before;
        }
        parts.push(self.operand(left, syntax.precedence + u8::from(!groups_left)));

        self.lines(parts.into_iter().rev())
    }

    /// An operator, and what follows it.
    fn right_operand(&self, operator: Binary, id: NodeId) -> Doc<'a> {
        let syntax = operator.syntax();
        let operand = match syntax.associativity {
            Associativity::Right => self.operand(id, syntax.precedence),
            Associativity::Left | Associativity::Neither => {
                self.operand(id, syntax.precedence + 1).nest(2)
            }
        };
        self.text(syntax.symbol).append(" ").append(operand)
    }
}

/// `x: T`.
fn typed(variable: &Binder, ty: &Type) -> String {
    format!("{}: {}", variable.name, type_text(ty))
}

fn name_parameter(binder: &NameBinder) -> String {
    let NameBinder { variable, distinct } = binder;
    if distinct.is_empty() {
        return format!("'{variable}");
    }
    let constraints = distinct
        .iter()
        .map(|other| format!("'{variable} != {other}"));
    format!("('{variable} where {})", commas(constraints))
}
