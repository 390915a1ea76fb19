//! Uniform buffers with a storage buffer's layout, which naga refuses. Such a buffer is declared as
//! plain words, and each load puts its value together from those.

use super::{
    operand::{Place, Root, Step, Term},
    state::Writer,
};
use crate::bridge::{
    failure::{Result, unsupported},
    types::{Scalar, Type},
};

/// Only a type that is all `f16` can end in half a word.
fn word_of(bytes: u32) -> Scalar {
    if bytes.is_multiple_of(4) { Scalar::U32 } else { Scalar::F16 }
}

/// The body of a function that loads one word of a buffer.
fn word_loader(buffer: &str, bytes: u32) -> String {
    let size = word_of(bytes).bytes();
    let last = (0..bytes % 16 / size).map(|word| {
        let at = bytes / 16 * 16 / size + word;
        format!("if gputape_at / {size}u == {at}u {{ return {buffer}.word{word}; }} ")
    });
    let row = Vec::from_iter((0..16 / size).map(|word| format!("gputape_row.word{word}")));
    let rest = match bytes {
        ..16 => "return 0;".to_owned(),
        _ => format!(
            "let gputape_row = {buffer}.rows[gputape_at / 16u]; \
             return {}({})[gputape_at % 16u / {size}u];",
            if row.len() == 4 { "vec4" } else { "array" },
            row.join(", ")
        ),
    };
    String::from_iter(last) + &rest
}

impl Writer<'_> {
    /// A struct of so many bytes: `rows` of 16, and the words that are left. A row is no vector, whose
    /// alignment would make the struct larger than a binding need be.
    pub(super) fn words_struct(&mut self, bytes: u32) -> Result<String> {
        let word = word_of(bytes);
        let words = |bytes: u32| {
            String::from_iter((0..bytes / word.bytes()).map(|at| format!("word{at}: {word}, ")))
        };
        let mut declare = |members: String| {
            self.helper(members.clone(), |_, name| Ok(format!("struct {name} {{ {members}}}")))
        };
        let rows = match bytes / 16 {
            0 => String::new(),
            count => format!("rows: array<{}, {count}>, ", declare(words(16))?),
        };
        declare(rows + &words(bytes % 16))
    }

    pub(super) fn load_words(&mut self, place: &Place) -> Result<Term> {
        let offsets = place.steps.iter().map(|(outer, step)| match (outer, step) {
            (Type::Struct(definition), Step::Member(index)) => {
                format!(" + {}u", definition.members[*index as usize].offset)
            }
            (_, Step::Index(index)) => {
                format!(
                    " + min(u32({index}), {}u) * {}u",
                    outer.count().unwrap_or(1) - 1,
                    outer.stride()
                )
            }
            (_, Step::Member(_)) => String::new(),
        });
        let text =
            format!("{}(0u{})", self.loader(&place.root, &place.ty)?, String::from_iter(offsets));
        Ok(Term::Runtime(place.ty.clone(), text))
    }

    /// A function that loads a value of this type from a byte offset.
    fn loader(&mut self, root: &Root, ty: &Type) -> Result<String> {
        self.helper(format!("load {ty} from {}", root.text), |writer, name| {
            let body = writer.loader_body(root, ty)?;
            Ok(format!("fn {name}(gputape_at: u32) -> {ty} {{ {body} }}"))
        })
    }

    fn loader_body(&mut self, root: &Root, ty: &Type) -> Result<String> {
        let (buffer, bytes) = (&root.text, root.ty.size());
        let mut load = |ty: &Type, offset: &dyn ToString| {
            Ok(format!("{}(gputape_at + {})", self.loader(root, ty)?, offset.to_string()))
        };
        Ok(match ty {
            Type::Scalar(scalar) if *scalar == word_of(bytes) => word_loader(buffer, bytes),
            Type::Scalar(Scalar::F16) => {
                let word = load(&Type::Scalar(Scalar::U32), &0)?;
                format!("return f16(unpack2x16float({word})[gputape_at / 2u % 2u]);")
            }
            Type::Scalar(_) => {
                format!("return bitcast<{ty}>({});", load(&Type::Scalar(Scalar::U32), &0)?)
            }
            Type::Array(element, _) => {
                let (count, offset) =
                    (ty.count().unwrap_or(0), format!("gputape_i * {}u", ty.stride()));
                format!(
                    "var gputape_all: {ty}; for (var gputape_i = 0u; gputape_i < {count}u; gputape_i++) \
                     {{ gputape_all[gputape_i] = {}; }} return gputape_all;",
                    load(element, &offset)?
                )
            }
            Type::Struct(definition) => {
                let members =
                    definition.members.iter().map(|member| load(&member.ty, &member.offset));
                format!("return {ty}({});", members.collect::<Result<Vec<_>>>()?.join(", "))
            }
            Type::Vector(count, _) | Type::Matrix(count, ..) => {
                let parts = (0..*count).map(|index| load(&ty.part(index)?, &(index * ty.stride())));
                format!("return {ty}({});", parts.collect::<Result<Vec<_>>>()?.join(", "))
            }
            _ => return unsupported(format!("a uniform buffer cannot hold `{ty}`")),
        })
    }
}
