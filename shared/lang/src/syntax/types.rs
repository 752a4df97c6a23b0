//! Types. Aliases are expanded as they are read, and stay shared.

use super::parser::{Parse, Parser, Reported};
use super::token::Token;
use super::visible::TypeWord;
use crate::diagnostic::Diagnostic;
use crate::name::{Name, Symbol};
use crate::source::Span;
use crate::text::brief;
use crate::types::{ComponentType, Relations, Shape, Type};

impl Parser<'_> {
    /// `: T`, if it is there.
    pub(super) fn optional_type(&mut self) -> Parse<Option<Type>> {
        if self.eat(Token::Colon) {
            self.core_type().map(Some)
        } else {
            Ok(None)
        }
    }

    pub(super) fn core_type(&mut self) -> Parse<Type> {
        self.core(Self::any_type)
    }

    /// What follows `rcv`.
    pub(super) fn required_type(&mut self) -> Parse<ComponentType> {
        self.type_after("rcv ")
    }

    /// What follows `@`.
    pub(super) fn type_argument(&mut self) -> Parse<Type> {
        self.core(|parser| parser.type_after("@"))
    }

    /// A type that stands in an expression, where only an atom may.
    fn type_after(&mut self, keyword: &str) -> Parse<ComponentType> {
        let first = self.ahead(0).at;
        let needs_brackets = |example: &str| {
            let message = format!("this type needs brackets after `{}`", keyword.trim_end());
            Diagnostic::new(first, message).hint(format!("write it as in `{keyword}({example})`"))
        };

        let is_compound = matches!(
            self.peek(),
            Token::Frozen | Token::Forall | Token::Mu | Token::Result
        );
        if is_compound || self.at_type_operator() {
            return Err(self.report(needs_brackets("list int")));
        }
        let ty = self.type_atom()?;
        if self.at(Token::Arrow) {
            return Err(self.report(needs_brackets("int -> int")));
        }
        Ok(ty)
    }

    /// The argument of `list` or of an alias.
    pub(super) fn core_type_atom(&mut self) -> Parse<Type> {
        self.core(Self::type_atom)
    }

    fn core(&mut self, parse: fn(&mut Self) -> Parse<ComponentType>) -> Parse<Type> {
        let first = self.ahead(0).at;
        let ty = self.nested(parse)?;
        Ok(self.only_core(ty, first))
    }

    fn only_core(&mut self, ty: ComponentType, first: Span) -> Type {
        let ComponentType::Core(ty) = ty else {
            let message = format!("{} is not a core value", ty.kind());
            let error = Diagnostic::new(self.since(first), message)
                .label("expected a core type")
                .hint("only `rcv` takes the type of a module");
            self.report_meaning(error);
            return Type::UNKNOWN;
        };
        ty
    }

    fn finish(&mut self, shape: Shape, first: Span) -> Parse<ComponentType> {
        let ty = Type::new(shape);
        self.limit_type(&ty, first)?;
        Ok(ComponentType::Core(ty))
    }

    /// Refuses a type that is too large, or that took too long to make.
    pub(super) fn limit_type(&mut self, ty: &Type, first: Span) -> Parse<()> {
        let exhausted = self.work.relations.exhausted();
        let excess = ty.over_limit();
        match excess.or_else(|| exhausted.then(Relations::exhausted_message)) {
            Some(message) => Err(self.over_limit(self.since(first), message)),
            None => Ok(()),
        }
    }

    pub(super) fn any_type(&mut self) -> Parse<ComponentType> {
        let first = self.ahead(0).at;
        let shape = if self.eat(Token::Forall) {
            if self.at(Token::Variable) {
                return self.generic(first).map(ComponentType::Core);
            }
            self.forall_type()?
        } else if self.eat(Token::Mu) {
            let variable = self.binder("a type variable")?;
            self.expect(Token::Dot)?;
            return self.recursive_type(&variable.name, Vec::new(), "`mu`", first);
        } else {
            let argument = self.applied_type()?;
            if self.at(Token::Star) {
                let error = Diagnostic::new(self.ahead(0).at, "`*` makes no type");
                return Err(self.report(error.hint("a tuple type is written `(int, int)`")));
            }
            if !self.at(Token::Arrow) {
                return Ok(argument);
            }
            let argument = self.only_core(argument, first);
            self.advance();
            Shape::Function(argument, self.core_type()?)
        };
        self.finish(shape, first)
    }

    /// The body of a `mu` or a `type rec`, in which `variable`, with `parameters`, is the whole.
    pub(super) fn recursive_type(
        &mut self,
        variable: &Symbol,
        parameters: Vec<Symbol>,
        keyword: &str,
        first: Span,
    ) -> Parse<ComponentType> {
        let binders = self.binders();
        let level = self.recursions;
        let meaning = TypeWord::Recursion { level, parameters };
        self.visible.types.bind(variable, meaning);
        self.recursions += 1;
        let body = self.core_type()?;
        self.recursions = level;
        self.leave(binders);

        // A body that is only a variable could be unfolded for ever.
        if body.is_unknown() || !body.can_be_recursive() {
            let message =
                format!("the body of {keyword} must be an environment, a variant or a tuple type");
            let wanted = "`{..}`, `[#..]` or `(.., ..)`";
            return Ok(ComponentType::Core(
                self.wrong_type(message, wanted, &body, first),
            ));
        }
        self.finish(Shape::Mu(body), first)
    }

    /// `a b . T`, after `forall`.
    fn generic(&mut self, first: Span) -> Parse<Type> {
        let binders = self.binders();
        let variables = self.type_parameters()?;
        self.expect(Token::Dot)?;
        let mut ty = self.core_type()?;
        self.leave(binders);

        for variable in variables.iter().rev() {
            ty = self.generic_type(variable, &ty, first)?;
        }
        Ok(ty)
    }

    /// `forall variable . body`.
    pub(super) fn generic_type(
        &mut self,
        variable: &Symbol,
        body: &Type,
        first: Span,
    ) -> Parse<Type> {
        if body.is_unknown() || !body.can_be_generic() {
            let message = "only functions are generic".to_owned();
            return Ok(self.wrong_type(message, "a function or a `forall`", body, first));
        }
        let ty = self.work.relations.generalise(variable, body);
        self.limit_type(&ty, first)?;
        Ok(ty)
    }

    fn forall_type(&mut self) -> Parse<Shape> {
        let variable = self.name_variable()?;
        self.forall_variables.push(variable);
        let mut distinct = self.constraints(&Name::Bound(0), Token::Dot)?;
        let body = self.core_type()?;
        self.forall_variables.pop();

        // A constraint is read inside the `forall`, but kept outside it.
        for name in &mut distinct {
            if let Name::Bound(index) = name {
                *index -= 1;
            }
        }
        Ok(Shape::Forall(distinct, body))
    }

    fn wrong_type(&mut self, message: String, wanted: &str, found: &Type, first: Span) -> Type {
        if !found.is_unknown() {
            let error = Diagnostic::new(self.since(first), message)
                .label(format!("expected {wanted}, found `{}`", brief(found)));
            self.report_meaning(error);
        }
        Type::UNKNOWN
    }

    fn applied_type(&mut self) -> Parse<ComponentType> {
        let first = self.ahead(0);
        let shape = if self.eat(Token::Frozen) {
            self.frozen_type()?
        } else if self.at_type_operator() {
            self.advance();
            let operand = self.core_type_atom()?;
            if self.text(first) == "list" {
                Shape::List(operand)
            } else if operand.is_environment() {
                Shape::Ref(operand)
            } else {
                let message = "what `ref` refers to must be an environment type".to_owned();
                let wanted = "a closed one, such as `{x: int}`";
                let unknown = self.wrong_type(message, wanted, &operand, first.at);
                return Ok(ComponentType::Core(unknown));
            }
        } else if self.eat(Token::Result) {
            return self.record_type(first.at).map(ComponentType::Core);
        } else if self.at(Token::Variable) || self.at_qualifier() {
            return self.applied_alias();
        } else {
            return self.type_atom();
        };
        self.finish(shape, first.at)
    }

    /// What follows `result`.
    fn record_type(&mut self, first: Span) -> Parse<Type> {
        let operand = self.nested(Self::type_atom)?;
        match &operand {
            ComponentType::Module(interface) if interface.program.is_none() => {
                let record = interface.record();
                self.work.relations.spend(interface.outputs.len());
                self.limit_type(&record, first)?;
                return Ok(record);
            }
            ComponentType::Core(ty) if ty.is_unknown() => {}
            ComponentType::Core(_) | ComponentType::Module(_) => {
                let error =
                    Diagnostic::new(self.since(first), "`result` takes the type of a module")
                        .label(format!("this is the type of {}", operand.kind()));
                self.report_meaning(error);
            }
        }
        Ok(Type::UNKNOWN)
    }

    pub(super) fn at_type_atom(&self) -> bool {
        self.at(Token::Variable) || self.peek().opens_bracket() || self.at_qualifier()
    }

    fn type_atom(&mut self) -> Parse<ComponentType> {
        let first = self.ahead(0).at;
        let shape = if self.at(Token::Variable) || self.at_qualifier() {
            return self.bare_alias();
        } else if self.eat(Token::OpenRound) {
            let inner = self.nested(Self::any_type)?;
            if !self.at(Token::Comma) {
                self.expect(Token::CloseRound)?;
                return Ok(inner);
            }
            let inner = self.only_core(inner, first);
            self.advance();
            Shape::Tuple(self.rest_of_tuple(inner, Self::core_type)?)
        } else if self.eat(Token::OpenSquare) {
            if !self.at(Token::Tag) {
                return self.interface().map(ComponentType::Module);
            }
            self.variant_type()?
        } else if self.eat(Token::OpenCurly) {
            self.environment_type()?
        } else if self.eat(Token::OpenAngle) {
            self.code_type()?
        } else if self.is_cut_off() {
            Shape::Unknown
        } else {
            return Err(self.expected_type());
        };
        self.finish(shape, first)
    }

    fn expected_type(&mut self) -> Reported {
        let word = self.text(self.ahead(0));
        let hint = if self.at(Token::NameVariable) {
            let variable = word.trim_start_matches('\'');
            format!(
                "`{word}` is a name variable; a type variable is `{variable}`, \
                 bound as in `fun <{variable}> (x: {variable}) -> ..`"
            )
        } else if self.at(Token::Name) {
            format!("types start in lower case, as in `{}`", word.to_lowercase())
        } else if self.at(Token::Tag) {
            format!("a variant type has square brackets, as in `[{word} | #Other int]`")
        } else {
            return self.expected("a type");
        };
        self.expected_with_hint("a type", hint)
    }
}
