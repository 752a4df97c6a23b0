//! Writing what has been inferred into the term.

use foldhash::HashMap;

use crate::term::{Kind, Node, NodeId, Term, Typing};
use crate::types::Type;

/// What a source has left out at one expression.
pub(super) enum Edit {
    /// The type of the function's parameter.
    Parameter(Type),
    /// The next type argument of the generic function.
    TypeArgument(Type),
    /// The type at which the expression is a branch, an element or an operand of `==`.
    Ascription(Type),
}

/// Makes the edits, those of one expression in their order. This renumbers the expressions; the
/// result is the new number of `root`.
pub(super) fn elaborate(term: &mut Term, root: NodeId, edits: Vec<(NodeId, Edit)>) -> NodeId {
    let mut edits_of: HashMap<usize, Vec<Edit>> = HashMap::default();
    for (id, edit) in edits {
        edits_of.entry(id.index()).or_default().push(edit);
    }

    let old = std::mem::take(&mut term.nodes);
    let mut moved: Vec<NodeId> = Vec::with_capacity(old.len());
    for (index, mut node) in old.into_iter().enumerate() {
        node.kind = node.kind.map(|part| moved[part.index()], Type::clone);
        let own = term.append(node);

        let mut outermost = own;
        for edit in edits_of.remove(&index).unwrap_or_default() {
            let kind = match edit {
                Edit::Parameter(ty) => {
                    if let Kind::Function(_, parameter, _) = &mut term.nodes[own.index()].kind {
                        *parameter = ty;
                    }
                    continue;
                }
                Edit::TypeArgument(ty) => Kind::TypeApply(outermost, ty),
                Edit::Ascription(ty) => Kind::Ascribe(outermost, ty),
            };
            outermost = term.append(Node {
                kind,
                typing: Typing::Unchecked,
                at: term[own].at,
                place: term[own].place.clone(),
                inferred: true,
            });
        }
        moved.push(outermost);
    }
    moved[root.index()]
}
