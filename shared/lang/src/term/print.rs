//! Terms as source text, in the bracket notation. The text parses back to the same term.

use pretty::{Arena, DocAllocator, DocBuilder};

use super::{
    Binary, Binding, BindingForm, Definition, Grouping, Input, Kind, Module, NodeId, Origin,
    Output, Term, Unary,
};
use crate::limits::deep;
use crate::name::NameBinder;
use crate::text::{Quoted, abridged, commas};
use crate::types::{ComponentType, Shape, Type};

/// What goes around a marked expression.
pub const MARK: [&str; 2] = ["«", "»"];

/// How tightly a form binds. The infix operators lie between the first two.
const OPEN_ENDED: u8 = 0;
const POSTFIX: u8 = 10;
const PREFIX: u8 = 11;
const APPLICATION: u8 = 12;
const ATOM: u8 = 13;

/// Aliases are written out, so a type can be far longer than its source.
const TYPE_TEXT: usize = 20_000;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

struct Printer<'a> {
    docs: &'a Arena<'a>,
    term: &'a Term,
    marked: Option<NodeId>,
}

impl Term {
    /// The text of `root`, in lines of `width` columns where it can be, with [`MARK`] around `marked`.
    pub fn print(&self, root: NodeId, width: usize, marked: Option<NodeId>) -> String {
        let docs = Arena::new();
        let text = Printer {
            docs: &docs,
            term: self,
            marked,
        }
        .at(root, OPEN_ENDED)
        .pretty(width)
        .to_string();
        text.lines()
            .map(str::trim_end)
            .collect::<Vec<_>>()
            .join("\n")
    }
}

fn level(kind: &Kind<NodeId>) -> u8 {
    use Kind::*;
    match kind {
        Block(..) | Function(..) | NameFunction(..) | If(..) | Case(_) | Send(..) | Within(..)
        | Frozen(..) | Defrost(..) => OPEN_ENDED,
        Binary(operator, ..) => operator.syntax().1,
        Delete(..) => POSTFIX,
        Int(..0) | Unary(..) | Link(..) | LazyLink(..) | Rename(..) | Run(..) | Result(_)
        | Receive(..) => PREFIX,
        Apply(..) | NameApply(..) => APPLICATION,
        _ => ATOM,
    }
}

fn type_text(ty: impl std::fmt::Display) -> String {
    abridged(ty, TYPE_TEXT)
}

fn pairs<N: std::fmt::Display>(map: &[(N, N)]) -> String {
    commas(map.iter().map(|(key, target)| format!("{key} = {target}"))).to_string()
}

fn declared(ty: Option<&Type>) -> String {
    ty.map(|ty| format!(": {}", type_text(ty)))
        .unwrap_or_default()
}

fn name_parameter(NameBinder { variable, distinct }: &NameBinder) -> String {
    match distinct.len() {
        0 => format!("'{variable}"),
        _ => format!(
            "('{variable} where {})",
            commas(
                distinct
                    .iter()
                    .map(|other| format!("'{variable} != {other}"))
            )
        ),
    }
}

