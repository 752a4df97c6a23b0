//! Lists of the forms of terms and of types, for code that must cover every one.

/// Declares a fieldless twin of an enum, and the enum's method `form`.
///
/// One list gives the twin, its `ALL` and the exhaustive match in `form`, so a variant that is
/// added to the enum does not compile until it is in all three.
macro_rules! forms {
    (
        $(#[$meta:meta])*
        $twin:ident of $of:ident<$($parameter:ident),*> { $($variant:ident,)* }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $twin {
            $($variant,)*
        }

        impl $twin {
            /// Every form.
            pub const ALL: &[$twin] = &[$($twin::$variant),*];
        }

        impl<$($parameter),*> $of<$($parameter),*> {
            /// Which variant it is.
            pub fn form(&self) -> $twin {
                match self {
                    $($of::$variant { .. } => $twin::$variant,)*
                }
            }
        }
    };
}

pub(crate) use forms;
