//! Puts a statement where each `let` and `var` is declared, for naga's IR has none there.
//!
//! It keeps one name for an expression, so `let b = a` loses `a`, and a constant has no place at
//! all. So the text gets `if name {}` after each declaration. naga's parser takes that for any type,
//! and before the module is validated it becomes a store to a variable that is named for the step.

use std::{collections::HashSet, mem::take, ops::Range};

use naga::{
    Block, Expression, Function, LocalVariable, Module, Span, Statement, Type, front::Typifier,
    proc::ResolveContext,
};
use serde::{Deserialize, Serialize};

use super::{StepKind, shape::Shape};
use crate::{
    bridge::{
        original_name,
        tokens::{TEMPLATE_END, TEMPLATE_START, Token, tokens},
    },
    instrument::{Source, Value, blocks_mut},
};

/// No identifier starts so.
const MARKER: &str = "#";

/// Where a function is in a shader's text.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FunctionLines {
    /// Its name.
    pub name: String,
    /// The line of its `fn`.
    pub first_line: u32,
    /// The line of its closing brace.
    pub last_line: u32,
}

/// A `let` or a `var` in a function.
pub(super) struct Declaration {
    pub name: String,
    pub line: u32,
    pub kind: StepKind,
    pub has_initializer: bool,
    /// Where its marker starts in the edited text.
    offset: usize,
}

/// A source with markers.
pub(super) struct Marked {
    pub source: Source,
    pub functions: Vec<FunctionLines>,
    declarations: Vec<Declaration>,
    /// The words of each line of the recorded text.
    words: HashSet<(u32, String)>,
}

impl Marked {
    /// The declaration that a store to this variable stands for.
    pub fn declaration(&self, variable: &LocalVariable) -> Option<&Declaration> {
        let number = variable.name.as_ref()?.strip_prefix(MARKER)?;
        self.declarations.get(number.parse::<usize>().ok()?)
    }

    /// What the recorded text calls something on a line. `None` if it is the bridge's own.
    pub fn recorded_name(&self, name: &str, line: u32) -> Option<String> {
        let original = original_name(name).to_owned();
        let is_recorded =
            !name.starts_with("gputape_") || self.words.contains(&(line, original.clone()));
        is_recorded.then_some(original)
    }
}

/// The index of the brace that closes the first block from `from` on.
fn end_of_block(tokens: &[Token<'_>], from: usize) -> Option<usize> {
    let mut depth = 0;
    (from..tokens.len()).find(|&index| {
        depth += i32::from(tokens[index].text == "{") - i32::from(tokens[index].text == "}");
        depth == 0 && tokens[index].text == "}"
    })
}

/// The tokens of each function, from its `fn` to its last brace.
fn functions<'a, 'b>(tokens: &'a [Token<'b>]) -> impl Iterator<Item = &'a [Token<'b>]> {
    let starts = (0..tokens.len()).filter(|&index| tokens[index].text == "fn");
    starts.filter_map(|start| Some(&tokens[start..=end_of_block(tokens, start)?]))
}

/// Puts `text` in place of some bytes. With a declaration, it starts with that one's marker.
struct Edit {
    bytes: Range<usize>,
    text: String,
    declaration: Option<Declaration>,
}

/// The edits for the declaration that starts at a token of a function.
fn edits_at(function: &[Token<'_>], at: usize) -> Option<Vec<Edit>> {
    let kind = match function[at].text {
        "let" => StepKind::Let,
        "var" => StepKind::Var,
        _ => return None,
    };
    let find = |text| (at..function.len()).find(|&index| function[index].text == text);
    let has_template = function.get(at + 1)?.text == TEMPLATE_START;
    let name = function.get(if has_template { find(TEMPLATE_END)? } else { at } + 1)?.text;
    let end = find(";")?;
    let has_initializer = function[at..end].iter().any(|token| token.text == "=");
    let line = function[at].line;
    let declaration = Declaration { name: name.to_owned(), line, kind, has_initializer, offset: 0 };
    let edit = |bytes, text: &str| Edit { bytes, text: text.to_owned(), declaration: None };
    let after = |index: usize| function[index].end..function[index].end;
    let marker = edit(after(end), &format!("if {name} {{}}"));
    let mut edits = vec![Edit { declaration: Some(declaration), ..marker }];
    if let [.., keyword @ Token { text: "for", .. }, opening] = &function[..at] {
        // The head of a `for` has no room for it.
        edits.extend([
            edit(keyword.start..keyword.end, "{"),
            edit(opening.start..opening.end, " "),
            edit(after(end), "for (;"),
            edit(after(end_of_block(function, at)?), "}"),
        ]);
    }
    Some(edits)
}

fn with_markers(code: &str) -> (String, Vec<Declaration>) {
    let tokens = tokens(code);
    let mut edits = Vec::new();
    for function in functions(&tokens) {
        edits.extend((0..function.len()).filter_map(|at| edits_at(function, at)).flatten());
    }
    edits.sort_by_key(|edit| (edit.bytes.start, edit.bytes.end));
    let (mut edited, mut declarations, mut copied) = (String::new(), Vec::new(), 0);
    for Edit { bytes, text, declaration } in edits {
        edited += &code[copied..bytes.start];
        let offset = edited.len();
        declarations.extend(declaration.map(|declaration| Declaration { offset, ..declaration }));
        edited += &text;
        copied = bytes.end;
    }
    (edited + &code[copied..], declarations)
}

/// Turns the markers of one function into stores.
struct Mender<'a> {
    module: &'a mut Module,
    function: &'a mut Function,
    declarations: &'a [Declaration],
    typifier: Typifier,
}

