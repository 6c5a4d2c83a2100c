//! The table of the attributes that HotSpot reads: where, and from which class version (JVMS 4.7).

use super::Version;

/// The item that an attribute is attached to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Class = 1,
    Field = 2,
    Method = 4,
    Code = 8,
    Component = 16,
}

/// When HotSpot reads an attribute, and how often the attribute may occur.
pub(super) struct KindRules {
    /// The [`Place`]s in which it is read, as a bit set.
    pub(super) places: u8,
    /// The first major class version in which it is read.
    pub(super) since: u16,
    /// Whether a second one on the same item is an error.
    pub(super) is_unique: bool,
}

macro_rules! kinds {
    ($($kind:ident: $($place:ident)|+, since $since:expr, unique $unique:literal;)*) => {
        /// The attributes that HotSpot parses. It skips all others, whatever they contain.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Kind {
            $($kind,)*
            Ignored,
        }

        impl Kind {
            #[inline(never)]
            pub(super) fn named(name: &[u8]) -> Self {
                $(if name == stringify!($kind).as_bytes() {
                    return Self::$kind;
                })*
                Self::Ignored
            }

            #[inline(always)]
            pub(super) fn rules(self) -> KindRules {
                match self {
                    $(Self::$kind => KindRules {
                        places: $(Place::$place as u8)|+,
                        since: $since,
                        is_unique: $unique,
                    },)*
                    Self::Ignored => KindRules { places: 0, since: 0, is_unique: false },
                }
            }
        }
    };
}

kinds! {
    Code: Method, since 0, unique true;
    LineNumberTable: Code, since 0, unique false;
    LocalVariableTable: Code, since 0, unique false;
    LocalVariableTypeTable: Code, since Version::JAVA_5, unique false;
    // HotSpot refuses a second StackMapTable. That is not a format error here, because only the
    // JVM's answer may depend on the frames, and the verdict must not.
    StackMapTable: Code, since Version::STACK_MAPS, unique false;
    ConstantValue: Field, since 0, unique false;
    Exceptions: Method, since 0, unique true;
    MethodParameters: Method, since 0, unique true;
    Synthetic: Class | Field | Method, since 0, unique false;
    Deprecated: Class | Field | Method, since 0, unique false;
    Signature: Class | Field | Method | Component, since Version::JAVA_5, unique true;
    RuntimeVisibleAnnotations: Class | Field | Method | Component, since Version::JAVA_5, unique true;
    RuntimeInvisibleAnnotations: Class | Field | Method | Component, since Version::JAVA_5, unique true;
    RuntimeVisibleTypeAnnotations: Class | Field | Method | Component, since Version::JAVA_5, unique true;
    RuntimeInvisibleTypeAnnotations: Class | Field | Method | Component, since Version::JAVA_5, unique true;
    RuntimeVisibleParameterAnnotations: Method, since Version::JAVA_5, unique true;
    RuntimeInvisibleParameterAnnotations: Method, since Version::JAVA_5, unique true;
    AnnotationDefault: Method, since Version::JAVA_5, unique true;
    SourceFile: Class, since 0, unique true;
    SourceDebugExtension: Class, since 0, unique true;
    InnerClasses: Class, since 0, unique true;
    EnclosingMethod: Class, since Version::JAVA_5, unique true;
    BootstrapMethods: Class, since Version::JAVA_7, unique true;
    NestHost: Class, since Version::NESTS, unique true;
    NestMembers: Class, since Version::NESTS, unique true;
    Record: Class, since Version::RECORDS, unique true;
    PermittedSubclasses: Class, since Version::SEALED, unique true;
}

impl Kind {
    /// Whether it only says which source a class was compiled from.
    pub(super) fn is_about_source(self) -> bool {
        matches!(self, Self::SourceFile | Self::SourceDebugExtension)
    }
}
