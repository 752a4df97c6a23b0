//! The meanings that are written in Tenon.
//!
//! Each is a closed `fun` with exactly the parameters of its signature, and is checked when a process first
//! calls it. Those over lists are loops, so a long list takes no stack.

use std::sync::{Arc, OnceLock};

use tenon_lang::{Component, Source};

use crate::failure::Failure;
use crate::program::Program;

pub(super) struct Text {
    source: &'static str,
    program: OnceLock<Option<Arc<Program>>>,
}

impl Text {
    const fn new(source: &'static str) -> Text {
        Text {
            source,
            program: OnceLock::new(),
        }
    }

    pub fn program(&self) -> Result<&Arc<Program>, Failure> {
        let compile = || {
            let component = Component::compile(&Source::new("library", self.source)).ok()?;
            Program::decode(&component).ok().map(Arc::new)
        };
        let program = self.program.get_or_init(compile);
        program.as_ref().ok_or(Failure::IllTyped)
    }
}

pub(super) static OPTION_MAP: Text = Text::new(
    "fun <a, b> (f: a -> b) (o: Option.t a) ->
       case o of
       | #None -> #None
       | #Some x -> #Some (f x)",
);

pub(super) static LIST_MAP: Text = Text::new(
    "fun <a, b> (f: a -> b) (xs: list a) ->
       let rec loop (xs: list a) (done: list b): list b =
         case xs of [] -> done | x :: rest -> loop rest (f x :: done) in
       List.reverse (loop xs [])",
);

pub(super) static LIST_FILTER: Text = Text::new(
    "fun <a> (f: a -> bool) (xs: list a) ->
       let rec loop (xs: list a) (kept: list a): list a =
         case xs of [] -> kept | x :: rest -> loop rest (if f x then x :: kept else kept) in
       List.reverse (loop xs [])",
);

pub(super) static LIST_FOLD: Text = Text::new(
    "fun <a, b> (f: a -> b -> a) (start: a) (xs: list b) ->
       let rec loop (xs: list b) (so_far: a): a =
         case xs of [] -> so_far | x :: rest -> loop rest (f so_far x) in
       loop xs start",
);

pub(super) static LIST_EACH: Text = Text::new(
    "fun <a> (f: a -> unit) (xs: list a) ->
       let rec loop (xs: list a): unit =
         case xs of [] -> () | x :: rest -> (f x; loop rest) in
       loop xs",
);

pub(super) static LIST_FIND: Text = Text::new(
    "fun <a> (f: a -> bool) (xs: list a) ->
       let rec loop (xs: list a): Option.t a =
         case xs of [] -> #None | x :: rest -> if f x then #Some x else loop rest in
       loop xs",
);

pub(super) static LIST_ANY: Text = Text::new(
    "fun <a> (f: a -> bool) (xs: list a) ->
       let rec loop (xs: list a): bool =
         case xs of [] -> false | x :: rest -> if f x then true else loop rest in
       loop xs",
);

pub(super) static LIST_ALL: Text = Text::new(
    "fun <a> (f: a -> bool) (xs: list a) ->
       let rec loop (xs: list a): bool =
         case xs of [] -> true | x :: rest -> if f x then loop rest else false in
       loop xs",
);

/// No two positions are equal. So equal keys keep their order, and the elements themselves, which need not
/// be data, are never compared.
pub(super) static LIST_SORT_BY: Text = Text::new(
    "fun <a, b> (key: a -> b) (xs: list a) ->
       let rec number (xs: list a) (position: int) (done: list (b, int, a)): list (b, int, a) =
         case xs of
         | [] -> done
         | x :: rest -> number rest (position + 1) ((key x, position, x) :: done) in
       List.map (fun ((_, _, x): (b, int, a)) -> x) (List.sort (number xs 0 []))",
);

/// A map whose parts are shared can have exponentially many nodes. So this and the next are not native: a
/// job that is busy in them can still be paused and cancelled.
pub(super) static MAP_SIZE: Text = Text::new(
    "fun <k, v> (m: Map.t k v) ->
       let rec count (m: Map.t k v) (so_far: int): int =
         case m of
         | #Empty -> so_far
         | #Node (left, _, _, right, _) -> count right (count left (so_far + 1)) in
       count m 0",
);

pub(super) static MAP_TO_LIST: Text = Text::new(
    "fun <k, v> (m: Map.t k v) ->
       let rec prepend (m: Map.t k v) (later: list (k, v)): list (k, v) =
         case m of
         | #Empty -> later
         | #Node (left, key, value, right, _) -> prepend left ((key, value) :: prepend right later) in
       prepend m []",
);

/// `==` compares shapes, so this must be the very tree that setting each key in turn gives.
pub(super) static MAP_FROM_LIST: Text = Text::new(
    "fun <k, v> (pairs: list (k, v)) ->
       let rec loop (pairs: list (k, v)) (m: Map.t k v): Map.t k v =
         case pairs of
         | [] -> m
         | (key, value) :: rest -> loop rest (Map.set @k @v key value m) in
       loop pairs Map.empty",
);
