//! The library's public interface.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::loading::{self, Export, InputError, JavaOptions, Platform, World};
use crate::repair;
use crate::support::text::printable;
use crate::verify::report;
use crate::verify::{self, Jvm, Options, Policy, Severity, Status, Verdict};

/// Something to verify, or to find classes in.
#[derive(Clone, Debug)]
pub struct Input(loading::Input);

impl Input {
    /// A class file, folder, jar, war, jmod, JDK home or YAML model.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self(loading::Input::Path(path.into()))
    }

    /// The contents of a class file or an archive, or of a model if `name` ends in `.yaml`. Reports
    /// refer to it by `name`.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Arc<[u8]>>) -> Self {
        Self(loading::Input::Bytes(name.into(), bytes.into()))
    }
}

/// A file that cannot be read.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", printable(&.0.to_string()))]
pub struct Error(InputError);

/// Verifies classes against a platform and a class path. Make one and use it many times.
///
/// ```
/// use bcmc::{Input, Verdict, Verifier};
///
/// let verifier = Verifier::new();
/// let inputs = || [Input::path("models/missing-class.yaml")];
/// let verdict = |verifier: &Verifier| verifier.verify(inputs()).classes().next().unwrap().verdict();
/// assert_eq!(verdict(&verifier), Verdict::Undecided);
///
/// let widget = "{version: 1, classes: [{name: vendor/Widget, super: java/lang/Number}]}";
/// let verifier = verifier.class_path(Input::bytes("lib.yaml", widget.as_bytes()));
/// assert_eq!(verdict(&verifier), Verdict::Safe);
/// ```
#[derive(Clone)]
pub struct Verifier {
    platform: Arc<Platform>,
    java: JavaOptions,
    options: Options,
    repair: repair::Settings,
    entries: Vec<String>,
}

impl Default for Verifier {
    fn default() -> Self {
        Self::new()
    }
}

impl Verifier {
    /// A verifier whose platform is the built-in index of Java 25. It needs no JDK.
    pub fn new() -> Self {
        Self::with_platform(Platform::built_in())
    }

    /// A verifier whose platform is the JDK at `home`.
    ///
    /// # Errors
    ///
    /// If `home` is not a JDK, or cannot be read.
    pub fn with_jdk(home: impl AsRef<Path>) -> Result<Self, Error> {
        Platform::of_jdk(home.as_ref()).map(Self::with_platform).map_err(Error)
    }

    /// A verifier whose platform is the API of a Java release, such as 17. It needs no JDK.
    ///
    /// # Errors
    ///
    /// If the release is not one from 8 to 25.
    pub fn with_release(release: u16) -> Result<Self, Error> {
        Platform::of_release(release).map(Self::with_platform).map_err(Error)
    }

    fn with_platform(platform: Platform) -> Self {
        Self {
            platform: Arc::new(platform),
            java: JavaOptions::default(),
            options: Options::default(),
            repair: repair::Settings::default(),
            entries: Vec::new(),
        }
    }

    /// Adds a place to find the classes that the inputs refer to.
    #[must_use]
    pub fn class_path(mut self, place: Input) -> Self {
        self.java.class_path.push(place.0);
        self
    }

    /// Lets the classes use a package that a module of the platform does not export, as
    /// `java --add-exports` does. `package` is written with dots.
    ///
    /// ```
    /// use bcmc::{Input, Policy, Verifier};
    ///
    /// let model = "{version: 1, classes: [{name: A, super: sun/net/www/URLConnection}]}";
    /// let input = || [Input::bytes("a.yaml", model.as_bytes())];
    /// let verifier = Verifier::new().policy(Policy::Jvm);
    /// assert!(!verifier.verify(input()).holds());
    ///
    /// let report = verifier.add_export("java.base", "sun.net.www").add_module("unknown").verify(input());
    /// assert!(report.holds());
    /// assert!(report.warnings().eq(["--add-modules: the platform has no module unknown"]));
    /// ```
    #[must_use]
    pub fn add_export(mut self, module: impl Into<String>, package: impl Into<String>) -> Self {
        self.java.exports.push(Export { module: module.into(), package: package.into() });
        self
    }

    /// Adds a module of the platform that a JVM leaves out by default, as `java --add-modules` does.
    #[must_use]
    pub fn add_module(mut self, module: impl Into<String>) -> Self {
        self.java.modules.push(module.into());
        self
    }

