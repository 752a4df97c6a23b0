//! The conversion of a struct whose twin still has the same fields.

/// Implements `Freeze` field by field. Each direction builds a whole struct, so a field that either side has and
/// the list lacks does not compile. Once the two differ, write the conversion out.
macro_rules! same_fields {
    ($($live:ident => $twin:ident $(<$life:lifetime>)? { $($field:ident),* })*) => {$(
        impl Freeze for $live {
            type Frozen<'a> = frozen::$twin $(<$life>)?;

            fn freeze(&self) -> Self::Frozen<'_> {
                frozen::$twin { $($field: self.$field.freeze()),* }
            }

            fn thaw(frozen: Self::Frozen<'_>) -> Self {
                $live { $($field: Freeze::thaw(frozen.$field)),* }
            }
        }
    )*};
}

pub(super) use same_fields;
