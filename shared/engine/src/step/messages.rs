//! Sending a message to an object: the lookup, and then the call under a new sender.

use tenon_lang::name::Symbol;
use tenon_lang::term::{Kind, Typing};
use tenon_lang::types::{Relations, Shape, Type, lookup};

use super::context::Frame;
use super::objects::{environment, object_id};
use super::tree::Form;
use super::{Reducer, Rule, Stepped, Tree};
use crate::failure::Failure;

fn applied(function: Tree, argument: Tree) -> Result<Tree, Failure> {
    let Shape::Function(_, result) = function.ty().shape().clone() else {
        return Err(Failure::IllTyped);
    };
    Ok(function
        .clone()
        .typed(Kind::Apply(function, argument), &result))
}

impl Reducer {
    /// o#m(v) → (deref o).lkp sender o (frozen(m: M) m) o v
    pub(super) fn message(&mut self, object: &Tree, method: &Symbol, argument: &Tree) -> Stepped {
        let (fields, listed) = (
            self.store.objects[object_id(object)?].fields.fields(),
            object.ty().referent(),
        );
        let read = |name: &str| {
            Some(
                lookup(&fields, &name.into())?
                    .clone()
                    .seen(listed.field_type(name)),
            )
        };
        let ((lkp, context), method_type) = read("lkp")
            .zip(read("ctx"))
            .zip(listed.field_type(method))
            .ok_or(Failure::IllTyped)?;
        let Shape::Function(accepted, _) = lkp.ty().shape().clone() else {
            return Err(Failure::IllTyped);
        };
        let selector = object.typed(
            Kind::Frozen(
                vec![(method.clone().into(), method_type.clone())],
                object.typed(Kind::Variable(method.clone()), &method_type),
            ),
            &Type::new(Shape::Frozen(
                vec![(method.clone(), method_type.clone())],
                method_type,
            )),
        );
        let method = [self.sender(&accepted), object.clone(), selector]
            .into_iter()
            .try_fold(lkp, applied)?;
        let call = Form::Call {
            method,
            receiver: object.clone(),
            argument: argument.clone(),
            context,
        };
        self.rewrite(
            Rule::Message,
            &self.focus.derive(call, Typing::Core(self.focus.ty())),
        )
    }

    /// The `ctx` of the innermost call in progress, cut down to the fields that `accepted` lists and that fit.
    fn sender(&self, accepted: &Type) -> Tree {
        let innermost = self.frames.iter().rev().find_map(|frame| {
            if let Frame::Method(context) = frame {
                Some(context)
            } else {
                None
            }
        });
        let (mut fields, mut relations) = (
            innermost.map(Tree::fields).unwrap_or_default(),
            Relations::default(),
        );
        let (has, wanted) = (
            innermost.map_or(Type::UNIT, |context| context.ty().unfolded()),
            accepted.unfolded(),
        );
        fields.retain(|(name, _)| {
            has.field_type(name)
                .zip(wanted.field_type(name))
                .is_some_and(|(has, wanted)| relations.is_subtype(&has, &wanted))
        });
        self.focus.typed(environment(fields), accepted)
    }

    pub(super) fn call(
        &mut self,
        method: &Tree,
        receiver: &Tree,
        argument: &Tree,
        context: &Tree,
    ) -> Stepped {
        self.rewrite(
            Rule::Call,
            &[receiver.clone(), argument.clone()]
                .into_iter()
                .try_fold(method.clone(), applied)?,
        )?;
        // A message in tail position ends the call that it is in.
        self.frames
            .pop_if(|frame| matches!(frame, Frame::Method(_)));
        self.frames.push(Frame::Method(context.clone()));
        Ok(None)
    }
}
