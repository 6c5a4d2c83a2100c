//! Java releases, and the table of how their versions of HotSpot differ from the newest.

use std::fmt;
use std::ops::RangeInclusive;

use super::Version;

/// A behaviour that HotSpot has in some older releases, but not in [`Release::NEWEST`].
///
/// `docs/hotspot.md` lists them too. The characters allowed in old names also differ: see
/// [`identifiers`](super::identifiers).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quirk {
    /// From class version 46 on, the minor version must be 0.
    ZeroMinorVersion,
    /// Before class version 45.3, the three numbers that begin a `Code` attribute are half as wide.
    NarrowCodeHeader,
    /// The class path may use the JDK's internal packages, if Java 8 had them.
    OpenInternals,
    /// Extending a final class, or overriding a final method, is a `VerifyError`.
    FinalIsVerifyError,
    /// Before class version 49, a class name may end in a slash.
    TrailingSlash,
    /// Any `NameAndType` of `<init>` or `<clinit>` must have a descriptor that such a method may
    /// have.
    InitialiserNameAndType,
    /// If a private access needs a class's nest, and its host does not have it as a member, the error is an
    /// `IncompatibleClassChangeError`. Later releases make the class its own host.
    StrictNests,
    /// Conflicting default methods give an `AbstractMethodError` if `invokeinterface` meets them.
    ConflictIsAbstractMethod,
    /// Whatever keeps an `invokedynamic` from linking is wrapped in a `BootstrapMethodError`.
    WrappedCallSiteErrors,
    /// Of several entries of a jar at one path `X.class/`, the last is always read. Later releases
    /// read the first, or the last if they have used another entry since they looked for the class.
    LastSlashEntry,
    /// A `jsr` may not be the last instruction, even in dead code or if it never returns.
    JsrAtEnd,
    /// No bytes may follow a StackMapTable's count of 0.
    EmptyStackMapLength,
    /// If the owner that `invokespecial` names is not a direct supertype, HotSpot looks at the
    /// constant's tag instead of at the class. A `Methodref` may then name any interface, and an
    /// `InterfaceMethodref` is always refused.
    SpecialOwnerByConstant,
}

impl Quirk {
    /// The releases that have this quirk. Tests check 11, 17, 21 and 25, so a bound between two of
    /// those is an estimate.
    #[inline]
    fn releases(self) -> RangeInclusive<u16> {
        match self {
            Self::ZeroMinorVersion => 11..=11,
            Self::NarrowCodeHeader => 0..=13,
            Self::OpenInternals => 0..=15,
            Self::FinalIsVerifyError => 0..=15,
            Self::TrailingSlash => 0..=17,
            Self::InitialiserNameAndType => 0..=17,
            Self::JsrAtEnd => 0..=18,
            Self::LastSlashEntry => 0..=20,
            Self::StrictNests => 0..=14,
            Self::ConflictIsAbstractMethod => 0..=24,
            Self::WrappedCallSiteErrors => 0..=8,
            Self::EmptyStackMapLength => 0..=24,
            Self::SpecialOwnerByConstant => 0..=24,
        }
    }
}

/// A feature release of Java, such as 17. It selects the version of HotSpot whose rules apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Release(pub(crate) u16);

impl Release {
    /// The newest release whose rules bcmc knows.
    pub(crate) const NEWEST: Self = Self(25);

    /// The release for which the unversioned entries of a multi-release jar are meant.
    pub(crate) const BASE_OF_JARS: Self = Self(8);

    /// From Java 5 on, a release's class version is this much above its number.
    const MAJOR_OFFSET: u16 = 44;

    /// The release that introduced a major class version.
    pub(crate) fn of_major(major: u16) -> Self {
        Self(major.saturating_sub(Self::MAJOR_OFFSET))
    }

    /// The newest major class version that this release loads.
    pub(crate) fn newest_major(self) -> u16 {
        self.0.saturating_add(Self::MAJOR_OFFSET)
    }

    #[inline]
    pub(crate) fn has(self, quirk: Quirk) -> bool {
        quirk.releases().contains(&self.0)
    }

    /// Whether a JVM of this release, started without options, loads classes of `version`.
    pub(crate) fn loads(self, version: Version) -> bool {
        let has_nonzero_minor = version.minor != 0 && version.major > Version::OLDEST;
        version.major <= self.newest_major()
            && !version.is_preview()
            && !(has_nonzero_minor && self.has(Quirk::ZeroMinorVersion))
    }
}

impl fmt::Display for Release {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
