//! A component is valid if the types that it records are safe, whether or not this checker would choose them.

#![cfg(test)]

use std::sync::Arc;

use tenon_lang::component::{Body, Header, READABLE_FORMATS, format_of};
use tenon_lang::rows::{Demand, Rows};
use tenon_lang::term::{Kind, Node, Term, Typing};
use tenon_lang::types::{ComponentType, Interface, Type};
use tenon_lang::{Component, InvalidComponent, Source};

fn compile(text: &str) -> Component {
    Component::compile(&Source::new("a.tn", text)).unwrap_or_else(|error| panic!("{error}"))
}

fn ty(text: &str) -> Type {
    let body = compile(&format!("rcv ({text})")).body().unwrap();
    body.term[body.root].ty()
}

/// What a blunter checker would make of `text` without its ascriptions: their types stay, as recorded ones.
fn with_ascriptions_as_recorded_types(text: &str) -> Component {
    let component = compile(text);
    let mut body = component.body().unwrap();
    for (id, node) in body.term.clone().nodes() {
        if let Kind::Ascribe(value, _) = node.kind {
            body.term.replace(id, body.term[value].kind.clone());
        }
    }
    Component::encode(&component.header().unwrap(), &body).unwrap()
}

/// The same term, as this checker types it.
fn checked_afresh(component: &Component) -> Result<Component, InvalidComponent> {
    let Body { term, root } = component.body().unwrap();
    Component::from_term(term, root, component.header().unwrap().instances)
}

fn with_header(component: &Component, edit: impl FnOnce(&mut Header)) -> Component {
    let mut header = component.header().unwrap();
    edit(&mut header);
    Component::encode(&header, &component.body().unwrap()).unwrap()
}

fn with_interface(component: &Component, edit: impl FnOnce(&mut Interface)) -> Component {
    with_header(component, |header| match &mut header.ty {
        ComponentType::Module(interface) => edit(interface),
        ComponentType::Core(_) => panic!("this is no module"),
    })
}

/// Edits each expression. The header follows the root, as a careful forger's would.
fn with_nodes(component: &Component, mut edit: impl FnMut(usize, &mut Node)) -> Component {
    let Body { term: honest, root } = component.body().unwrap();
    let mut term = Term::default();
    for (id, node) in honest.nodes() {
        let mut node = node.clone();
        edit(id.index(), &mut node);
        term.push(node);
    }

    let mut header = component.header().unwrap();
    header.rows = term[root].typing.rows().cloned();
    if let Some(ty) = term[root].typing.core() {
        header.ty = ComponentType::Core(ty.clone());
    }
    Component::encode(&header, &Body { term, root }).unwrap()
}

fn with_rows(component: &Component, edit: impl Fn(&mut Rows)) -> Component {
    with_nodes(component, |_, node| {
        if let Typing::Module {
            rows: Some(rows), ..
        } = &mut node.typing
        {
            edit(Arc::make_mut(rows));
        }
    })
}

#[test]
fn a_blunter_type_is_valid_wherever_a_bound_is_taken() {
    for text in [
        "(if true then {a = 1} else {a = 2} : {a?: int})",
        "(case [1] of [] -> {a = 1} | x :: xs -> {a = x} : {a?: int})",
        "(defrost frozen() {a = 1} in {} else {a = 2} : {a?: int})",
        "([{a = 1}] : list {a?: int})",
        "({a = 1} :: [] : list {a?: int})",
        "([{a = 1}] ++ [] : list {a?: int})",
        "({a = {}} with {a = {}} : {a: {b?: int}})",
        "(<<| X = 1>> |> <<x: int = X | x>> : <<Y: int | int>>)",
        "(<<| X = 1>> <| <<| Y = 2>> : <<| X: int, ..>>)",
        "(rename(; Y = X) <<| X = 1>> : <<| Y: int, ..>>)",
        "let x = ([{a = 1}] : list {a?: int}) in [; X = fun (u: unit) -> x;] + rcv [;]",
        "fun 'a -> ([<<| 1>>] : list <<'a: int | int>>)",
    ] {
        let blunt = with_ascriptions_as_recorded_types(text);
        assert_eq!(blunt.verify(), Ok(()), "{text}");

        let sharp = checked_afresh(&blunt).unwrap();
        assert_ne!(blunt.digest(), sharp.digest(), "{text}");
        assert!(blunt.is_same_program(&sharp), "{text}");
    }
}

