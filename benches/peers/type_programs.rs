//! Programs that each load one part of the checker.

/// The part, what the size counts, and the program of a size.
type Growing = (&'static str, &'static str, fn(usize) -> String);
type Hostile = (&'static str, fn() -> String);

pub const GROWING: [Growing; 6] = [
    ("Subtyping", "tags of a recursive variant", wider_variant),
    ("Subtyping", "fields of an open record", open_record),
    ("Inference", "generic calls", generic_calls),
    ("Inference", "fields in a type argument", wide_argument),
    ("Exhaustiveness", "arms of tags", arms_of_tags),
    ("Exhaustiveness", "arms of nested patterns", nested_arms),
];

pub const HOSTILE: [Hostile; 3] = [
    ("two rings of coprime lengths", rings),
    ("30 nested folds", nested_folds),
    ("the pigeonhole principle as a `case`", pigeons),
];

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    let items: Vec<_> = (0..count).map(item).collect();
    items.join(separator)
}

fn wider_variant(size: usize) -> String {
    let tags = joined(size, " | ", |n| format!("#T{n} (int, t)"));
    format!("fun (x: mu t . [#End | {tags}]) -> (x : mu t . [#End | #More | {tags}])")
}

fn open_record(size: usize) -> String {
    let closed = joined(size, ", ", |n| format!("f{n}: {{a{n}: int, b: int}}"));
    let open = joined(size, ", ", |n| format!("f{n}: {{a{n}: int, ..}}"));
    format!("fun (x: {{more: int, {closed}}}) -> (x : {{{open}, ..}})")
}

fn generic_calls(size: usize) -> String {
    let step = |n| format!("let xs = List.fold (fun ys x -> x + {n} :: ys) [] xs in");
    format!("let xs = [1] in\n{}\nxs", joined(size, "\n", step))
}

fn wide_argument(size: usize) -> String {
    let fields = joined(size, ", ", |n| format!("f{n} = (x, #T{n})"));
    format!("List.map (fun r -> r.f0) (List.map (fun x -> {{{fields}}}) [1])")
}

fn arms_of_tags(size: usize) -> String {
    let tags = joined(size, " | ", |n| format!("#T{n} int"));
    let arms = joined(size, "\n", |n| format!("| #T{n} x -> x"));
    format!("fun (x: [{tags}]) -> case x of\n{arms}")
}

fn nested_arms(size: usize) -> String {
    let arms = joined(size, "\n", |n| format!("| ({n}, #Some [true, _]) -> {n}"));
    format!("fun (x: (int, Option.t (list bool))) -> case x of\n{arms}\n| _ -> 0")
}

/// Every level of one recursive type meets every level of the other.
fn rings() -> String {
    let ring = |length: usize, last: &str| {
        let level = format!("{{a: int, b: int, c: {last}, next: ");
        format!("mu t . {}t{}", level.repeat(length), "}".repeat(length))
    };
    let from = ring(997, "{}");
    let to = ring(991, "{x?: int}");
    format!("fun (x: {from}) -> (x : {to})")
}

/// Each function is checked again when its `[]` turns out to be a list of something, and so are all inside it.
fn nested_folds() -> String {
    let opening = "List.fold (fun xs x -> [".repeat(30);
    let closing = "]) [] [1]".repeat(30);
    format!("{opening}1{closing}")
}

/// Of nine pigeons in eight holes, one has no hole or two share one. No search by cases shows that quickly.
fn pigeons() -> String {
    const PIGEONS: usize = 9;
    const HOLES: usize = 8;

    let mut fields = Vec::new();
    let mut arms = String::new();
    for pigeon in 0..PIGEONS {
        fields.extend((0..HOLES).map(|hole| format!("p{pigeon}h{hole}: bool")));

        let nowhere = joined(HOLES, ", ", |hole| format!("p{pigeon}h{hole} = false"));
        arms += &format!("| {{{nowhere}}} -> 0\n");
        for other in 0..pigeon {
            for hole in 0..HOLES {
                arms += &format!("| {{p{pigeon}h{hole} = true, p{other}h{hole} = true}} -> 0\n");
            }
        }
    }
    format!("fun (x: {{{}}}) -> case x of\n{arms}", fields.join(", "))
}
