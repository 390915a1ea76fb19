//! The writer, and its scopes.

use std::collections::HashMap;

use super::{
    operand::Operand,
    output::{Output, written_name},
};
use crate::bridge::{
    failure::{Result, unsupported},
    syntax::tree::{Global, Unit},
    types::Type,
};

/// This also ends declarations that use each other in a circle.
const MOST_DEPTH: u32 = 4096;

/// What is known only inside one function.
pub(super) struct Frame<'a> {
    pub scopes: Vec<HashMap<&'a str, Operand>>,
    pub result: Type,
    pub is_in_continuing: bool,
}

impl Default for Frame<'_> {
    fn default() -> Self {
        Self { scopes: vec![HashMap::new()], result: Type::Void, is_in_continuing: false }
    }
}

pub(in crate::bridge) struct Writer<'a> {
    pub(super) unit: &'a Unit<'a>,
    pub(super) globals: HashMap<&'a str, &'a Global<'a>>,
    /// Those that have been used so far.
    pub(super) known: HashMap<&'a str, Operand>,
    pub(super) frame: Frame<'a>,
    pub(super) output: Output,
    /// Whether overrides are constants, as they are once there is a pipeline.
    pub(super) is_for_pipeline: bool,
    /// The device's `maxComputeWorkgroupSizeX`.
    pub most_workgroup_width: u32,
    /// Where it is at work, and so where it has failed.
    pub line: u32,
    depth: u32,
}

impl<'a> Writer<'a> {
    pub fn new(unit: &'a Unit<'a>) -> Self {
        Self {
            unit,
            globals: unit.globals.iter().map(|global| (global.name, global)).collect(),
            known: HashMap::new(),
            frame: Frame::default(),
            output: Output::default(),
            is_for_pipeline: false,
            most_workgroup_width: u32::MAX,
            line: 1,
            depth: 0,
        }
    }

    /// Writes something that starts on this line.
    pub(super) fn at<T>(
        &mut self,
        line: u32,
        write: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = std::mem::replace(&mut self.line, line);
        if self.depth == MOST_DEPTH {
            return unsupported("this is nested too deeply");
        }
        self.depth += 1;
        let written = write(self);
        self.depth -= 1;
        written.inspect(|_| self.line = outer)
    }

    /// Writes something at module scope, from within whatever first uses it.
    pub(super) fn at_module_scope<T>(
        &mut self,
        line: u32,
        write: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = std::mem::take(&mut self.frame);
        let written = self.at(line, write);
        self.frame = outer;
        written
    }

    pub(super) fn in_scope<T>(&mut self, write: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.frame.scopes.push(HashMap::new());
        let written = write(self);
        self.frame.scopes.pop();
        written
    }

    pub(super) fn local(&self, name: &str) -> Option<&Operand> {
        self.frame.scopes.iter().rev().find_map(|scope| scope.get(name))
    }

    pub(super) fn is_declared(&self, name: &str) -> bool {
        self.local(name).is_some() || self.globals.contains_key(name)
    }

    /// A local hides nothing, for a pointer that is followed later may name what it would hide.
    pub(super) fn local_name(&mut self, name: &str) -> String {
        if self.is_declared(name) { self.output.fresh_name(name) } else { written_name(name) }
    }

    pub(super) fn bind(&mut self, name: &'a str, operand: Operand) {
        self.frame.scopes.last_mut().expect("a frame has a scope").insert(name, operand);
    }

    /// The name of a declaration of our own. It is written once for each `purpose`, after the
    /// shader's last line.
    pub(super) fn helper(
        &mut self,
        purpose: String,
        write: impl FnOnce(&mut Self, &str) -> Result<String>,
    ) -> Result<String> {
        if let Some(name) = self.output.helpers.get(&purpose) {
            return Ok(name.clone());
        }
        let name = self.output.fresh_name("helper");
        let text = self.at(self.line, |writer| write(writer, &name))?;
        self.output.declare(self.unit.last_line, text)?;
        self.output.helpers.insert(purpose, name.clone());
        Ok(name)
    }
}