#[test]
fn a_component_stays_valid_though_its_term_would_not_check_with_sharper_types() {
    let blunt = with_ascriptions_as_recorded_types(
        "new (if true then {a = 1} else {a = 2} : {a: int, b?: int}) := {b = 3}",
    );
    assert!(matches!(
        checked_afresh(&blunt),
        Err(InvalidComponent::IllTyped(_))
    ));
    assert_eq!(blunt.verify(), Ok(()));
}

#[test]
fn a_blunter_type_is_refused_where_the_rule_leaves_no_choice() {
    for text in [
        "({a = 1} : {a?: int})",
        "let x = {a = 1} in (x : {a?: int})",
        "((fun (n: int) -> {a = n}) : int -> {a?: int})",
    ] {
        let forged = with_ascriptions_as_recorded_types(text);
        assert!(forged.verify().is_err(), "{text}");
    }
}

#[test]
fn no_recorded_type_can_be_changed_to_an_unsafe_one() {
    let honest = with_ascriptions_as_recorded_types(
        r#"let r = (if 1 < 2 then {a = "s"} else {a = "t"} : {a: string, b?: int}) in
           let f = fun (s: string) -> length (s ++ r.a) :: [2] in
           within r do a == "s""#,
    );
    assert_eq!(honest.verify(), Ok(()));

    let lies = ["int", "string", "list string", "{a: int}", "{a: string}"].map(ty);
    let term = honest.body().unwrap().term;
    for (id, target) in term.nodes() {
        for lie in lies.iter().chain([&Type::NEVER]) {
            let forged = with_nodes(&honest, |index, node| {
                if index == id.index() {
                    node.typing = Typing::Core(lie.clone());
                }
            });
            let is_true = target.ty() == *lie;
            assert_eq!(forged.verify().is_ok(), is_true, "{target:?} as {lie}");
        }
    }
}

#[test]
fn a_bound_must_be_above_its_operands_even_if_all_else_agrees() {
    let honest = compile("if true then {a = 1} else {b = 2}");
    let recorded_as = |text| {
        let forged = with_nodes(&honest, |_, node| {
            if let Kind::If(..) = node.kind {
                node.typing = Typing::Core(ty(text));
            }
        });
        forged.verify()
    };

    assert_eq!(recorded_as("{a?: int, b?: int, c?: int}"), Ok(()));
    for lie in ["{a: int, b?: int}", "{a?: string, b?: int}", "int"] {
        assert!(recorded_as(lie).is_err(), "{lie}");
    }
}

#[test]
fn a_header_must_claim_the_type_that_its_body_records() {
    let blunt = with_ascriptions_as_recorded_types("([{a = 1}] : list {a?: int})");
    for lie in ["list {a: int}", "list {a?: int, b?: int}"] {
        let forged = with_header(&blunt, |header| header.ty = ComponentType::Core(ty(lie)));
        assert!(forged.verify().is_err(), "{lie}");
    }
}

#[test]
fn a_header_may_ask_more_of_an_input_but_never_less() {
    let honest = compile("[extern x: {a?: int} = X; Y = 1;]");
    let asking = |text| with_interface(&honest, |module| module.inputs[0].1.ty = ty(text));

    assert_eq!(asking("{a: int}").verify(), Ok(()));
    assert!(asking("{a?: int, b?: int}").verify().is_err());

    let lies: [fn(&mut Interface); 6] = [
        |module| module.inputs.clear(),
        |module| module.inputs[0].0 = "Z".into(),
        |module| module.inputs[0].1.external = false,
        |module| module.outputs.clear(),
        |module| module.outputs[0].1 = Type::STRING,
        |module| module.program = Some(Type::INT),
    ];
    for (index, lie) in lies.into_iter().enumerate() {
        assert!(with_interface(&honest, lie).verify().is_err(), "{index}");
    }
}

#[test]
fn an_input_that_asks_more_must_be_one_that_a_module_could_have() {
    let own_output = compile("[x: {a?: int} = X; X = {};]");
    let forged = with_interface(&own_output, |module| module.inputs[0].1.ty = ty("{a: int}"));
    assert!(forged.verify().is_err());

    let named = compile("fun 'a -> rcv <<| 'a: int, ..>>").body().unwrap();
    let (_, open_type) = named.term.nodes().next().unwrap();
    let closed = compile("[x: <<| ..>> = X; ;]");
    let forged = with_interface(&closed, |module| module.inputs[0].1.ty = open_type.ty());
    assert!(forged.verify().is_err());
}

