//! The prefix and infix operators on core values.

use super::checker::Checker;
use super::expected::Expected;
use crate::term::{Binary, NodeId, Unary};
use crate::types::{Shape, Type};

impl Checker<'_> {
    pub(super) fn unary(&mut self, operator: Unary, operand: NodeId, expected: &Expected) -> Type {
        match operator {
            Unary::Negate => self.operand(operator.symbol(), operand, Type::INT),
            Unary::Not => self.operand(operator.symbol(), operand, Type::BOOL),
            Unary::RunCode => self.run_code(operand),
            Unary::New => self.new_object(operand, expected),
            Unary::Deref => self.deref(operand),
        }
    }

    fn operand(&mut self, operator: &str, operand: NodeId, expected: Type) -> Type {
        let found = self.core_as(operand, &Expected::firm(&expected));
        self.exactly(operator, operand, &found, &expected);
        expected
    }

    /// Requires an operand to have the base type `expected`, or to have no value.
    pub(super) fn exactly(
        &mut self,
        operator: &str,
        operand: NodeId,
        found: &Type,
        expected: &Type,
    ) {
        if found == expected || *found == Type::NEVER {
            return;
        }
        let mut message = format!("wrong operand for `{operator}`");
        if operator == "+" && *found == Type::STRING {
            message.push_str("; strings are joined by `++`");
        }
        self.wrong_form(operand, found, &format!("`{expected}`"), message);
    }

    pub(super) fn binary(
        &mut self,
        operator: Binary,
        left: NodeId,
        right: NodeId,
        expected: &Expected,
    ) -> Type {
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
            Binary::Equal | Binary::NotEqual => self.equality(operator.symbol(), left, right),
            Binary::Less | Binary::LessOrEqual | Binary::Greater | Binary::GreaterOrEqual => {
                self.order(operator.symbol(), left, right)
            }
            Binary::Cons => self.cons(left, right, expected),
            Binary::Append => self.append(left, right, expected),
            Binary::Rebind => self.rebind(left, right),
            Binary::Override => self.overriding(left, right),
            Binary::With => self.with(left, right, expected),
            Binary::Evolve => self.evolve(left, right),
        }
    }

    fn order(&mut self, operator: &str, left: NodeId, right: NodeId) -> Type {
        let first = self.core(left);
        if first == Type::INT || first == Type::STRING {
            self.operand(operator, right, first);
            return Type::BOOL;
        }

        let second = self.core(right);
        let (id, found) = if first == Type::NEVER {
            (right, second)
        } else {
            (left, first)
        };
        if found != Type::INT && found != Type::STRING {
            let message = format_args!("`{operator}` cannot compare this");
            self.never_or_wrong_form(id, &found, "`int` or `string`", message);
        }
        Type::BOOL
    }

    fn cons(&mut self, left: NodeId, right: NodeId, expected: &Expected) -> Type {
        let expected_element = self.unveil(expected).element();
        let head = self.branch(left, &expected_element);
        let tail = self.core_as(right, expected);

        let element = self.elements(right, &tail, "`::` puts an element before a list");
        let message = "this element does not fit the list";
        Type::list(self.join(&element, &[head], &expected_element, message))
    }

    fn append(&mut self, left: NodeId, right: NodeId, expected: &Expected) -> Type {
        let first = self.core_as(left, expected);
        if first == Type::STRING {
            return self.operand("++", right, first);
        }

        let second = self.core_as(right, expected);
        let is_list = |ty: &Type| matches!(ty.shape(), Shape::List(_));
        if first == Type::NEVER && (second == Type::STRING || is_list(&second)) {
            return second;
        }
        if !is_list(&first) {
            let (id, found) = if first == Type::NEVER {
                (right, second)
            } else {
                (left, first)
            };
            return self.never_or_wrong_form(
                id,
                &found,
                "a string or a list",
                "wrong operand for `++`",
            );
        }

        let element = self.elements(right, &second, "`++` joins two lists");
        if element.is_unknown() {
            return first;
        }
        self.join(
            &first,
            &[(right, second)],
            expected,
            "these lists have no type in common",
        )
    }
}
