//! The layout of each form of expression.

use super::functions::typed;
use super::printer::{APPLICATION, Doc, POSTFIX, Printer, SELECTION, type_text};
use crate::term::kind::{Case, Form, Kind};
use crate::term::operators::{Associativity, Binary, Unary};
use crate::term::pattern::Pattern;
use crate::term::table::NodeId;
use crate::text::{Quoted, commas};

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
            Kind::Library(function) => {
                self.text(format_args!("{}.{}", function.module(), function.name()))
            }
            Kind::Block(bindings, body) => {
                let bindings = bindings.iter().map(|binding| self.binding(binding));
                self.lines(bindings.chain([self.expression(*body)]))
            }
            Kind::Function(..) | Kind::TypeFunction(..) | Kind::NameFunction(..) => {
                self.function(id)
            }
            Kind::Apply(function, argument) => self.applied(self.callee(*function), *argument),
            Kind::TypeApply(function, ty) => self
                .callee(*function)
                .append(format!(" @{}", type_text(ty.as_atom()))),
            Kind::If(condition, then, otherwise) => self.conditional(*condition, *then, *otherwise),
            Kind::List(elements) => {
                let elements = elements.iter().map(|element| self.expression(*element));
                let inside = self.inside_brackets(true, || self.items(elements));
                inside.nest(1).brackets()
            }
            Kind::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.expression(*part));
                let inside = self.inside_brackets(false, || self.items(parts));
                inside.nest(1).parens()
            }
            Kind::Tag(tag, _) if self.is_bare_tag(id) => self.text(format_args!("#{tag}")),
            Kind::Tag(tag, payload) => self.applied(self.text(format_args!("#{tag}")), *payload),
            Kind::Match(value, arms) => self.matching(*value, arms),
            Kind::Case(case) => self.case(case),
            Kind::Ascribe(value, ty) => {
                let ty = self.text(format_args!(": {}", type_text(ty)));
                self.lines([self.expression(*value), ty]).nest(1).parens()
            }
            Kind::Unary(operator, operand) => self.unary(*operator, *operand),
            Kind::Binary(operator, left, right) => self.binary(*operator, *left, *right),

            Kind::Module(module) => self.inside_brackets(true, || self.module(module)),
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
                self.text("to ").append(self.stopping(*queue)),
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
                self.hang_doc(head, self.stopping(*body))
            }
            Kind::Frozen(variables, body) => {
                let variables = variables.iter().map(|(variable, ty)| typed(variable, ty));
                let head = self.text(format_args!("frozen({})", commas(variables)));
                self.hang_doc(head, self.stopping(*body))
            }
            Kind::Defrost(frozen, environment, otherwise) => self.lines([
                self.hang(self.text("defrost"), *frozen),
                self.hang(self.text("in"), *environment),
                self.hang_doc(self.text("else"), self.stopping(*otherwise)),
            ]),
            Kind::Message(object, method, argument) => self
                .operand(*object, SELECTION)
                .append(format!("#{method}"))
                .append(self.expression(*argument).nest(2).parens()),
            Kind::Invalid => self.text("…"),
        }
    }

    /// What is applied. A tag there would take the argument as its payload.
    fn callee(&self, id: NodeId) -> Doc<'a> {
        if self.is_bare_tag(id) {
            return self.expression(id).parens();
        }
        self.operand(id, APPLICATION)
    }

    fn applied(&self, head: Doc<'a>, argument: NodeId) -> Doc<'a> {
        let argument = self.spaced(self.operand(argument, SELECTION));
        head.append(argument.nest(2).group())
    }

    fn conditional(&self, condition: NodeId, then: NodeId, otherwise: NodeId) -> Doc<'a> {
        let test = self.expression(condition).nest(3).enclose("if ", " then");

        // A chain of `else if`s does not drift to the right.
        let otherwise = if let Kind::If(..) = self.term[otherwise].kind {
            self.text("else ").append(self.expression(otherwise))
        } else {
            self.hang_doc(self.text("else"), self.stopping(otherwise))
        };
        self.lines([self.hang(test, then), otherwise])
    }

    fn case(&self, case: &Case<NodeId>) -> Doc<'a> {
        let pattern = format!("| {} :: {} ->", case.head.name, case.tail.name);
        self.lines([
            self.expression(case.list).nest(5).enclose("case ", " of"),
            self.hang_doc(self.text("[] ->"), self.inner_arm(case.empty)),
            self.hang(self.text(pattern), case.otherwise),
        ])
    }

    /// The first arm has a bar too, so that this is never read as the `case` of two arms.
    fn matching(&self, value: NodeId, arms: &[(Pattern, NodeId)]) -> Doc<'a> {
        let mut lines = vec![self.expression(value).nest(5).enclose("case ", " of")];
        for (index, (pattern, body)) in arms.iter().enumerate() {
            let body = if index + 1 < arms.len() {
                self.inner_arm(*body)
            } else {
                self.expression(*body)
            };
            lines.push(self.hang_doc(self.text(format_args!("| {pattern} ->")), body));
        }
        self.lines(lines)
    }

    /// The body of an arm that another follows.
    fn inner_arm(&self, body: NodeId) -> Doc<'a> {
        self.bracketed_if(self.ends_in(body, |form| form == Form::Match), body)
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
