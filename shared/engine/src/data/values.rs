//! What an engine must tell of its values.

use tenon_lang::name::Symbol;
use tenon_lang::types::Field;

/// Each method gives nothing for a value of another kind.
pub(crate) trait Data {
    type Value: Clone;

    fn int(&self, value: &Self::Value) -> Option<i64>;

    fn bool(&self, value: &Self::Value) -> Option<bool>;

    fn string(&self, value: &Self::Value) -> Option<Symbol>;

    /// The head and the tail of a list that is not empty.
    fn uncons(&self, list: &Self::Value) -> Option<(Self::Value, Self::Value)>;

    fn part(&self, tuple: &Self::Value, index: usize) -> Option<Self::Value>;

    /// The tag and the payload.
    fn tagged(&self, value: &Self::Value) -> Option<(Symbol, Self::Value)>;

    /// The field's value, if it is present.
    fn field(&self, environment: &Self::Value, name: &Symbol) -> Option<Self::Value>;

    /// The position of the first of the sorted fields `listed` that is present, and its value.
    fn first_present(
        &self,
        environment: &Self::Value,
        listed: &[Field],
    ) -> Option<(usize, Self::Value)> {
        let mut listed = listed.iter().enumerate();
        listed.find_map(|(position, field)| Some((position, self.field(environment, &field.name)?)))
    }
}
