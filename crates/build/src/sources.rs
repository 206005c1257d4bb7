//! A crate's files, found from its root module down.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use crate::code::{Code, ModulePath};
use crate::manifest::{self, Dependency};

/// A type whose name ends so is plain data, with which a system asks for a stage. The stage's own key covers its code.
const REQUEST: &str = "Request";

/// Why a crate cannot be read or fingerprinted.
pub type Error = Box<dyn std::error::Error>;

pub(crate) struct File {
    pub module: ModulePath,
    pub code: Code,
}

impl File {
    fn name(&self) -> String {
        self.module.join("::")
    }
}

/// Whether `path` is one of the `modules`, or lies inside one.
fn is_within(path: &str, modules: &[&str]) -> bool {
    modules.iter().any(|module| {
        path.strip_prefix(module)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
    })
}

/// The code of a library. Modules are named by their paths, such as `parsers::desr`.
pub struct Sources {
    /// All but the root, which only declares and exports.
    pub(crate) files: Vec<File>,
    dependencies: Vec<Dependency>,
}

impl Sources {
    /// Reads the crate in `folder`.
    pub fn read(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let folder = folder.as_ref();
        let mut sources = Self {
            files: Vec::new(),
            dependencies: manifest::dependencies(&fs::read_to_string(folder.join("Cargo.toml"))?)?,
        };
        sources.add(&folder.join("src"), Vec::new())?;
        sources.files.sort_by(|a, b| a.module.cmp(&b.module));
        Ok(sources)
    }

    /// Reads the crate whose build script this is, and has Cargo run the script again when the crate changes.
    pub fn of_this_build() -> Result<Self, Error> {
        println!("cargo::rerun-if-changed=src");
        println!("cargo::rerun-if-changed=Cargo.toml");
        Self::read(".")
    }

    fn add(&mut self, root: &Path, module: ModulePath) -> Result<(), Error> {
        let stem = root.join(module.join("/"));
        let path = match stem.join(if module.is_empty() {
            "lib.rs"
        } else {
            "mod.rs"
        }) {
            path if path.is_file() => path,
            _ => stem.with_extension("rs"),
        };
        let named = |cause: &dyn std::fmt::Display| format!("{}: {cause}", path.display());
        let source = fs::read_to_string(&path).map_err(|error| named(&error))?;
        let mut code = Code::read(&source, &module).map_err(|error| named(&error))?;
        for name in &code.included {
            let mut bytes = fs::read(path.with_file_name(name))
                .map_err(|error| named(&format!("{name}: {error}")))?;
            bytes.retain(|&byte| byte != b'\r');
            code.text += blake3::hash(&bytes).to_hex().as_str();
        }
        for child in std::mem::take(&mut code.children) {
            self.add(root, child)?;
        }
        if !module.is_empty() {
            self.files.push(File { module, code });
        }
        Ok(())
    }

    /// The modules directly below `parent`. An empty one is the root.
    pub fn children(&self, parent: &str) -> Vec<String> {
        let is_child = |file: &&File| file.module[..file.module.len() - 1].join("::") == parent;
        self.files.iter().filter(is_child).map(File::name).collect()
    }

    /// The code of these modules and all inside them. A name that fits no module is an error, since a module that has
    /// moved would otherwise drop out of its fingerprint.
    pub fn only(&self, modules: &[&str]) -> Result<Selection<'_>, Error> {
        match modules
            .iter()
            .find(|module| self.files.iter().all(|file| file.name() != **module))
        {
            Some(module) => {
                Err(format!("build.rs names the module `{module}`, which does not exist").into())
            }
            None => Ok(self.select(|name| is_within(name, modules))),
        }
    }

    /// All other code. New files are thus counted until somebody says that they compute nothing.
    pub fn all_but(&self, modules: &[&str]) -> Selection<'_> {
        self.select(|name| !is_within(name, modules))
    }

    fn select(&self, is_wanted: impl Fn(&str) -> bool) -> Selection<'_> {
        let files = self
            .files
            .iter()
            .filter(|file| is_wanted(&file.name()))
            .collect();
        Selection {
            files,
            dependencies: &self.dependencies,
        }
    }
}

/// Some of a crate's files.
pub struct Selection<'a> {
    files: Vec<&'a File>,
    dependencies: &'a [Dependency],
}

impl Selection<'_> {
    /// The same less one module.
    #[must_use]
    pub fn without(mut self, module: &str) -> Self {
        self.files
            .retain(|file| !is_within(&file.name(), &[module]));
        self
    }

    /// Whether the code has this identifier.
    pub fn mentions(&self, name: &str) -> bool {
        let is_separator = |letter: char| !letter.is_alphanumeric() && letter != '_';
        self.files
            .iter()
            .any(|file| file.code.text.split(is_separator).any(|word| word == name))
    }

    /// Those of the `modules` that the code imports, in part or through a module around them.
    pub fn imports<'m>(&self, modules: &[&'m str]) -> BTreeSet<&'m str> {
        let paths: Vec<String> = self
            .files
            .iter()
            .flat_map(|file| &file.code.imports)
            .filter(|path| !path.last().is_some_and(|name| name.ends_with(REQUEST)))
            .map(|path| path.join("::"))
            .collect();
        let is_imported = |module: &&str| {
            paths
                .iter()
                .any(|path| is_within(path, &[module]) || is_within(module, &[path]))
        };
        modules.iter().copied().filter(is_imported).collect()
    }

    /// Fails if the code imports one of the `modules`, which were left out as computing nothing.
    pub fn refuse_imports(self, modules: &[&str]) -> Result<Self, Error> {
        match self.imports(modules).first() {
            Some(module) => Err(format!(
                "code that computes imports `{module}`, which build.rs leaves out"
            )
            .into()),
            None => Ok(self),
        }
    }

    /// A hash of the code alone.
    pub fn code_hash(&self) -> String {
        let mut hasher = blake3::Hasher::new();
        for file in &self.files {
            hasher.update(format!("{}\n{}\n", file.name(), file.code.text).as_bytes());
        }
        hasher.finalize().to_string()
    }

    /// A hash of the code, and of the version of each dependency that computes for it.
    ///
    /// A package has no lock file that binds its users, so such a dependency must be pinned with `=`.
    pub fn fingerprint(&self) -> Result<String, Error> {
        let mut text = self.code_hash();
        for dependency in self
            .dependencies
            .iter()
            .filter(|dependency| !dependency.is_inert())
        {
            let Dependency { name, pin } = dependency;
            if self.mentions(&name.replace('-', "_")) {
                let unpinned =
                    || format!("`{name}` may change results: pin it with `=`, or list it as inert");
                text += &format!(" {name}{}", pin.as_ref().ok_or_else(unpinned)?);
            }
        }
        Ok(blake3::hash(text.as_bytes()).to_string())
    }
}
