//! Every limit on input and on work. `docs/limits.md` describes those that a user can meet.
//!
//! How much of a long list or line is printed is a matter of layout, and stands beside the code that
//! prints it.

const MIB: usize = 1 << 20;

/// Bytes in one class file, inflated. The largest class in the JDK has about 300 KB.
pub(crate) const CLASS_BYTES: usize = 64 * MIB;

/// Bytes in one archive that is compressed inside another. Stored archives are read in place.
pub(crate) const NESTED_ARCHIVE_BYTES: usize = 512 * MIB;

/// What an archive in another may inflate to, however well it is compressed.
pub(crate) const NESTED_ARCHIVE_ALLOWANCE: u64 = 16 * MIB as u64;

/// Levels of archives. A jar in a war in an ear in a zip has four.
pub(crate) const ARCHIVE_DEPTH: usize = 4;

/// Bytes in the directory of an archive or a runtime image. A million entries take about 120 MB.
pub(crate) const DIRECTORY_BYTES: usize = 1024 * MIB;

/// Bytes in a manifest or a signature file. It is the JDK's default for `jdk.jar.maxSignatureFileSize`.
pub(crate) const MANIFEST_BYTES: usize = 16_000_000;

/// Bytes in a service file or a `pom.properties`.
pub(crate) const METADATA_BYTES: usize = MIB;

/// The `pom.properties` files of one jar that are read to find its version.
pub(crate) const POMS: usize = 1_000;

/// Copies of one class in one argument. Several names may have fewer each: the squares are added up.
pub(crate) const COPIES: usize = 10_000;

/// Bytes of the classes that one thread has read for look-ups, and keeps until it verifies them.
pub(crate) const PREFETCHED_BYTES: usize = 32 * MIB;

/// Classes that one thread keeps loaded while it resolves references. With more, it starts afresh.
pub(crate) const TABLE_CLASSES: usize = 20_000;

/// Digests that are checked for one part of a signed jar. Signers write one or two.
pub(crate) const DIGESTS: usize = 8;

/// Signatures of one jar that are checked.
pub(crate) const SIGNERS: usize = 16;

/// Bytes in a `module-info.class` or a file of litter. A larger one is verified like any class.
pub(crate) const DOUBTFUL_CLASS_BYTES: usize = MIB;

/// Modules in a runtime image. The JDK has about 70.
pub(crate) const MODULES: usize = 10_000;

/// Archives that stay open. Others are opened for each read. macOS allows a process 256 files.
pub(crate) const OPEN_FILES: usize = 160;

/// How many times its own size the classes and archives in an archive may inflate to. Real jars
/// stay under 10; deflate itself stops near 1,000.
pub(crate) const INFLATION_RATIO: u64 = 100;

/// What any archive may inflate to, however small it is.
pub(crate) const INFLATION_ALLOWANCE: u64 = 128 * MIB as u64;

/// Bytes in a YAML model, before and after its aliases are expanded.
pub(crate) const MODEL_BYTES: usize = 16 * MIB;

/// Levels of lists and maps in a YAML model. The format itself needs seven.
pub(crate) const MODEL_DEPTH: usize = 32;

/// Aliases in a YAML model.
pub(crate) const MODEL_ALIASES: usize = 1_000;

/// Scalars, lists and maps in a YAML model, before and after its aliases are expanded. The YAML
/// library holds up to 200 bytes for each, and a model must fit in 1 GiB.
pub(crate) const MODEL_VALUES: usize = 3_000_000;

/// Classes in a model. Each takes up to 3 KB once it has a finding.
pub(crate) const MODEL_CLASSES: usize = 100_000;

/// Words in one line of a model's code. A bootstrap method with 65,535 arguments needs 200,000.
pub(crate) const MODEL_LINE_WORDS: usize = 300_000;

/// Patches of one class in a model. Each may move all the bytes of the class.
pub(crate) const MODEL_PATCHES: usize = 1_000;

/// Results in a SARIF log. GitHub's code scanning refuses a run with more.
pub(crate) const SARIF_RESULTS: usize = 25_000;

/// Bytes in a certificate. One for all of Apache Spark has 384 MB.
pub(crate) const CERTIFICATE_BYTES: usize = 1024 * MIB;

/// Bytes in a report that is read as a baseline. One on all of Apache Spark has 35 MB.
pub(crate) const REPORT_BYTES: usize = 512 * MIB;

/// Levels of superclasses and superinterfaces. The JDK's deepest hierarchy has about a dozen.
pub(crate) const HIERARCHY_DEPTH: usize = 1_000;

