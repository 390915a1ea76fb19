//! A parsed shader. Each part that naga or a person may ask about knows its line.

#[derive(Debug, Default)]
pub(in crate::bridge) struct Unit<'a> {
    pub enables: Vec<&'a str>,
    pub globals: Vec<Global<'a>>,
    pub last_line: u32,
}

#[derive(Debug)]
pub(in crate::bridge) struct Global<'a> {
    pub line: u32,
    pub name: &'a str,
    pub kind: GlobalKind<'a>,
}

#[derive(Debug)]
pub(in crate::bridge) enum GlobalKind<'a> {
    Variable(Variable<'a>),
    Alias(Expression<'a>),
    Struct(Vec<Field<'a>>),
    Function(Function<'a>),
}

/// A `var`, `let`, `const` or `override`.
#[derive(Debug)]
pub(in crate::bridge) struct Variable<'a> {
    pub attributes: Vec<Attribute<'a>>,
    pub keyword: &'a str,
    /// The address space and the access mode, where they are given.
    pub template: Vec<Expression<'a>>,
    pub name: &'a str,
    pub ty: Option<Expression<'a>>,
    pub initializer: Option<Expression<'a>>,
}

/// A struct's member, or a function's parameter.
#[derive(Debug)]
pub(in crate::bridge) struct Field<'a> {
    pub line: u32,
    pub attributes: Vec<Attribute<'a>>,
    pub name: &'a str,
    pub ty: Expression<'a>,
}

#[derive(Debug)]
pub(in crate::bridge) struct Function<'a> {
    pub attributes: Vec<Attribute<'a>>,
    pub parameters: Vec<Field<'a>>,
    pub result_attributes: Vec<Attribute<'a>>,
    pub result: Option<Expression<'a>>,
    pub body: Block<'a>,
}

impl Function<'_> {
    /// `vertex`, `fragment` or `compute`, if it is an entry point.
    pub fn stage(&self) -> Option<&'static str> {
        ["vertex", "fragment", "compute"]
            .into_iter()
            .find(|stage| Attribute::find(&self.attributes, stage).is_some())
    }
}

#[derive(Debug)]
pub(in crate::bridge) struct Attribute<'a> {
    pub name: &'a str,
    pub arguments: Vec<Expression<'a>>,
}

impl Attribute<'_> {
    pub fn find<'b>(all: &'b [Self], name: &str) -> Option<&'b Self> {
        all.iter().find(|attribute| attribute.name == name)
    }
}

#[derive(Debug)]
pub(in crate::bridge) struct Block<'a> {
    pub statements: Vec<Statement<'a>>,
    pub last_line: u32,
}

#[derive(Debug)]
pub(in crate::bridge) struct Statement<'a> {
    pub line: u32,
    pub kind: StatementKind<'a>,
}

#[derive(Debug)]
pub(in crate::bridge) enum StatementKind<'a> {
    Block(Block<'a>),
    Declare(Variable<'a>),
    /// The operator is empty for `=`, and is `+` for `+=` and `++`.
    Assign {
        target: Expression<'a>,
        operator: &'a str,
        value: Expression<'a>,
    },
    /// A call, or what is assigned to `_`.
    Evaluate(Expression<'a>),
    /// Each condition with its block, and then the `else`.
    If(Vec<(Expression<'a>, Block<'a>)>, Option<Block<'a>>),
    Switch(Expression<'a>, Vec<Case<'a>>),
    /// A `while` too.
    For(Box<For<'a>>),
    Loop(Block<'a>),
    Continuing(Block<'a>),
    BreakIf(Expression<'a>),
    Return(Option<Expression<'a>>),
    /// `break`, `continue` or `discard`.
    Keyword(&'a str),
}

#[derive(Debug)]
pub(in crate::bridge) struct For<'a> {
    pub initializer: Option<Statement<'a>>,
    pub condition: Option<Expression<'a>>,
    pub update: Option<Statement<'a>>,
    pub body: Block<'a>,
}

#[derive(Debug)]
pub(in crate::bridge) struct Case<'a> {
    pub line: u32,
    /// `default` is among them as a name.
    pub selectors: Vec<Expression<'a>>,
    pub body: Block<'a>,
}

/// A type is an expression too.
#[derive(Debug)]
pub(in crate::bridge) struct Expression<'a> {
    pub line: u32,
    pub kind: ExpressionKind<'a>,
}

#[derive(Debug)]
pub(in crate::bridge) enum ExpressionKind<'a> {
    Literal(&'a str),
    Name(Name<'a>),
    Call(Name<'a>, Vec<Expression<'a>>),
    Parenthesized(Box<Expression<'a>>),
    Member(Box<Expression<'a>>, &'a str),
    Index(Box<Expression<'a>>, Box<Expression<'a>>),
    Unary(&'a str, Box<Expression<'a>>),
    Binary(&'a str, Box<Expression<'a>>, Box<Expression<'a>>),
}

#[derive(Debug)]
pub(in crate::bridge) struct Name<'a> {
    pub word: &'a str,
    pub template: Vec<Expression<'a>>,
}

impl<'a> Expression<'a> {
    /// The word that it is, or an empty text.
    pub fn word(&self) -> &'a str {
        match &self.kind {
            ExpressionKind::Name(name) => name.word,
            _ => "",
        }
    }
}
