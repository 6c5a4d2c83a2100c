//! What a real JVM runs, by the agent in `tests/recorded/recorder.c`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::{ROOT, Sandbox, java, words};

#[derive(Debug, Default)]
pub(crate) struct Record {
    /// All that ran.
    pub(crate) methods: BTreeSet<String>,
    /// The caller, the offset and the callee, of the early calls from one of those to another.
    pub(crate) calls: BTreeSet<(String, u64, String)>,
}

/// `prefixes` are separated by spaces.
fn has_prefix(method: &str, prefixes: &str) -> bool {
    prefixes.split(' ').any(|prefix| method.starts_with(prefix))
}

impl Record {
    /// The methods that begin with one of `prefixes`, and the calls between them.
    pub(crate) fn within(&self, prefixes: &str) -> Self {
        let has = |method: &String| has_prefix(method, prefixes);
        let calls = self.calls.iter().filter(|(caller, _, callee)| has(caller) && has(callee));
        Self {
            methods: self.methods.iter().filter(|method| has(method)).cloned().collect(),
            calls: calls.cloned().collect(),
        }
    }
}

/// Those of the JDK or, where it is only a runtime, of the one on the `PATH`.
fn headers() -> PathBuf {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let compilers =
        std::env::split_paths(&path).filter_map(|folder| folder.join("javac").canonicalize().ok());
    let homes = [java::home()]
        .into_iter()
        .chain(compilers.filter_map(|javac| Some(javac.ancestors().nth(2)?.to_owned())));
    homes
        .map(|home| home.join("include"))
        .find(|folder| folder.join("jvmti.h").exists())
        .expect("no JDK has jvmti.h")
}

/// Runs `java` with each line of arguments, and records the classes whose names begin with one of
/// `prefixes`. A run may fail. If the sandbox has a file `input`, that is the standard input.
pub(crate) fn record(sandbox: &Sandbox, prefixes: &str, runs: &[impl AsRef<str>]) -> Record {
    let (agent, headers) = (sandbox.path("recorder.so"), headers());
    let mut compiler = Command::new("cc");
    for folder in ["", "linux", "darwin"] {
        compiler.arg("-I").arg(headers.join(folder));
    }
    compiler.args(["-shared", "-fPIC", "-o"]).arg(&agent);
    java::succeed(compiler.arg(Path::new(ROOT).join("tests/recorded/recorder.c")));
    for arguments in runs {
        let mut java = java::tool("java");
        java.current_dir(sandbox.path(""))
            .arg(format!("-agentpath:{}={prefixes}", agent.display()));
        if let Ok(input) = std::fs::File::open(sandbox.path("input")) {
            java.stdin(input);
        }
        let output = java.args(words(arguments.as_ref())).output().unwrap();
        assert!(output.status.code().is_some(), "{output:?}");
    }
    let (mut record, log) =
        (Record::default(), String::from_utf8(sandbox.read("run.log")).unwrap());
    for line in BTreeSet::from_iter(log.lines()) {
        let fields = Vec::from_iter(line.split('\t'));
        record.methods.insert(fields[0].into());
        // An initialiser has the instruction that needs it for its caller.
        if let [callee, caller, offset] = fields[..]
            && has_prefix(caller, prefixes)
            && !callee.ends_with(".<clinit>()V")
        {
            record.calls.insert((caller.into(), offset.parse().unwrap(), callee.into()));
        }
    }
    record
}
