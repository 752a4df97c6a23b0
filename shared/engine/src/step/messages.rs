//! Sending a message to an object: the lookup, and then the call under a new sender.

use tenon_lang::name::Symbol;
use tenon_lang::term::{Kind, Typing};
use tenon_lang::types::{Relations, Shape, Type, lookup};

use super::frame::Frame;
use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::tree::{Call, Expr, Tree};
use super::value::environment;
use crate::failure::Failure;
use crate::fuel;

/// `frozen(m: M) m`, on the line of `object`.
fn selector(object: &Tree, method: &Symbol, ty: &Type) -> Tree {
    let body = object.typed(Kind::Variable(method.clone()), ty);
    let frozen = Kind::Frozen(vec![(method.clone().into(), ty.clone())], body);
    let shape = Shape::Frozen(vec![(method.clone(), ty.clone())], ty.clone());
    object.typed(frozen, &Type::new(shape))
}

impl Reducer {
    /// o#m(v) → (deref o).lkp sender o (frozen(m: M) m) o v
    pub(super) fn message(&mut self, object: &Tree, method: &Symbol, argument: &Tree) -> Stepped {
        let fields = self.store.objects[object.object_id()?].fields.fields();
        let listed = object.ty().referent();
        let read = |name: &str| match lookup(&fields, &name.into()) {
            Some(value) => Ok(value.clone().seen(listed.field_type(name))),
            None => Err(Failure::IllTyped),
        };
        let lkp = read("lkp")?;
        let context = read("ctx")?;

        let lkp_type = lkp.ty();
        let Shape::Function(accepted, _) = lkp_type.shape() else {
            return Err(Failure::IllTyped);
        };
        let sender = self.sender(accepted)?;
        let method_type = listed.field_type(method).ok_or(Failure::IllTyped)?;
        let selector = selector(object, method, &method_type);

        let call = Expr::Call(Call {
            method: lkp.applied(&[], &[sender, object.clone(), selector]),
            receiver: object.clone(),
            argument: argument.clone(),
            context,
        });
        let call = self.focus.derive(call, Typing::Core(self.focus.ty()));
        self.rewrite(Rule::Message, &call)
    }

    /// The `ctx` of the innermost call in progress, cut down to the fields that `accepted` lists
    /// and that fit.
    fn sender(&mut self, accepted: &Type) -> Result<Tree, Failure> {
        let mut fields = Vec::new();
        if let Some(context) = self.innermost_context().cloned() {
            self.meter
                .charge(fuel::of_entries(context.fields().len()))?;

            let provided = context.ty().unfolded();
            let wanted = accepted.unfolded();
            let mut relations = Relations::default();
            for (name, value) in context.fields() {
                if let Some(provided) = provided.field_type(&name)
                    && let Some(wanted) = wanted.field_type(&name)
                {
                    self.meter.charge(fuel::of_subtyping(&provided, &wanted))?;
                    if relations.is_subtype(&provided, &wanted) {
                        fields.push((name, value));
                    }
                }
            }
        }
        Ok(self.focus.typed(environment(fields), accepted))
    }

    fn innermost_context(&self) -> Option<&Tree> {
        for frame in self.frames.iter().rev() {
            if let Frame::Method(context) = frame {
                return Some(context);
            }
        }
        None
    }

    /// The lookup has found the method. Only from here on is the receiver the sender.
    pub(super) fn call(&mut self, call: &Call) -> Stepped {
        let arguments = [call.receiver.clone(), call.argument.clone()];
        let body = call.method.applied(&[], &arguments);
        self.rewrite(Rule::Call, &body)?;

        // A message in tail position ends the call that it is in.
        self.frames
            .pop_if(|frame| matches!(frame, Frame::Method(_)));
        self.frames.push(Frame::Method(call.context.clone()));
        Ok(None)
    }
}
