//! Calls, and the built-in functions that naga lacks.

use super::{
    constructors::inferred,
    expressions::converted,
    operand::{Operand, Term},
    state::Writer,
};
use crate::bridge::{
    constant,
    failure::{Result, unsupported},
    signatures::signature,
    syntax::tree::{Expression, Global, GlobalKind, Name},
    types::{Scalar, Type, U32},
};

impl<'a> Writer<'a> {
    pub(super) fn call(
        &mut self,
        name: &'a Name<'a>,
        arguments: &'a [Expression<'a>],
    ) -> Result<Term> {
        let word = name.word;
        if let Some(global @ Global { kind: GlobalKind::Function(function), .. }) =
            self.globals.get(word).copied()
        {
            return self.call_function(global, function, arguments);
        }
        let terms = arguments.iter().map(|argument| match self.operand(argument)? {
            Operand::Pointer(place) => {
                Ok(Term::Runtime(place.ty.clone(), format!("&{}", place.text())))
            }
            other => self.load_on(argument.line, other),
        });
        let terms = terms.collect::<Result<Vec<_>>>()?;
        let ty = match (word, &name.template[..], &terms[..]) {
            _ if self.is_declared(word) => match self.named(name)? {
                Operand::Type(ty) => Some(ty),
                _ => return unsupported(format!("`{word}` cannot be called")),
            },
            ("bitcast", [ty], [value]) => {
                let ty = self.ty(ty)?;
                return self.bitcast(ty, value.clone());
            }
            _ => self.predeclared_type(name)?.or_else(|| inferred(word, &terms)),
        };
        match ty {
            Some(ty) => self.construct(ty, terms),
            None => self.call_builtin(word, terms),
        }
    }

    fn call_builtin(&mut self, name: &str, arguments: Vec<Term>) -> Result<Term> {
        let types = Vec::from_iter(arguments.iter().map(|argument| argument.ty().clone()));
        let is_constant = arguments.iter().all(|argument| argument.constant().is_some());
        let Some(signature) = signature(name, &types, is_constant) else {
            return unsupported(format!("naga has no `{name}`"));
        };
        let (ty, mut scalars) = (signature.result, signature.scalars.into_iter());
        let arguments = arguments
            .into_iter()
            .map(|argument| converted(argument, scalars.next().unwrap_or(Scalar::I32)));
        let arguments = arguments.collect::<Result<Vec<_>>>()?;
        constant::check_arguments(
            name,
            &Vec::from_iter(arguments.iter().map(Term::constant)),
            &ty,
        )?;
        let helper = matches!(ty, Type::Split(..)).then(|| self.split_function(&ty)).transpose()?;
        if let Some(constants) = Term::all_constant(&arguments).filter(|_| signature.is_constant) {
            return constant::call(name, &constants, &ty).map(Term::Constant);
        }
        let is_across = name.starts_with("subgroup") || name.starts_with("quad");
        let text = match (name, &self.texts(arguments)?[..]) {
            ("subgroupElect", _) => "(subgroupExclusiveAdd(1u) == 0u)".to_owned(),
            (_, [value, invocation]) if is_across => format!("{name}({value}, u32({invocation}))"),
            (_, texts) => format!("{}({})", helper.as_deref().unwrap_or(name), texts.join(", ")),
        };
        Ok(Term::Runtime(ty, text))
    }

    /// Declares our struct for what `modf` or `frexp` gives, and a function that gives that.
    fn split_function(&mut self, ty: &Type) -> Result<String> {
        let ty = ty.with_scalar(Scalar::common([ty]).concrete());
        let (Type::Split(split, _), [first, second]) = (&ty, &ty.member_names()[..]) else {
            return unsupported(format!("`{ty}` is not split"));
        };
        let (function, argument, other) = (split.function(), ty.part(0)?, ty.part(1)?);
        self.helper(ty.to_string(), |_, name| {
            Ok(format!(
                "struct {ty} {{ {first}: {argument}, {second}: {other} }} \
                 fn {name}(e: {argument}) -> {ty} {{ \
                 let parts = {function}(e); return {ty}(parts.{first}, parts.{second}); }}"
            ))
        })
    }

    /// naga casts only between types whose components are of one size.
    fn bitcast(&mut self, ty: Type, value: Term) -> Result<Term> {
        let target = Scalar::common([&ty]);
        let scalar = match (Scalar::common([value.ty()]), value.constant()) {
            (Scalar::AbstractInt, Some(bits)) if bits.converted(Scalar::I32).is_err() => {
                Scalar::U32
            }
            (scalar, _) => scalar.concrete(),
        };
        let (from, text) = match converted(value, scalar)? {
            Term::Constant(value) => return constant::bitcast(&value, &ty).map(Term::Constant),
            Term::Runtime(from, text) if from == ty => {
                return Ok(Term::Runtime(ty, format!("({text})")));
            }
            Term::Runtime(from, text) => (from, text),
        };
        let words = if ty.size() == 4 { U32 } else { Type::Vector(2, Scalar::U32) };
        let body = match (scalar, target, ty.size()) {
            (Scalar::F16, _, 4) => format!("bitcast<{ty}>(pack2x16float(vec2<f32>(e)))"),
            (Scalar::F16, ..) => {
                format!(
                    "bitcast<{ty}>({words}(pack2x16float(vec2<f32>(e.xy)), pack2x16float(vec2<f32>(e.zw))))"
                )
            }
            (_, Scalar::F16, 4) => format!("{ty}(unpack2x16float(bitcast<u32>(e)))"),
            (_, Scalar::F16, _) => {
                format!(
                    "{ty}(vec4<f32>(unpack2x16float(bitcast<u32>(e.x)), unpack2x16float(bitcast<u32>(e.y))))"
                )
            }
            _ => return Ok(Term::Runtime(ty.clone(), format!("bitcast<{ty}>({text})"))),
        };
        let purpose = format!("bitcast {from} {ty}");
        let name = self.helper(purpose, |_, name| {
            Ok(format!("fn {name}(e: {from}) -> {ty} {{ return {body}; }}"))
        })?;
        Ok(Term::Runtime(ty, format!("{name}({text})")))
    }
}