    /// Sets what a class needs in order to pass.
    #[must_use]
    pub fn policy(mut self, policy: Policy) -> Self {
        self.options.policy = policy;
        self
    }

    /// Adds an entry point: a method such as `demo/Main.main`, a class, or the name of a whole input. Under
    /// [`Policy::Runtime`], only what the entry points can reach then fails. One that names nothing is
    /// among the report's [errors](Report::errors).
    ///
    /// ```
    /// use bcmc::{Input, Policy, Verifier};
    ///
    /// let input = || [Input::path("models/newer-method.yaml")];
    /// let verifier = Verifier::with_release(8)?.policy(Policy::Runtime);
    /// let report = verifier.verify(input());
    /// let finding = report.classes().flat_map(|class| class.findings()).next().unwrap();
    /// assert_eq!(finding.throws(), Some("NoSuchMethodError"));
    /// assert_eq!(finding.target(), Some("java/nio/ByteBuffer.flip:()Ljava/nio/ByteBuffer;"));
    ///
    /// assert!(verifier.clone().entry("demo/Buffers.size").verify(input()).holds());
    /// assert_eq!(verifier.entry("demo/Buffers.absent").verify(input()).errors().len(), 1);
    /// # Ok::<(), bcmc::Error>(())
    /// ```
    #[must_use]
    pub fn entry(mut self, method_or_input: impl Into<String>) -> Self {
        self.entries.push(method_or_input.into());
        self
    }

    /// Sets whether a report holds although some of its answers depend on missing classes.
    #[must_use]
    pub fn allow_missing(mut self, allow: bool) -> Self {
        self.options.allow_missing = allow;
        self
    }

    /// Sets the units of work allowed for each search of a method.
    #[must_use]
    pub fn budget(mut self, units: u64) -> Self {
        self.options.budget = units;
        self
    }

    /// Verifies every class of `inputs`. They may refer to each other.
    pub fn verify(&self, inputs: impl IntoIterator<Item = Input>) -> Report {
        let inputs: Vec<_> = inputs.into_iter().map(|input| input.0).collect();
        let mut world = self.open(&inputs);
        let mut options = self.options.clone();
        let mut errors = Vec::new();
        for word in &self.entries {
            match verify::entry_points(&world, word, |_| false) {
                Ok(found) => options.entry_points.extend(found),
                Err(lines) => errors.push(InputError::new(&**word, "", lines.replace("\n ", ""))),
            }
        }
        let mut report = verify::verify(&mut world, &options, None);
        report.errors.extend(errors);
        Report(report)
    }

    /// Returns a class with the stack map frames that a JVM needs, and with code copied where no frame
    /// fits. It also raises `max_stack` and `max_locals` where they are too small. A class that needs
    /// nothing is returned as it is. The policy and the entry points do not matter.
    ///
    /// ```
    /// use bcmc::Verifier;
    ///
    /// let class = std::fs::read("tests/stored/Main.class")?;
    /// let verifier = Verifier::new().allow_missing(true);
    /// assert_eq!(verifier.repair_class(&class).unwrap(), class);
    /// assert!(verifier.repair_class(&class[..100]).unwrap_err().to_string().contains("truncated"));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The report, if the class is not type-safe, cannot be repaired, or needs a class that is missing.
    pub fn repair_class(&self, class: &[u8]) -> Result<Vec<u8>, Box<Report>> {
        let mut world = self.open(&[loading::Input::of_class(class.into())]);
        let (report, bytes) = repair::repair_generated(&mut world, &self.options);
        bytes.ok_or_else(|| Box::new(Report(report)))
    }

    /// Whether [`Verifier::repair`] also does what `--fix-metadata` does. By default it does not.
    #[must_use]
    pub fn fix_metadata(mut self, fixes: bool) -> Self {
        self.repair.fixes_metadata = fixes;
        self
    }

    /// Does what `bcmc repair INPUT -o OUTPUT` does, and returns the report on what it has written. The
    /// output may be the input. The policy and the entry points do not matter.
    ///
    /// ```
    /// use bcmc::{Input, Policy, Verifier};
    ///
    /// let folder = tempfile::tempdir()?;
    /// let verifier = Verifier::new().policy(Policy::Jvm);
    /// assert!(!verifier.verify([Input::path("models/uneven-heights.yaml")]).holds());
    /// assert!(verifier.repair("models/uneven-heights.yaml", folder.path())?.holds());
    /// assert!(verifier.verify([Input::path(folder.path())]).holds());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the output cannot be written.
    pub fn repair(
        &self,
        input: impl AsRef<Path>,
        output: impl AsRef<Path>,
    ) -> Result<Report, Error> {
        let input = input.as_ref();
        let output = output.as_ref();
        let error = |cause: String| {
            Error(InputError::new(input.to_string_lossy(), "", format!("is not repaired: {cause}")))
        };
        repair::check_paths(input, output).map_err(error)?;
        let mut world = self.open(&[loading::Input::Path(input.into())]);
        let mut repairs = repair::repair(&mut world, &self.options.for_repair(), self.repair);
        repairs.save(&world, input, output).map_err(error)?;
        Ok(Report(repairs.report))
    }

