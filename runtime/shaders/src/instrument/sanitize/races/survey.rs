//! Decides which variables get a shadow, and what each access to them has to do.

use std::collections::{BTreeMap, HashMap};

use naga::{
    GlobalVariable, Handle, MemoryDecorations, Module, ResourceBinding, ShaderStage, Span,
    TypeInner,
};

use super::{
    accesses::{Access, Finder, Memory, Operation},
    cells::{Cells, Extent, Part},
    sites::{Check, Region},
    uses::Uses,
};
use crate::instrument::{
    Source,
    sanitize::hit::{Kind, Unchecked},
};

/// A tag has to hold a site, a local index and a time.
const MOST_SITES: usize = 4095;

/// A variable that has a shadow.
#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub name: String,
    pub memory: Memory,
    pub binding: Option<ResourceBinding>,
    pub cells: Cells,
    pub extent: Extent,
    pub region: usize,
    /// It is declared so that atomics can hand it from one workgroup to another.
    pub is_coherent: bool,
}

/// A buffer that the shader may write, with or without a shadow.
#[derive(Clone, Copy, Debug)]
pub(super) struct Writable {
    pub binding: ResourceBinding,
    pub line: u32,
    pub is_written: bool,
    pub is_all_atomic: bool,
    pub region: Option<usize>,
}

/// Finds an access again after other code has been added.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Key(Option<std::ops::Range<usize>>, Handle<GlobalVariable>, Operation);

impl Key {
    pub fn new(span: Span, global: Handle<GlobalVariable>, operation: Operation) -> Self {
        Self(span.to_range(), global, operation)
    }
}

/// All that is known of a shader's shared memory before it runs.
#[derive(Default)]
pub(super) struct Survey {
    pub variables: Vec<Variable>,
    pub regions: Vec<Region>,
    pub writables: Vec<Writable>,
    pub checks: HashMap<Key, Check>,
    pub has_subgroup_barrier: bool,
    pub unchecked: Vec<Unchecked>,
}

/// The accesses to each variable.
type Accesses<'a> = BTreeMap<Handle<GlobalVariable>, Vec<Access<'a>>>;

struct Surveyor<'a> {
    source: &'a Source,
    module: &'a Module,
    finds_races: bool,
    survey: Survey,
}

impl Survey {
    /// `overlapping` has the bindings that share bytes of a buffer.
    pub fn new(source: &Source, finds_races: bool, overlapping: &[ResourceBinding]) -> Self {
        let module = &source.module;
        let functions = module.functions.iter().map(|(_, function)| function);
        let functions = Vec::from_iter(functions.chain([&source.entry_point().function]));
        let uses = Vec::from_iter(functions.iter().map(|function| Uses::new(function)));
        let (accesses, through_arguments, subgroup_barrier) = Default::default();
        let mut finder = Finder { module, accesses, through_arguments, subgroup_barrier };
        functions.iter().zip(&uses).for_each(|(function, uses)| finder.search(function, uses));

        let mut surveyor = Surveyor { source, module, finds_races, survey: Self::default() };
        if let Some(&(span, _)) = finder.through_arguments.iter().find(|(_, writes)| *writes) {
            surveyor.leave(span, "a storage texture is written through an argument".into());
        }
        let mut accesses = Accesses::new();
        for access in finder.accesses {
            accesses.entry(access.target.global).or_default().push(access);
        }
        accesses.retain(|&global, accesses| surveyor.can_follow(global, accesses));
        surveyor.add_all(accesses, overlapping);
        if let Some(span) = finder.subgroup_barrier.filter(|_| !surveyor.survey.regions.is_empty())
        {
            surveyor.survey.has_subgroup_barrier = true;
            let why = "with subgroupBarrier, only races between subgroups are looked for";
            surveyor.leave(span, why.into());
        }
        surveyor.survey
    }
}