impl Mender<'_> {
    fn mend(&mut self, block: &mut Block) {
        for (statement, span) in block.span_iter_mut() {
            let offset = span.and_then(|span| span.to_range()).map(|bytes| bytes.start);
            let number = self.declarations.binary_search_by_key(&offset, |one| Some(one.offset));
            match (number, &mut *statement) {
                (Ok(number), Statement::If { condition, accept, .. }) => {
                    let mut store = self.store(number, *condition).unwrap_or_default();
                    // At a function's end, naga has put its `return` in each branch.
                    store.append(accept);
                    *statement = Statement::Block(store);
                }
                (_, other) => blocks_mut(other).into_iter().for_each(|block| self.mend(block)),
            }
        }
    }

    /// Stores a value, or what it points to. `None` if that is no plain data.
    fn store(&mut self, number: usize, mut value: Value) -> Option<Block> {
        let Function { local_variables, arguments, expressions, .. } = &mut *self.function;
        let context = ResolveContext::with_locals(self.module, local_variables, arguments);
        self.typifier.grow(value, expressions, &context).ok()?;
        let (types, mut statements) = (&mut self.module.types, Vec::new());
        let own = self.typifier.get(value, types).clone();
        let (inner, known) = match Shape::pointee(&own, types) {
            Some(pointee) => {
                value = expressions.append(Expression::Load { pointer: value }, Span::UNDEFINED);
                statements.push(Statement::Emit(naga::Range::new_from_bounds(value, value)));
                (pointee, own.pointer_base_type()?.handle())
            }
            None if own.pointer_space().is_some() => return None,
            None => (own, self.typifier[value].handle()),
        };
        // An array whose length is an override cannot be a variable's.
        Shape::of(&inner, types)?;
        let ty = known.unwrap_or_else(|| types.insert(Type { name: None, inner }, Span::UNDEFINED));
        let variable = LocalVariable { name: Some(format!("{MARKER}{number}")), ty, init: None };
        let local = local_variables.append(variable, Span::UNDEFINED);
        let pointer = expressions.append(Expression::LocalVariable(local), Span::UNDEFINED);
        statements.push(Statement::Store { pointer, value });
        Some(Block::from_vec(statements))
    }
}

fn mend(module: &mut Module, function: &mut Function, declarations: &[Declaration]) {
    let mut body = take(&mut function.body);
    Mender { module, function, declarations, typifier: Typifier::new() }.mend(&mut body);
    function.body = body;
}

pub(super) fn mark(source: &Source) -> Result<Marked, String> {
    let (code, declarations) = with_markers(&source.code);
    let marked = source.edited(code, |module| {
        for handle in Vec::from_iter(module.functions.iter().map(|(handle, _)| handle)) {
            let mut function = take(&mut module.functions[handle]);
            mend(module, &mut function, &declarations);
            module.functions[handle] = function;
        }
        let mut entry_points = take(&mut module.entry_points);
        entry_points.iter_mut().for_each(|entry| mend(module, &mut entry.function, &declarations));
        module.entry_points = entry_points;
    })?;
    let recorded = tokens(&source.text);
    let functions = functions(&recorded).map(|function| FunctionLines {
        name: function[1].text.to_owned(),
        first_line: function[0].line,
        last_line: function[function.len() - 1].line,
    });
    let words = recorded.iter().map(|token| (token.line, token.text.to_owned())).collect();
    Ok(Marked { source: marked, functions: functions.collect(), declarations, words })
}