/// The default of `--budget`: units of work for one search of one method. A unit is about one
/// instruction step or one stored byte.
pub(crate) const BUDGET: u64 = 200_000_000;

/// Bytes of text in the findings of one class. Each may spell out the same name of 65,535 bytes.
pub(crate) const CLASS_FINDING_BYTES: usize = 256 << 10;

/// The same for the findings about one class's references, of which a real class can have hundreds.
pub(crate) const REFERENCE_FINDING_BYTES: usize = 2 * MIB;

/// What is kept of each text in the findings beyond that.
pub(crate) const SHORTENED_TEXT_BYTES: usize = 240;

/// Stack and local slots that the traces of one class may list in full.
pub(crate) const TRACE_SLOTS: usize = 4_000_000;

/// Memory for the full traces of all the classes that are verified together.
pub(crate) const REPORT_TRACE_BYTES: usize = 192 * MIB;

/// States in an explicit export, and the stack and local slots that they list in all.
pub(crate) const EXPORT_STATES: usize = 200_000;
pub(crate) const EXPORT_SLOTS: usize = 20_000_000;

/// Stack slots and locals in a model for SPIN or NuSMV. One step of SPIN has 2,047 statements at most.
pub(crate) const EXPORT_VARIABLES: usize = 1_000;

/// Terms in the moves of such a model, or in its formula.
pub(crate) const EXPORT_TERMS: usize = 2_000_000;

/// Boxes in an SVG picture, and the layers that its edges cross in all.
pub(crate) const PICTURE_BOXES: usize = 5_000;
pub(crate) const PICTURE_BENDS: usize = 200_000;

/// The defaults of `run`: instructions, frames, and bytes of all the objects that are made. A JVM's
/// default stack holds about 10,000 to 20,000 small frames.
pub(crate) const RUN_STEPS: u64 = 100_000_000;
pub(crate) const RUN_DEPTH: usize = 20_000;
pub(crate) const RUN_HEAP_BYTES: usize = 256 * MIB;

/// The steps that `run` counts for looking up a class by a name that the program has computed.
pub(crate) const RUN_LOOKUP_STEPS: usize = 1_000;

/// Bytes in a class that `run` generates for one call site.
pub(crate) const GENERATED_CLASS_BYTES: usize = MIB;

/// Instructions in all the runs of one search for arguments.
pub(crate) const SEARCH_STEPS: u64 = 2_000_000;

/// `flow` and `--entry` work on a whole program, and have this many times the budget of one method.
pub(crate) const PROGRAM_BUDGETS: u64 = 25;

/// Names, numbers and brackets in one assertion.
pub(crate) const ASSERTION_PARTS: usize = 200;

/// One method's conditions as SMT-LIB.
pub(crate) const SMT_BYTES: usize = 16 * MIB;

/// For one condition: z3's own units of work, which do not depend on the machine, and a backstop.
pub(crate) const Z3_WORK: u64 = 1_000_000;
pub(crate) const Z3_MILLISECONDS: u64 = 5_000;

/// A z3 that is silent for this long has hung. After this many hangs it is not asked again.
pub(crate) const Z3_SILENCE_MILLISECONDS: u64 = 3 * Z3_MILLISECONDS;
pub(crate) const Z3_HANGS: usize = 2;

/// The linear relations that are kept at one point of a method, and the variables and lengths in one.
pub(crate) const RELATIONS: usize = 40;
pub(crate) const RELATION_ATOMS: usize = 4;

/// A summary of a callee: the size of its code, its units of work, and how deep calls are followed.
pub(crate) const SUMMARY_CODE_BYTES: usize = 400;
pub(crate) const SUMMARY_WORK: u64 = 1_000_000;
pub(crate) const SUMMARY_DEPTH: usize = 3;

/// Units of work for finding values that meet one precondition, before z3 is asked.
pub(crate) const SATISFIABILITY_WORK: u64 = 2_000_000;

/// With more open conditions than this, z3 gets only those of annotated methods unless it is named.
pub(crate) const AUTOMATIC_CONDITIONS: usize = 500;

/// Without `--all`, a text report of `prove` that has more lines than this is replaced by an overview.
pub(crate) const PROVE_LINES: usize = 40;

/// Unproved instructions for which arguments are looked for.
pub(crate) const OVERFLOW_EXAMPLES: usize = 50;