impl<'a> Printer<'a> {
    fn text(&self, text: impl ToString) -> Doc<'a> {
        self.docs.text(text.to_string())
    }

    /// An expression, in brackets unless it binds at least as tightly as `wanted`.
    fn at(&self, id: NodeId, wanted: u8) -> Doc<'a> {
        let kind = &self.term[id].kind;
        let mut doc = deep(|| self.form(id, kind));
        if level(kind) < wanted {
            doc = doc.nest(1).parens();
        }
        if self.marked == Some(id) {
            doc.nest(1).enclose(MARK[0], MARK[1])
        } else {
            doc
        }
    }

    fn any(&self, id: NodeId) -> Doc<'a> {
        self.at(id, OPEN_ENDED)
    }

    /// `head`, and `body` after it or indented under it.
    fn hang(&self, head: Doc<'a>, body: NodeId) -> Doc<'a> {
        head.append(self.docs.line().append(self.any(body)).nest(2))
            .group()
    }

    /// Parts that share a line, or else have one each.
    fn lines(&self, parts: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        self.docs.intersperse(parts, self.docs.line()).group()
    }

    /// Items with commas between them, as many on a line as fit.
    fn items(&self, items: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        let mut items = items.into_iter();
        let first = items.next().unwrap_or_else(|| self.docs.nil());
        items.fold(first, |all, item| {
            all.append(",")
                .append(self.docs.line().append(item).group())
        })
    }

    fn form(&self, id: NodeId, kind: &Kind<NodeId>) -> Doc<'a> {
        let prefix = |operator: String, operand: &NodeId| {
            self.text(operator).append(self.at(*operand, PREFIX))
        };
        match kind {
            Kind::Int(i64::MIN) => self.text(format_args!("({} - 1)", -i64::MAX)),
            Kind::Int(n) => self.text(n),
            Kind::Bool(b) => self.text(b),
            Kind::String(text) => self.text(Quoted(text)),
            Kind::Unit => self.text("()"),
            Kind::Variable(variable) => self.text(variable),
            Kind::Prelude(function) => self.text(function.name()),
            Kind::Block(bindings, body) => self.lines(
                bindings
                    .iter()
                    .map(|it| self.binding(it))
                    .chain([self.any(*body)]),
            ),
            Kind::Function(..) | Kind::NameFunction(..) => self.function(id),
            Kind::Apply(function, argument) => self.at(*function, APPLICATION).append(
                self.docs
                    .line()
                    .append(self.at(*argument, ATOM))
                    .nest(2)
                    .group(),
            ),
            Kind::If(condition, then, otherwise) => {
                let test = self
                    .text("if ")
                    .append(self.any(*condition).nest(3))
                    .append(" then");
                let otherwise = match self.term[*otherwise].kind {
                    Kind::If(..) => self.text("else ").append(self.any(*otherwise)),
                    _ => self.hang(self.text("else"), *otherwise),
                };
                self.lines([self.hang(test, *then), otherwise])
            }
            Kind::List(elements) => self
                .items(elements.iter().map(|element| self.any(*element)))
                .nest(1)
                .brackets(),
            Kind::Case(case) => self.lines([
                self.text("case ")
                    .append(self.any(case.list).nest(5))
                    .append(" of"),
                self.hang(self.text("[] ->"), case.empty),
                self.hang(
                    self.text(format_args!(
                        "| {} :: {} ->",
                        case.head.name, case.tail.name
                    )),
                    case.otherwise,
                ),
            ]),
            Kind::Ascribe(value, ty) => self
                .lines([
                    self.any(*value),
                    self.text(format_args!(": {}", type_text(ty))),
                ])
                .nest(1)
                .parens(),
            Kind::Unary(operator @ (Unary::Negate | Unary::RunCode), operand) => {
                prefix(operator.symbol().to_owned(), operand)
            }
            Kind::Unary(operator, operand) => prefix(format!("{} ", operator.symbol()), operand),
            Kind::Binary(operator, left, right) => self.binary(*operator, *left, *right),

            Kind::Module(module) => self.module(module),
            Kind::Delete(module, name) => self.at(*module, POSTFIX).append(format!(" \\ {name}")),
            Kind::Link(map, module) => match map.as_slice() {
                [(input, output)] if input == output => prefix(format!("freeze {input} "), module),
                _ => prefix(format!("link({}) ", pairs(map)), module),
            },
            Kind::LazyLink(map, module) => prefix(format!("lazy link({}) ", pairs(map)), module),
            Kind::Rename(maps, operand) => prefix(
                format!("rename({}; {}) ", pairs(&maps.inputs), pairs(&maps.outputs)),
                operand,
            ),
            Kind::Run(name, module) => prefix(format!("run {name} "), module),
            Kind::Result(configuration) => prefix("result ".to_owned(), configuration),
            Kind::Receive(required, origin) => {
                let required = if let ComponentType::Core(ty) = &**required {
                    type_text(ty.as_atom())
                } else {
                    type_text(required)
                };
                let from = if matches!(origin, Origin::Catalog(_)) {
                    " from catalog "
                } else {
                    " from "
                };
                self.text(format_args!("rcv {required}")).append(
                    origin
                        .operand()
                        .map(|name| self.text(from).append(self.atom(*name))),
                )
            }
            Kind::Send(component, queue) => self.lines([
                self.hang(self.text("send"), *component),
                self.text("to ").append(self.any(*queue)),
            ]),

            Kind::Code(open, body) => self.open_code(open, Some(self.any(*body))),
            Kind::Rebinding(open, outputs) => {
                self.open_code(open, (!outputs.is_empty()).then(|| self.outputs(outputs)))
            }
            Kind::NameApply(function, name) => {
                self.at(*function, APPLICATION).append(format!(" {name}"))
            }

            Kind::Environment(fields) => self
                .items(fields.iter().map(|(field, value)| {
                    self.hang(self.text(format_args!("{} =", field.name)), *value)
                }))
                .nest(1)
                .braces(),
            Kind::Select(environment, field) => {
                self.at(*environment, ATOM).append(format!(".{field}"))
            }
            Kind::Within(environment, body) => self.hang(
                self.text("within ")
                    .append(self.any(*environment))
                    .append(" do"),
                *body,
            ),
            Kind::Frozen(variables, body) => {
                let variables = commas(
                    variables
                        .iter()
                        .map(|(variable, ty)| format!("{}: {}", variable.name, type_text(ty))),
                );
                self.hang(self.text(format_args!("frozen({variables})")), *body)
            }
            Kind::Defrost(frozen, environment, otherwise) => self.lines(
                [
                    ("defrost", frozen),
                    ("in", environment),
                    ("else", otherwise),
                ]
                .map(|(word, part)| self.hang(self.text(word), *part)),
            ),
            Kind::Message(object, method, argument) => self
                .at(*object, ATOM)
                .append(format!("#{method}"))
                .append(self.any(*argument).nest(2).parens()),
            Kind::Invalid => self.text("…"),
        }
    }

    /// After `from`, where even a selection needs brackets.
    fn atom(&self, id: NodeId) -> Doc<'a> {
        self.at(
            id,
            ATOM + u8::from(matches!(
                self.term[id].kind,
                Kind::Select(..) | Kind::Message(..)
            )),
        )
    }

    fn binding(
        &self,
        Binding {
            form,
            definition:
                Definition {
                    variable,
                    declared: ty,
                    value,
                },
        }: &Binding<NodeId>,
    ) -> Doc<'a> {
        let (mut head, mut ty, mut value) = (variable.name.to_string(), ty.as_ref(), *value);
        while *form == BindingForm::LetRec
            && let (
                Kind::Function(parameter, written, body),
                Some(Shape::Function(argument, result)),
            ) = (&self.term[value].kind, ty.map(Type::shape))
            && written == argument
        {
            head.push_str(&format!(" ({}: {})", parameter.name, type_text(written)));
            (ty, value) = (Some(result), *body);
        }
        let word = match form {
            BindingForm::Let => "let",
            BindingForm::LetRec => "let rec",
            BindingForm::Def => "def",
        };
        self.hang(
            self.text(format_args!("{word} {head}{} =", declared(ty))),
            value,
        )
        .append(" in")
    }

    fn function(&self, mut id: NodeId) -> Doc<'a> {
        let mut head = self.text("fun");
        loop {
            let (parameter, body) = match &self.term[id].kind {
                Kind::Function(parameter, ty, body) => {
                    (format!("({}: {})", parameter.name, type_text(ty)), body)
                }
                Kind::NameFunction(binder, body) => (name_parameter(binder), body),
                _ => return self.hang(head.append(" ->"), id),
            };
            (head, id) = (
                head.append(self.docs.line().append(parameter).nest(4).group()),
                *body,
            );
        }
    }

    /// A chain to the left is laid out as one, so that a long sum stands in a column.
    fn binary(&self, operator: Binary, mut left: NodeId, right: NodeId) -> Doc<'a> {
        let (_, tightness, grouping) = operator.syntax();
        let operand = |operator: Binary, id| {
            self.text(operator.symbol())
                .append(" ")
                .append(match grouping {
                    Grouping::Right => self.at(id, tightness),
                    _ => self.at(id, tightness + 1).nest(2),
                })
        };
        let mut parts = vec![operand(operator, right)];
        while let Kind::Binary(earlier, before, after) = self.term[left].kind
            && (grouping, earlier.syntax().1, self.marked == Some(left))
                == (Grouping::Left, tightness, false)
        {
            parts.push(operand(earlier, after));
            left = before;
        }
        parts.push(self.at(left, tightness + u8::from(grouping != Grouping::Left)));
        self.lines(parts.into_iter().rev())
    }

    fn inputs(&self, inputs: &[Input]) -> Doc<'a> {
        self.items(inputs.iter().map(
            |Input {
                 variable,
                 ty,
                 name,
                 external,
             }| {
                self.text(format_args!(
                    "{}{}: {} = {name}",
                    if *external { "extern " } else { "" },
                    variable.name,
                    type_text(ty)
                ))
            },
        ))
    }

    fn outputs(&self, outputs: &[Output<NodeId>]) -> Doc<'a> {
        self.items(outputs.iter().map(|it| {
            self.hang(
                self.text(format_args!(
                    "{}{} =",
                    it.name,
                    declared(it.declared.as_ref())
                )),
                it.value,
            )
        }))
    }

    fn module(
        &self,
        Module {
            inputs,
            outputs,
            locals,
            program,
        }: &Module<NodeId>,
    ) -> Doc<'a> {
        let local = |it: &Definition<NodeId>| {
            self.hang(
                self.text(format_args!(
                    "{}{} =",
                    it.variable.name,
                    declared(it.declared.as_ref())
                )),
                it.value,
            )
        };
        let part = |is_there: bool, part: Doc<'a>| is_there.then(|| self.docs.line().append(part));
        let parts = (self.inputs(inputs).append(";"))
            .append(part(!outputs.is_empty(), self.outputs(outputs)))
            .append(";")
            .append(part(
                !locals.is_empty(),
                self.items(locals.iter().map(local)),
            ))
            .append(program.map(|program| {
                self.docs
                    .line()
                    .append("| ")
                    .append(self.any(program).nest(2))
            }));
        parts.nest(1).brackets().group()
    }

    fn open_code(&self, open: &[Input], inside: Option<Doc<'a>>) -> Doc<'a> {
        let bar = self
            .inputs(open)
            .append(if open.is_empty() { "|" } else { " |" });
        bar.append(inside.map(|inside| self.docs.line().append(inside)))
            .nest(2)
            .enclose("<<", ">>")
            .group()
    }
}