#[test]
fn a_constraint_may_ask_more_of_a_row_but_never_less() {
    let honest = compile("[x: {a?: int} = X; Y = 1;] + rcv [;]");
    let asking = |text| {
        with_rows(&honest, |rows| {
            rows.constraints[0].demand = Demand::Fits(ty(text));
        })
    };

    let stricter = asking("{a: int}");
    assert_eq!(stricter.verify(), Ok(()));
    assert!(asking("{a?: int, b?: int}").verify().is_err());

    let lies: [fn(&mut Rows); 6] = [
        |rows| rows.count = 0,
        |rows| rows.constraints.truncate(1),
        |rows| rows.constraints[0].name = "W".into(),
        |rows| rows.constraints[0].rows = 0..0,
        |rows| rows.constraints[0].except = 0..1,
        |rows| rows.constraints[1].demand = Demand::Fits(Type::INT),
    ];
    for (index, lie) in lies.into_iter().enumerate() {
        assert!(with_rows(&honest, lie).verify().is_err(), "{index}");
    }

    let honest_rows = honest.header().unwrap().rows;
    let at_odds = with_header(&stricter, |header| header.rows = honest_rows);
    assert!(at_odds.verify().is_err());
}

#[test]
fn what_a_module_expression_records_must_be_true() {
    let honest = compile("[; Y = 1;] + rcv [;]");
    type Lie = fn(&mut bool, &mut u32, &mut Option<Arc<Rows>>);
    let lies: [Lie; 3] = [
        |configuration, _, _| *configuration = true,
        |_, first_row, _| *first_row += 1,
        |_, _, rows| *rows = None,
    ];
    for (index, lie) in lies.into_iter().enumerate() {
        let forged = with_nodes(&honest, |_, node| {
            if let Typing::Module {
                configuration,
                first_row,
                rows,
            } = &mut node.typing
            {
                lie(configuration, first_row, rows);
            }
        });
        assert!(forged.verify().is_err(), "{index}");
    }
}

#[test]
fn a_function_of_the_prelude_cannot_be_left_as_a_variable() {
    let forged = with_nodes(&compile("show 1"), |_, node| {
        if let Kind::Prelude(function) = node.kind {
            node.kind = Kind::Variable(function.name().into());
        }
    });
    assert!(forged.verify().is_err());
}

#[test]
fn safe_types_in_another_layout_are_refused() {
    let blunt = with_ascriptions_as_recorded_types("([] : list int)");

    // The last byte is the number of the root's type, which is written again at a needless width.
    let (number, start) = blunt.as_bytes().split_last().unwrap();
    let padded = [start, &[251, *number, 0]].concat();
    let forged = Component::from_parts(padded.into(), Default::default());

    assert!(forged.is_same_program(&blunt));
    assert_eq!(blunt.verify(), Ok(()));
    assert!(forged.verify().is_err());
}

#[test]
fn programs_differ_by_what_is_written_in_them() {
    let texts = [
        "fun (x: int) -> 1",
        "fun (x: int) -> 2",
        "fun (y: int) -> 1",
        "fun (x: bool) -> 1",
        "fun (x: int) -> (1 : int)",
        "instances { port = nil; new port } fun (x: int) -> 1",
    ];
    for one in texts {
        for other in texts {
            let is_same = compile(one).is_same_program(&compile(other));
            assert_eq!(is_same, one == other, "{one} and {other}");
        }
    }
}

#[test]
fn the_format_is_told_by_the_prefix_alone() {
    let component = compile("1");
    assert_eq!(component.format(), 1);
    assert!(READABLE_FORMATS.contains(&1));

    let mut header = component.header_bytes().unwrap().to_vec();
    header[4..6].copy_from_slice(&700_u16.to_le_bytes());
    assert_eq!(format_of(&header), Some(700));
    assert_eq!(
        Header::decode(&header).unwrap_err(),
        InvalidComponent::UnknownFormat(700)
    );
    assert_eq!(format_of(b"1 + 1"), None);
}
