//! A crate's modules, and which of them use which.
//!
//! A name is followed through re-exports to the module that defines it. A module and its children
//! are one unit: a use counts between the two siblings that hold its ends, and not at all between a
//! module and its ancestor. A method needs no import, so calls of methods are not seen.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

use super::tokens::{Import, closing_brace, imports, tokens};

/// A module's path from the crate's root.
type Name = Vec<String>;

/// Globs may import each other, so a search must end somewhere.
const MOST_HOPS: u32 = 6;

#[derive(Default)]
struct Module {
    file: PathBuf,
    hides: bool,
    defined: BTreeSet<String>,
    imports: Vec<Import>,
    /// The paths in its code, and the words that stand alone.
    mentions: BTreeSet<Vec<String>>,
}

#[derive(Default)]
pub struct Modules(BTreeMap<Name, Module>);

/// Where a path leads.
enum Found {
    Module(Name),
    ItemOf(Name),
}

fn child(parent: &[String], name: &str) -> Name {
    [parent, &[name.to_owned()]].concat()
}

impl Modules {
    pub fn read(root: &Path) -> Self {
        let mut modules = Self::default();
        modules.add_file(Name::new(), root, root.parent().unwrap());
        modules
    }

    fn add_file(&mut self, name: Name, file: &Path, children: &Path) {
        let code = fs::read_to_string(file).unwrap_or_else(|error| panic!("{file:?}: {error}"));
        self.add(name, file, children, &tokens(&code));
    }

    fn add(&mut self, name: Name, file: &Path, children: &Path, tokens: &[String]) {
        let mut module = Module { file: file.to_owned(), ..Module::default() };
        let token = |at: usize| tokens.get(at).map_or("", String::as_str);
        let (mut at, mut given_path) = (0, None);
        while at < tokens.len() {
            let before = token(at.wrapping_sub(1));
            match (token(at), token(at + 1), token(at + 2)) {
                ("doc", "(", "hidden") => module.hides = true,
                ("path", "=", path) if before == "[" => {
                    given_path = Some(file.with_file_name(path.trim_matches('"')));
                }
                ("mod", "tests", ";") => {}
                ("mod", inner, ";") => {
                    let flat = Some(children.join(format!("{inner}.rs"))).filter(|rs| rs.exists());
                    let folder = children.join(inner);
                    let file = given_path.take().or(flat).unwrap_or(folder.join("mod.rs"));
                    let is_mod_rs = file.ends_with("mod.rs");
                    let folder = if is_mod_rs { file.parent().unwrap() } else { &folder };
                    self.add_file(child(&name, inner), &file, folder);
                }
                ("mod", inner, "{") => {
                    let end = at + 2 + closing_brace(&tokens[at + 2..]);
                    if inner != "tests" {
                        let body = &tokens[at + 3..end];
                        self.add(child(&name, inner), file, &children.join(inner), body);
                    }
                    at = end;
                }
                ("use", next, _) if next != "<" => {
                    let end = at + tokens[at..].iter().position(|token| token == ";").unwrap();
                    // A path that starts with `::` is another crate's.
                    module
                        .imports
                        .extend(imports(&tokens[at + 1..end]).into_iter().filter(|_| next != "::"));
                    at = end;
                }
                ("struct" | "enum" | "trait" | "type" | "fn" | "const" | "static", item, _) => {
                    module.defined.insert(item.to_owned());
                    at += usize::from(item != "fn");
                }
                (word, next, _) if before != "::" && before != "." => {
                    let mut path = vec![word.to_owned()];
                    while token(at + 1) == "::" {
                        at += 2;
                        path.push(token(at).to_owned());
                    }
                    // Any other lower-case word is most likely a variable or a field.
                    if next == "::" || next == "(" || word.starts_with(char::is_uppercase) {
                        module.mentions.insert(path);
                    }
                }
                _ => {}
            }
            at += 1;
        }
        self.0.insert(name, module);
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.0.values().map(|module| module.file.as_path())
    }

    pub fn files_that_hide(&self) -> Vec<PathBuf> {
        self.0.values().filter(|module| module.hides).map(|module| module.file.clone()).collect()
    }

    /// `None` if it leads out of the crate.
    fn resolve(&self, from: &Name, path: &[String], hops: u32) -> Option<Found> {
        let mut module = from.clone();
        for (at, word) in path.iter().enumerate() {
            module = match word.as_str() {
                "crate" => Name::new(),
                "self" => module,
                "super" => module.split_last()?.1.to_vec(),
                _ => match self.look_up(&module, word, at + 1 == path.len(), hops) {
                    Some(Found::Module(inner)) => inner,
                    Some(item) => return Some(item),
                    // A macro may have defined it.
                    None => return (at > 0 && hops == 0).then_some(Found::ItemOf(module)),
                },
            };
        }
        Some(Found::Module(module))
    }

    fn look_up(&self, name: &Name, word: &str, is_last: bool, hops: u32) -> Option<Found> {
        let (module, inner) = (self.0.get(name).filter(|_| hops < MOST_HOPS)?, child(name, word));
        let named = module.imports.iter().find(|import| import.name == word);
        // A function may have the name of a module.
        let is_item = is_last && (named.is_some() || module.defined.contains(word));
        if self.0.contains_key(&inner) && !is_item {
            return Some(Found::Module(inner));
        }
        if let Some(import) = named {
            return self.resolve(name, &import.path, hops + 1);
        }
        if module.defined.contains(word) {
            return Some(Found::ItemOf(name.clone()));
        }
        module.imports.iter().filter(|import| import.name == "*").find_map(|glob| {
            match self.resolve(name, &glob.path, hops + 1)? {
                Found::Module(source) => self.look_up(&source, word, is_last, hops + 1),
                Found::ItemOf(_) => None,
            }
        })
    }

    /// For each module, the siblings that it uses, each with an example.
    fn uses(&self) -> BTreeMap<Name, BTreeMap<Name, String>> {
        let mut uses = BTreeMap::<Name, BTreeMap<Name, String>>::new();
        for (from, module) in &self.0 {
            for path in module.imports.iter().map(|import| &import.path).chain(&module.mentions) {
                let Some(Found::Module(to) | Found::ItemOf(to)) = self.resolve(from, path, 0)
                else {
                    continue;
                };
                if let Some(fork) = from.iter().zip(&to).position(|(one, other)| one != other) {
                    let (file, used) = (module.file.display(), to.join("::"));
                    let example = format!("{file} uses {}, of {used}", path.join("::"));
                    let siblings = uses.entry(from[..=fork].to_vec()).or_default();
                    siblings.entry(to[..=fork].to_vec()).or_insert(example);
                }
            }
        }
        uses
    }

    /// Each group of siblings that all reach each other, as the uses within it.
    pub fn circles(&self) -> BTreeSet<String> {
        let uses = self.uses();
        let reaches = |from: &Name, goal: &Name| {
            let (mut seen, mut next) = (BTreeSet::new(), vec![from]);
            while let Some(name) = next.pop() {
                let used = uses.get(name).into_iter().flat_map(BTreeMap::keys);
                next.extend(used.filter(|&used| seen.insert(used)));
            }
            seen.contains(goal)
        };
        let circle_of = |name| {
            let is_in = |other: &Name| reaches(name, other) && reaches(other, name);
            let inner = uses.iter().filter(|(from, _)| is_in(from)).flat_map(|(_, used)| used);
            let examples = inner.filter(|(to, _)| is_in(to)).map(|(_, example)| example.as_str());
            Vec::from_iter(examples).join("\n")
        };
        uses.keys().map(circle_of).filter(|circle| !circle.is_empty()).collect()
    }
}
