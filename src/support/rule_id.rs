//! The stable name of every rule that a finding can cite.

use std::fmt;

macro_rules! rule_ids {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// The rule that a finding cites.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
        pub(crate) enum RuleId {
            $($(#[$doc])* #[serde(rename = $name)] $variant,)*
        }

        impl RuleId {
            #[cfg(test)]
            pub(crate) const ALL: &[Self] = &[$(Self::$variant,)*];

            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

rule_ids! {
    // The format of a class file (JVMS 4.8).
    Magic = "magic",
    Truncated = "truncated",
    TrailingBytes = "trailing-bytes",
    ClassVersion = "class-version",
    ConstantPool = "constant-pool",
    Utf8 = "utf8",
    Name = "name",
    Descriptor = "descriptor",
    Flags = "flags",
    Duplicate = "duplicate",
    Attribute = "attribute",
    CodeAttribute = "code-attribute",
    ExceptionTable = "exception-table",
    LocalVariableTable = "local-variable-table",
    BootstrapMethods = "bootstrap-methods",

    // A class and its supertypes (JVMS 5.3.5).
    Supertype = "supertype",
    FinalClass = "final-class",
    FinalMethod = "final-method",
    SealedClass = "sealed-class",
    InaccessibleSupertype = "inaccessible-supertype",
    CircularHierarchy = "circular-hierarchy",

    // Static constraints on code (JVMS 4.9.1).
    Instruction = "instruction",
    BranchTarget = "branch-target",
    LocalIndex = "local-index",
    ConstantKind = "constant-kind",
    SubroutineVersion = "subroutine-version",
    SpecialOwner = "special-owner",
    CatchType = "catch-type",

    // Applicability (JVMS 4.9.2, 4.10).
    OperandType = "operand-type",
    LocalType = "local-type",
    StackUnderflow = "stack-underflow",
    StackOverflow = "stack-overflow",
    SplitValue = "split-value",
    ReturnType = "return-type",
    Uninitialised = "uninitialised",
    WrongConstructor = "wrong-constructor",
    ProtectedAccess = "protected-access",
    FallsOffEnd = "falls-off-end",

    // The policy `uniform-stack`.
    StackHeight = "stack-height",

    // Why a JVM refuses safe code.
    FrameMissing = "frame-missing",
    FrameWrong = "frame-wrong",
    FrameTable = "frame-table",
    DeadCode = "dead-code",
    UnframeableJoin = "unframeable-join",
    UnframeableConstructor = "unframeable-constructor",
    TypeInference = "type-inference",
    JvmVersion = "jvm-version",
    NotExported = "not-exported",
    ProhibitedPackage = "prohibited-package",
    RefusedDependency = "refused-dependency",

    // References that a JVM cannot link (JVMS 5.4.3 to 5.4.6).
    MissingMethod = "missing-method",
    MissingField = "missing-field",
    InaccessibleClass = "inaccessible-class",
    InaccessibleMember = "inaccessible-member",
    StaticMismatch = "static-mismatch",
    InterfaceMismatch = "interface-mismatch",
    FinalField = "final-field",
    AbstractClass = "abstract-class",
    AbstractMethod = "abstract-method",
    ConflictingDefaults = "conflicting-defaults",
    BootstrapCall = "bootstrap-call",
    Unloadable = "unloadable",

    // Repairs and certificates.
    NotRepaired = "not-repaired",
    StaleAttribute = "stale-attribute",
    Certificate = "certificate",

    // A formula that the user gave.
    Property = "property",
    Vacuous = "vacuous",

    // What could not be decided, and notes.
    MissingClass = "missing-class",
    Limit = "limit",
    NewerVersion = "newer-version",
    JvmTyping = "jvm-typing",
    JvmLeniency = "jvm-leniency",
    WitnessRefused = "witness-refused",
}

impl RuleId {
    /// Whether this is a rule about the applicability of an instruction. Breaking one makes a class
    /// unsafe.
    pub(crate) fn is_applicability_rule(self) -> bool {
        (Self::OperandType..=Self::FallsOffEnd).contains(&self)
    }
}

impl fmt::Display for RuleId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