impl Surveyor<'_> {
    fn leave(&mut self, span: Span, reason: String) {
        let unchecked = Unchecked { kind: Kind::Race, line: self.source.line(span), reason };
        self.survey.unchecked.extend(self.finds_races.then_some(unchecked));
    }

    fn name(&self, global: Handle<GlobalVariable>) -> String {
        self.module.global_variables[global].name.clone().unwrap_or_default()
    }

    /// If it cannot, and there could be a race, it says so.
    fn can_follow(&mut self, global: Handle<GlobalVariable>, accesses: &[Access<'_>]) -> bool {
        let has = |wanted: fn(Operation) -> bool| accesses.iter().any(|one| wanted(one.operation));
        let memory = Memory::of(self.module, global);
        let ty = &self.module.types[self.module.global_variables[global].ty].inner;
        let stage = self.source.entry_point().stage;
        let why = if !matches!(stage, ShaderStage::Compute | ShaderStage::Fragment) {
            "is written by a stage that is neither compute nor fragment"
        } else if matches!(ty, TypeInner::BindingArray { .. }) {
            "is an array of bindings"
        } else if has(|one| matches!(one, Operation::MatrixLoad | Operation::MatrixStore)) {
            "is accessed as a cooperative matrix"
        } else if memory == Some(Memory::Texture) && has(Operation::is_atomic) {
            "is a texture with atomic and plain accesses"
        } else {
            return self.finds_races || memory == Some(Memory::Workgroup);
        };
        let is_mixed = memory == Some(Memory::Texture) && has(|one| !one.is_atomic());
        let mut writes = accesses.iter().filter(|access| access.operation.writes());
        if let Some(write) = writes.find(|write| is_mixed || !write.operation.is_atomic()) {
            self.leave(write.span, format!("`{}` {why}", self.name(global)));
        }
        false
    }

    fn add_all(&mut self, accesses: Accesses<'_>, overlapping: &[ResourceBinding]) {
        let is_narrow = |ty: &TypeInner| ty.scalar_width() == Some(2);
        let has_words = !self.module.types.iter().any(|(_, ty)| is_narrow(&ty.inner));
        let (aliased, apart): (Accesses<'_>, _) = accesses.into_iter().partition(|(global, _)| {
            let binding = self.module.global_variables[*global].binding;
            has_words && binding.is_some_and(|binding| overlapping.contains(&binding))
        });
        for (global, accesses) in apart {
            self.add_region(Accesses::from([(global, accesses)]), Cells::Parts(Default::default()));
        }
        self.add_region(aliased, Cells::Words);
    }

    fn add_region(&mut self, mut variables: Accesses<'_>, cells: Cells) {
        let first_writable = self.survey.writables.len();
        for (&global, accesses) in &mut variables {
            self.add_writable(global, accesses);
            // Only another variable can lie over an atomic. In workgroup memory, atomics that lack
            // a barrier are looked for too, unless exchanges show that they need none.
            let exchanges = accesses.iter().any(|one| one.operation == Operation::AtomicExchange);
            let is_workgroup = Memory::of(self.module, global) == Some(Memory::Workgroup);
            if !matches!(cells, Cells::Words) && (exchanges || !is_workgroup) {
                accesses.retain(|access| !access.operation.is_atomic());
            }
        }
        variables.retain(|_, accesses| !accesses.is_empty());
        let needs_shadow = |access: &&Access<'_>| {
            access.operation.writes()
                || Memory::of(self.module, access.target.global) == Some(Memory::Workgroup)
        };
        let Some(first) = variables.values().flatten().find(needs_shadow) else { return };

        let (first_variable, mut checks) = (self.survey.variables.len(), Vec::new());
        for (&global, accesses) in &variables {
            let variable = self.add_variable(global, accesses, cells.clone());
            let cells = &self.survey.variables[variable].cells;
            let keys =
                accesses.iter().map(|access| Key::new(access.span, global, access.operation));
            checks.extend(keys.zip(Check::of_all(self.source, variable, cells, accesses)));
        }
        let region = Region::of(checks.iter().map(|(_, check)| check));
        if region.sites.len() > MOST_SITES {
            self.survey.variables.truncate(first_variable);
            let name = self.name(first.target.global);
            return self.leave(first.span, format!("over {MOST_SITES} lines access `{name}`"));
        }
        for writable in &mut self.survey.writables[first_writable..] {
            writable.region = Some(self.survey.regions.len());
        }
        self.survey.regions.push(region);
        self.survey.checks.extend(checks);
    }

    fn add_writable(&mut self, global: Handle<GlobalVariable>, accesses: &[Access<'_>]) {
        let is_buffer = Memory::of(self.module, global) == Some(Memory::Storage);
        let binding = self.module.global_variables[global].binding.filter(|_| is_buffer);
        self.survey.writables.extend(binding.map(|binding| Writable {
            binding,
            line: accesses.first().and_then(|first| self.source.line(first.span)).unwrap_or(1),
            is_written: accesses.iter().any(|access| access.operation.writes()),
            is_all_atomic: accesses.iter().all(|access| access.operation.is_atomic()),
            region: None,
        }));
    }

    fn add_variable(
        &mut self,
        global: Handle<GlobalVariable>,
        accesses: &[Access<'_>],
        mut cells: Cells,
    ) -> usize {
        for access in accesses {
            access.target.steps.iter().for_each(|step| cells.divide(&step.ty));
            self.divide_by_use(&mut cells, access, &access.target.ty, &[]);
        }
        let declared = &self.module.global_variables[global];
        let memory = Memory::of(self.module, global).unwrap_or(Memory::Storage);
        let extent = match memory {
            Memory::Texture => Extent::TEXELS,
            _ => cells.extent(self.module, &Part::of(self.module, declared.ty)),
        };
        self.survey.variables.push(Variable {
            name: self.name(global),
            memory,
            binding: declared.binding,
            cells,
            extent,
            region: self.survey.regions.len(),
            is_coherent: declared.memory_decorations != MemoryDecorations::empty(),
        });
        self.survey.variables.len() - 1
    }

    /// Divides a struct that is read whole for only some of its members. Returns whether it did.
    fn divide_by_use(&self, cells: &mut Cells, read: &Access<'_>, ty: &Part, path: &[u32]) -> bool {
        let (Some(value), TypeInner::Struct { members, .. }) = (read.value, &ty.inner) else {
            return false;
        };
        let mut is_divided = false;
        for (index, member) in (0..).zip(members) {
            let path = [path, &[index]].concat();
            is_divided |= !read.uses.is_used(value, &path)
                || self.divide_by_use(cells, read, &Part::of(self.module, member.ty), &path);
        }
        if is_divided {
            cells.divide(ty);
        }
        is_divided
    }
}
