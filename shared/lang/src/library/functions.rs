//! The table of the standard library's functions.

/// One line of the table.
pub(super) struct Entry {
    pub module: &'static str,
    pub name: &'static str,
    /// Its type, without the `forall`.
    pub signature: &'static str,
    pub documentation: &'static str,
}

/// Declares the enum and its table from one list.
macro_rules! functions {
    ($(#[doc = $doc:literal] $variant:ident = $module:literal $name:literal: $signature:literal;)*) => {
        /// A function of the standard library. Components refer to it by its module and its name.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Function {
            $(#[doc = $doc] $variant,)*
        }

        pub(super) const FUNCTIONS: &[Function] = &[$(Function::$variant),*];

        impl Function {
            pub(super) fn entry(self) -> Entry {
                match self {
                    $(Function::$variant => Entry {
                        module: $module,
                        name: $name,
                        signature: $signature,
                        documentation: $doc,
                    },)*
                }
            }
        }
    };
}

functions! {
    /// `map f o` applies `f` to the value of `o`, if it has one.
    OptionMap = "Option" "map": "(a -> b) -> Option.t a -> Option.t b";
    /// `default d o` is the value of `o`, or else `d`.
    OptionDefault = "Option" "default": "a -> Option.t a -> a";

    /// The number of elements.
    ListLength = "List" "length": "list a -> int";
    /// `map f xs` applies `f` to each element, from first to last.
    ListMap = "List" "map": "(a -> b) -> list a -> list b";
    /// `filter f xs` keeps the elements for which `f` holds.
    ListFilter = "List" "filter": "(a -> bool) -> list a -> list a";
    /// `fold f start xs` goes from first to last, with `f so_far x`.
    ListFold = "List" "fold": "(a -> b -> a) -> a -> list b -> a";
    /// `each f xs` calls `f` on each element, from first to last.
    ListEach = "List" "each": "(a -> unit) -> list a -> unit";
    /// The elements from last to first.
    ListReverse = "List" "reverse": "list a -> list a";
    /// The lists one after another.
    ListConcat = "List" "concat": "list (list a) -> list a";
    /// `range from until` counts up, and stops before `until`.
    ListRange = "List" "range": "int -> int -> list int";
    /// `find f xs` is the first element for which `f` holds.
    ListFind = "List" "find": "(a -> bool) -> list a -> Option.t a";
    /// `nth n xs` counts from 0, and is `#None` out of range.
    ListNth = "List" "nth": "int -> list a -> Option.t a";
    /// `any f xs` says whether `f` holds for some element.
    ListAny = "List" "any": "(a -> bool) -> list a -> bool";
    /// `all f xs` says whether `f` holds for every element.
    ListAll = "List" "all": "(a -> bool) -> list a -> bool";
    /// `take n xs` is the first `n` elements, or as many as there are.
    ListTake = "List" "take": "int -> list a -> list a";
    /// `drop n xs` is what `take n xs` leaves.
    ListDrop = "List" "drop": "int -> list a -> list a";
    /// Pairs the elements, and stops at the end of the shorter list.
    ListZip = "List" "zip": "list a -> list b -> list (a, b)";
    /// The sum. It fails on overflow.
    ListSum = "List" "sum": "list int -> int";
    /// The elements in the order of `Value.compare`.
    ListSort = "List" "sort": "list a -> list a";
    /// `sort_by key xs` sorts by `key`; equal keys keep their order.
    ListSortBy = "List" "sort_by": "(a -> b) -> list a -> list a";

    /// The number of code points.
    StringLength = "String" "length": "string -> int";
    /// The code points, each as a string.
    StringChars = "String" "chars": "string -> list string";
    /// `slice from until s` counts code points from 0, and is clamped.
    StringSlice = "String" "slice": "int -> int -> string -> string";
    /// `split separator s` keeps empty pieces. It fails on an empty separator.
    StringSplit = "String" "split": "string -> string -> list string";
    /// `join separator xs` puts the separator between the strings.
    StringJoin = "String" "join": "string -> list string -> string";
    /// `contains part s` says whether `part` stands in `s`.
    StringContains = "String" "contains": "string -> string -> bool";
    /// `starts_with part s` says whether `s` begins with `part`.
    StringStartsWith = "String" "starts_with": "string -> string -> bool";
    /// `ends_with part s` says whether `s` ends with `part`.
    StringEndsWith = "String" "ends_with": "string -> string -> bool";
    /// `replace old new s` replaces each `old`. It fails if `old` is empty.
    StringReplace = "String" "replace": "string -> string -> string -> string";
    /// The string without ASCII white space at its ends.
    StringTrim = "String" "trim": "string -> string";
    /// The string with its ASCII letters in upper case.
    StringUpper = "String" "upper": "string -> string";
    /// The string with its ASCII letters in lower case.
    StringLower = "String" "lower": "string -> string";
    /// Reads an optional `-` and digits, within 64 bits.
    StringToInt = "String" "to_int": "string -> Option.t int";

    /// The absolute value. It fails on overflow.
    IntAbs = "Int" "abs": "int -> int";
    /// The smaller of two.
    IntMin = "Int" "min": "int -> int -> int";
    /// The larger of two.
    IntMax = "Int" "max": "int -> int -> int";

    /// The map without keys, which is a map of every type.
    MapEmpty = "Map" "empty": "Map.t never never";
    /// `get k m` is the value of the key `k`.
    MapGet = "Map" "get": "k -> Map.t k v -> Option.t v";
    /// `set k v m` is `m` with the value `v` for the key `k`.
    MapSet = "Map" "set": "k -> v -> Map.t k v -> Map.t k v";
    /// `remove k m` is `m` without the key `k`.
    MapRemove = "Map" "remove": "k -> Map.t k v -> Map.t k v";
    /// The number of keys.
    MapSize = "Map" "size": "Map.t k v -> int";
    /// The pairs of keys and values, by key.
    MapToList = "Map" "to_list": "Map.t k v -> list (k, v)";
    /// The map of these pairs. The last of a key wins.
    MapFromList = "Map" "from_list": "list (k, v) -> Map.t k v";

    /// The value as a report prints it.
    ValueText = "Value" "text": "a -> string";
    /// -1, 0 or 1. It fails on meeting what is not data.
    ValueCompare = "Value" "compare": "a -> a -> int";
}
