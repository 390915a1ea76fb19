//! The sentence of a hit.

use naga::ScalarKind;

use super::{
    Verdict,
    loops::Stop,
    site::{Fault, Operation, Outlook, What},
};

/// An operation, with its operands in one invocation.
#[derive(Clone, Copy)]
pub struct Example<'a> {
    pub operation: &'a Operation,
    pub words: &'a [u32],
}

impl Example<'_> {
    fn operands(self) -> Vec<String> {
        let mut words = self.words.iter();
        let each = self.operation.operands.iter().map(|operand| {
            let words = words.by_ref().take(operand.components as usize);
            let numbers = Vec::from_iter(words.map(|&word| number(operand.kind, word)));
            match &numbers[..] {
                [scalar] => scalar.clone(),
                _ => format!("({})", numbers.join(", ")),
            }
        });
        each.collect()
    }

    /// The operation of this name as WGSL, with the operands from `first` on.
    fn call(self, name: &str, first: usize) -> String {
        let operands = self.operation.operands.iter().zip(self.operands()).skip(first);
        let spelled = Vec::from_iter(operands.map(|(operand, text)| match operand.components {
            1 => text,
            components => format!("vec{components}{text}"),
        }));
        match &spelled[..] {
            [left, right] if name.len() == 1 => format!("{left} {name} {right}"),
            _ => format!("{name}({})", spelled.join(", ")),
        }
    }
}

fn number(kind: ScalarKind, word: u32) -> String {
    match kind {
        ScalarKind::Float => format!("{:?}", f32::from_bits(word)),
        ScalarKind::Sint => (word as i32).to_string(),
        _ => word.to_string(),
    }
}

pub fn message(fault: &Fault, verdict: Verdict, example: Option<Example<'_>>) -> String {
    let what = example.and_then(described).unwrap_or_else(|| in_general(fault));
    let is_store = matches!(
        example,
        Some(Example { operation: Operation { what: What::Texel { is_store: true, .. }, .. }, .. })
    );
    let outcome = match (fault, verdict) {
        (Fault::Cut(Outlook::Ends), _) => ", so its result is wrong on this driver",
        (Fault::Cut(Outlook::Waits), _) => ", while it waits for an atomic to change",
        (Fault::Cut(_), _) => ", and it may or may not end on another",
        (_, Verdict::Note) if is_store => ", so nothing is stored",
        (_, Verdict::Note) => "; that reaches no result",
        (_, Verdict::Unchecked) => "; there is no room to follow that through workgroup memory",
        _ => "",
    };
    what + outcome
}

fn in_general(fault: &Fault) -> String {
    match fault {
        Fault::Makes(name) => format!("`{name}` makes a NaN or an infinity"),
        Fault::Reads(Some(binding)) => format!(
            "it passes on a NaN that it reads from group {}, binding {}",
            binding.group, binding.binding
        ),
        Fault::Reads(None) | Fault::Escapes => "it passes on a NaN that is in an input".into(),
        Fault::OutOfBounds => "an access is out of bounds".into(),
        Fault::DivideByZero => "an integer is divided by zero".into(),
        Fault::Endless => "the loop does not end".into(),
        Fault::Cut(_) => "the driver ends this loop early, at its limit of iterations".into(),
    }
}

fn described(example: Example<'_>) -> Option<String> {
    Some(match (&example.operation.what, &example.operands()[..]) {
        (What::Index { name, parts }, [index, length]) => {
            format!("index {index} is outside {name}, which has {length} {parts}")
        }
        (What::Texel { name, is_store }, [texel, size]) => {
            let verb = if *is_store { "stores" } else { "loads" };
            format!("it {verb} texel {texel}, outside {name}, whose size is {size}")
        }
        (What::Division(name), [_, _]) => format!("`{}` divides by zero", example.call(name, 0)),
        (What::Float(name), [_, ..]) => {
            let made = if example.words[0] != 0 { "a NaN" } else { "an infinity" };
            format!("`{}` makes {made}", example.call(name, 1))
        }
        (What::Loop, [_, turns]) => match Stop::of(example.words[0])? {
            Stop::Repeats => {
                format!("the loop never ends: iteration {turns} repeats an earlier one")
            }
            Stop::Recedes => {
                "the loop's counter misses its bound, or is over 2^28 steps from it".into()
            }
            Stop::Budget => {
                format!("the loop has not ended at iteration {turns}, and no counter nears a bound")
            }
        },
        _ => return None,
    })
}