    fn open(&self, inputs: &[loading::Input]) -> World {
        World::open(self.platform.clone(), inputs, &self.java, false)
    }
}

/// What a [`Verifier`] found. It displays as the text that the command prints, without colour.
#[derive(Clone, Debug)]
pub struct Report(verify::Report);

impl Report {
    /// Whether everything could be read, and every class passes under the policy.
    pub fn holds(&self) -> bool {
        self.0.status() == Status::Holds
    }

    /// Every class, in the order of the inputs.
    pub fn classes(&self) -> impl ExactSizeIterator<Item = Class<'_>> {
        self.0.classes.iter().map(Class)
    }

    /// The files that could not be read.
    pub fn errors(&self) -> impl ExactSizeIterator<Item = Error> {
        self.0.errors.iter().cloned().map(Error)
    }

    /// What was skipped or assumed, and what keeps a JVM from loading classes from their location. The
    /// texts are meant for people, and may change.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = String> {
        self.0.warnings.iter().map(|warning| printable(&warning.to_string()).into())
    }

    /// The document that `bcmc verify --format json` prints.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.0).expect("a report can always be serialised")
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&report::plain_text(&self.0))
    }
}

/// One class of a [`Report`].
#[derive(Clone, Copy, Debug)]
pub struct Class<'r>(&'r verify::ClassReport);

impl<'r> Class<'r> {
    /// Its name, with slashes.
    pub fn name(self) -> &'r str {
        &self.0.name
    }

    /// Whether it is type-safe on every path.
    pub fn verdict(self) -> Verdict {
        self.0.verdict
    }

    /// Whether HotSpot links it.
    pub fn jvm(self) -> Jvm {
        self.0.jvm
    }

    /// Its errors, warnings and notes.
    pub fn findings(self) -> impl ExactSizeIterator<Item = Finding<'r>> {
        self.0.findings.iter().map(Finding)
    }
}

/// An error, a warning or a note about a [`Class`]. [`Report::to_json`] has more details,
/// such as its trace.
///
/// ```
/// use bcmc::{Input, Verifier};
///
/// let report = Verifier::new().verify([Input::path("models/wrong-operand.yaml")]);
/// let finding = report.classes().flat_map(|class| class.findings()).next().unwrap();
/// assert_eq!((finding.rule(), finding.offset(), finding.line()), ("operand-type", Some(10), Some(14)));
/// assert!(finding.fails());
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Finding<'r>(&'r verify::Finding);

impl<'r> Finding<'r> {
    /// The name of its rule, such as `operand-type`.
    pub fn rule(self) -> &'static str {
        self.0.rule.name()
    }

    /// What is wrong. It may contain names from the class file, whose characters are not escaped.
    pub fn message(self) -> &'r str {
        &self.0.message
    }

    /// The name and descriptor of the method that it is in.
    pub fn method(self) -> Option<&'r str> {
        self.0.method.as_deref()
    }

    /// Whether it keeps the report from [holding](Report::holds), under the verifier's policy.
    pub fn fails(self) -> bool {
        self.0.severity >= Severity::Undecided
    }

    /// For a failing reference, the JVM's error without its package, such as `NoSuchMethodError`.
    pub fn throws(self) -> Option<&'static str> {
        self.0.reference.as_ref().map(|reference| reference.throws.name())
    }

    /// For a failing reference, `owner.name:descriptor`, or the name of a class.
    pub fn target(self) -> Option<&'r str> {
        self.0.reference.as_ref().map(|reference| &*reference.target)
    }

    /// Its line in the source, if the class has line numbers.
    pub fn line(self) -> Option<u16> {
        self.0.line
    }

    /// Its offset in that method's code.
    pub fn offset(self) -> Option<u16> {
        self.0.offset.map(|offset| offset.0)
    }
}
