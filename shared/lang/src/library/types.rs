//! The aliases of the standard library, and the types of the generic functions of the prelude.

use std::sync::LazyLock;

use crate::name::Symbol;
use crate::types::{Alias, ComponentType, Field, Shape, Type};

static OPTION: LazyLock<Alias> = LazyLock::new(|| {
    let body = variant([("None", Type::UNIT), ("Some", Type::variable("a".into()))]);
    declare(&["a"], body)
});

/// An AVL tree: the left part, a key, its value, the right part and the height.
static MAP: LazyLock<Alias> = LazyLock::new(|| {
    let map = Type::new(Shape::Recursion(0));
    let key = Type::variable("k".into());
    let value = Type::variable("v".into());
    let node = Type::new(Shape::Tuple(vec![map.clone(), key, value, map, Type::INT]));
    let body = variant([("Empty", Type::UNIT), ("Node", node)]);
    declare(&["k", "v"], Type::new(Shape::Mu(body)))
});

fn declare(parameters: &[&str], body: Type) -> Alias {
    Alias {
        name: "t".into(),
        parameters: parameters.iter().map(Symbol::new).collect(),
        body: ComponentType::Core(body),
    }
}

fn variant(tags: [(&str, Type); 2]) -> Type {
    let tags = tags.map(|(tag, payload)| (tag.into(), payload));
    Type::new(Shape::Variant(tags.into()))
}

/// The type `module.name`.
pub fn alias(module: &str, name: &str) -> Option<Alias> {
    match (module, name) {
        ("Option", "t") => Some(OPTION.clone()),
        ("Map", "t") => Some(MAP.clone()),
        _ => None,
    }
}

/// `forall a . string -> a`.
pub fn fail_type() -> Type {
    let result = Type::new(Shape::Parameter(0));
    Type::new(Shape::Generic(Type::function(Type::STRING, result)))
}

/// `forall a . (unit -> a) -> [#Ok a | #Failed {kind: string, message: string}]`.
pub fn try_type() -> Type {
    let fields = ["kind", "message"].map(|name| Field {
        name: name.into(),
        optional: false,
        ty: Type::STRING,
    });
    let failure = Type::new(Shape::Environment(fields.into()));

    let result = Type::new(Shape::Parameter(0));
    let attempt = Type::function(Type::UNIT, result.clone());
    let outcome = variant([("Ok", result), ("Failed", failure)]);
    Type::new(Shape::Generic(Type::function(attempt, outcome)))
}
