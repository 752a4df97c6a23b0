//! The prefix and infix operators on core values.

use super::checker::Checker;
use crate::term::{Binary, NodeId, Unary};
use crate::types::{Shape, Type};

impl Checker<'_> {
    pub(super) fn unary(&mut self, operator: Unary, operand: NodeId) -> Type {
        match operator {
            Unary::Negate => self.operand(operator.symbol(), operand, Type::INT),
            Unary::Not => self.operand(operator.symbol(), operand, Type::BOOL),
            Unary::RunCode => self.run_code(operand),
            Unary::New => self.new_object(operand),
            Unary::Deref => self.deref(operand),
        }
    }

    fn operand(&mut self, operator: &str, operand: NodeId, expected: Type) -> Type {
        let found = self.core(operand);
        self.exactly(operator, operand, &found, &expected);
        expected
    }

    /// Requires an operand to have the very type `expected`. Not even `never` will do, since the
    /// machine chooses an operation by the types of its operands.
    pub(super) fn exactly(
        &mut self,
        operator: &str,
        operand: NodeId,
        found: &Type,
        expected: &Type,
    ) {
        if found == expected {
            return;
        }
        let mut message = format!("wrong operand for `{operator}`");
        if operator == "+" && *found == Type::STRING {
            message.push_str("; strings are joined by `++`");
        }
        self.wrong_form(operand, found, &format!("`{expected}`"), message);
    }

    pub(super) fn binary(&mut self, operator: Binary, left: NodeId, right: NodeId) -> Type {
        match operator {
            Binary::Add
            | Binary::Subtract
            | Binary::Multiply
            | Binary::Divide
            | Binary::Remainder => {
                self.operand(operator.symbol(), left, Type::INT);
                self.operand(operator.symbol(), right, Type::INT)
            }
            Binary::And | Binary::Or => {
                self.operand(operator.symbol(), left, Type::BOOL);
                self.operand(operator.symbol(), right, Type::BOOL)
            }
            Binary::Equal | Binary::NotEqual => self.comparison(operator, left, right, &EQUALITY),
            Binary::Less | Binary::LessOrEqual | Binary::Greater | Binary::GreaterOrEqual => {
                self.comparison(operator, left, right, &ORDER)
            }
            Binary::Cons => self.cons(left, right),
            Binary::Append => self.append(left, right),
            Binary::Rebind => self.rebind(left, right),
            Binary::Override => self.overriding(left, right),
            Binary::With => self.with(left, right),
            Binary::Evolve => self.evolve(left, right),
        }
    }

    fn comparison(
        &mut self,
        operator: Binary,
        left: NodeId,
        right: NodeId,
        types: &Comparable,
    ) -> Type {
        let ty = self.core(left);
        if (types.includes)(&ty) {
            self.operand(operator.symbol(), right, ty);
        } else {
            let message = format_args!("`{}` cannot compare this", operator.symbol());
            self.wrong_form(left, &ty, types.in_words, message);
            self.core(right);
        }
        Type::BOOL
    }

    fn cons(&mut self, left: NodeId, right: NodeId) -> Type {
        let head = self.core(left);
        let tail = self.core(right);
        let element = self.elements(right, &tail, "`::` puts an element before a list");
        Type::list(self.join(&element, &head, left, "this element does not fit the list"))
    }

    fn append(&mut self, left: NodeId, right: NodeId) -> Type {
        let first = self.core(left);
        if first == Type::STRING {
            return self.operand("++", right, first);
        }

        let second = self.core(right);
        let Shape::List(_) = first.shape() else {
            return self.wrong_form(left, &first, "a string or a list", "wrong operand for `++`");
        };
        let element = self.elements(right, &second, "`++` joins two lists");
        if element.is_unknown() {
            return first;
        }
        self.join(&first, &second, right, "these lists have no type in common")
    }
}

/// The types that a comparison takes.
struct Comparable {
    includes: fn(&Type) -> bool,
    in_words: &'static str,
}

const EQUALITY: Comparable = Comparable {
    includes: Type::is_scalar,
    in_words: "`int`, `bool`, `string` or `unit`",
};

const ORDER: Comparable = Comparable {
    includes: |ty| *ty == Type::INT || *ty == Type::STRING,
    in_words: "`int` or `string`",
};