/// Steps in the search for a cycle in an `InnerClasses` table with a duplicate. HotSpot's own search
/// takes cubic time, and on some tables it never ends. After this many steps the duplicate is assumed to be an error.
pub(crate) const INNER_CLASS_STEPS: usize = 1 << 22;

/// How often the stack height at one instruction of a model may increase before the assembler assumes
/// that a loop grows the stack.
pub(crate) const MODEL_STACK_INCREASES: u8 = 64;

/// Slots in all the frames that are listed for one method, when it is described for Coq.
pub(crate) const DESCRIBED_SLOTS: usize = 4_000_000;

/// Symbolic links that are followed to an output file. Linux has the same limit.
pub(crate) const OUTPUT_LINKS: usize = 40;

/// Compressors of one resource in a runtime image. jlink applies at most string sharing and zip.
pub(crate) const IMAGE_COMPRESSORS: usize = 4;

/// Missing classes that are remembered for one method.
pub(crate) const UNKNOWN_CLASSES: usize = 64;

/// How many words the liveness analysis may touch before it gives up.
pub(crate) const LIVENESS_WORK: usize = 200_000_000;

/// How many bits the liveness analysis may store.
pub(crate) const LIVENESS_BITS: usize = 1 << 28;

/// The budget for counting the states at a faulty instruction.
pub(crate) const STATE_COUNT_BUDGET: u64 = 2_000_000;

/// `types` spells out the unions of a frame only if they make at most this many combinations.
pub(crate) const LISTED_COMBINATIONS: usize = 8;

/// One request or reply between the Java library and `bcmc serve`.
pub(crate) const MESSAGE_BYTES: usize = 1024 * MIB;

/// The classes of Java's class loaders that `bcmc serve` keeps. With more, it starts afresh.
pub(crate) const SUPPLIED_BYTES: usize = 128 * MIB;

/// The names that `bcmc serve` keeps for one class loader, to know which supertypes link. With more, it starts afresh.
pub(crate) const LINKED_NAMES: usize = 1 << 18;

/// The units of work for visiting one constant that a call site or a dynamic constant needs.
pub(crate) const CONSTANT_WORK: usize = 8;

/// Methods that the classes and lambdas of one run lack. A few kilobytes of classes can lack millions.
pub(crate) const LACKING_METHODS: usize = 100_000;

/// Classes whose other copies are looked for, for one finding.
pub(crate) const CAUSE_CLASSES: usize = 64;

/// Calls in the chain from an entry point to a finding. Of a longer chain only the end is given.
pub(crate) const CHAIN_CALLS: usize = 100;

/// What is kept of the name and descriptor of each method in such a chain.
pub(crate) const CHAIN_NAME_BYTES: usize = 2_000;

/// Steps of a trace in SARIF. Viewers refuse a longer one, so only its end is given.
pub(crate) const SARIF_STEPS: usize = 1_000;

/// Contexts of the blocks of one method in a repair. Nearly every context needs a copy of its own,
/// so with more the code cannot fit into a method.
pub(crate) const REPAIR_CONTEXTS: usize = 4 * u16::MAX as usize;

/// The HTML page shows the exact structure up to this many states. Beyond that it erases dead locals.
pub(crate) const EXACT_PAGE_STATES: usize = 200;

/// In `flow`, the calls of one selector that have at least this many targets share their arguments and results.
/// Each call is still reported with its own targets.
pub(crate) const FLOW_TARGETS: usize = 6;

/// Without `--all`, a text report of `flow` that has more lines than this is replaced by a digest.
pub(crate) const FLOW_LINES: usize = 60;

/// Levels of objects and arrays within an argument of `run`.
pub(crate) const ARGUMENT_NESTING: i64 = 64;

/// Runs in one search for arguments.
pub(crate) const SEARCH_TRIES: usize = 4_000;

/// Array elements that `run` prints for one result.
pub(crate) const SHOWN_ELEMENTS: usize = 10_000;

/// Levels of arrays whose contents `run` prints.
pub(crate) const SHOWN_NESTING: usize = 16;

/// Frames that an exception remembers in `run`. This is HotSpot's default.
pub(crate) const BACKTRACE_FRAMES: usize = 1_024;

/// Frames of the program's own code that `run` prints for an uncaught exception.
pub(crate) const SHOWN_FRAMES: usize = 16;

/// Bytes that `explain` reads from standard input.
pub(crate) const LOG_BYTES: u64 = 16 << 20;

/// Threads. A larger `--jobs` is reduced to this.
pub(crate) const THREADS: usize = 1024;
