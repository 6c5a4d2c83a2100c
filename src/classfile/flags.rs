//! Access flags, and the combinations that are legal (JVMS 4.1, 4.5, 4.6).

use super::{INIT, Version};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Flags(pub(crate) u16);

impl Flags {
    pub(crate) const PUBLIC: Self = Self(0x0001);
    pub(crate) const PRIVATE: Self = Self(0x0002);
    pub(crate) const PROTECTED: Self = Self(0x0004);
    pub(crate) const STATIC: Self = Self(0x0008);
    pub(crate) const FINAL: Self = Self(0x0010);
    pub(crate) const SUPER: Self = Self(0x0020);
    pub(crate) const SYNCHRONIZED: Self = Self(0x0020);
    pub(crate) const VOLATILE: Self = Self(0x0040);
    pub(crate) const BRIDGE: Self = Self(0x0040);
    pub(crate) const TRANSIENT: Self = Self(0x0080);
    pub(crate) const VARARGS: Self = Self(0x0080);
    pub(crate) const NATIVE: Self = Self(0x0100);
    pub(crate) const INTERFACE: Self = Self(0x0200);
    pub(crate) const ABSTRACT: Self = Self(0x0400);
    pub(crate) const STRICT: Self = Self(0x0800);
    pub(crate) const SYNTHETIC: Self = Self(0x1000);
    pub(crate) const ANNOTATION: Self = Self(0x2000);
    pub(crate) const ENUM: Self = Self(0x4000);
    pub(crate) const MODULE: Self = Self(0x8000);

    /// The bits that are defined for each kind of item. A JVM ignores the others.
    pub(super) const OF_CLASS: Self = Self(0x7631);
    pub(super) const OF_INNER_CLASS: Self = Self(0x763f);
    pub(super) const OF_FIELD: Self = Self(0x50df);
    pub(super) const OF_METHOD: Self = Self(0x1dff);

    /// Whether any of `flags` is set.
    pub(crate) fn has(self, flags: Self) -> bool {
        self.0 & flags.0 != 0
    }

    pub(crate) fn has_all(self, flags: Self) -> bool {
        self & flags == flags
    }

    /// Returns these flags if `version` has `feature`, and no flags otherwise.
    fn since(self, version: Version, feature: u16) -> Self {
        if version.has(feature) { self } else { Self(0) }
    }

    fn has_two_visibilities(self) -> bool {
        (self & (Self::PUBLIC | Self::PRIVATE | Self::PROTECTED)).0.count_ones() > 1
    }

    /// Returns the flags that a JVM uses for a class: those in `mask`, and `ACC_MODULE` once
    /// modules exist. It adds `abstract` to old interfaces, because old compilers left it out.
    pub(super) fn of_class(self, mask: Self, version: Version) -> Self {
        let flags = self & (mask | Self::MODULE.since(version, Version::MODULES));
        let is_implicitly_abstract =
            flags.has(Self::INTERFACE) && !version.has(Version::STACK_MAPS);
        if is_implicitly_abstract { flags | Self::ABSTRACT } else { flags }
    }

    /// Returns why these flags are illegal on a class, if they are.
    pub(super) fn class_fault(self, version: Version) -> Option<&'static str> {
        let interface = self.has(Self::INTERFACE);
        if self.has_all(Self::ABSTRACT | Self::FINAL) {
            Some("it is both abstract and final")
        } else if interface && !self.has(Self::ABSTRACT) {
            Some("an interface must be abstract")
        } else if interface && self.has((Self::SUPER | Self::ENUM).since(version, Version::JAVA_5))
        {
            Some("an interface has neither ACC_SUPER nor ACC_ENUM")
        } else if !interface && self.has(Self::ANNOTATION.since(version, Version::JAVA_5)) {
            Some("an annotation must be an interface")
        } else {
            None
        }
    }

    /// Returns why these flags are illegal on a field, if they are. `class` has the flags of its
    /// class.
    pub(super) fn field_fault(self, class: Self, version: Version) -> Option<&'static str> {
        let not_in_interfaces =
            Self::VOLATILE | Self::TRANSIENT | Self::ENUM.since(version, Version::JAVA_5);
        if self.has_two_visibilities() {
            Some("it has more than one of public, private and protected")
        } else if self.has_all(Self::FINAL | Self::VOLATILE) {
            Some("it is both final and volatile")
        } else if class.has(Self::INTERFACE)
            && (!self.has_all(Self::PUBLIC | Self::STATIC | Self::FINAL)
                || self.has(not_in_interfaces))
        {
            Some("an interface's field is public, static and final, and nothing else")
        } else {
            None
        }
    }

    /// Returns why these flags are illegal on the method `name`, if they are. `class` has the flags
    /// of its class.
    pub(super) fn method_fault(
        self,
        name: &[u8],
        class: Self,
        version: Version,
    ) -> Option<&'static str> {
        let strict = if version.has(Version::ALWAYS_STRICT) { Self(0) } else { Self::STRICT };
        let static_final_native = Self::STATIC | Self::FINAL | Self::NATIVE;
        let not_on_abstract =
            static_final_native | (Self::SYNCHRONIZED | strict).since(version, Version::JAVA_5);
        if class.has(Self::INTERFACE) && !version.has(Version::INTERFACE_METHODS) {
            let not_public = (Self::PRIVATE | Self::PROTECTED).since(version, Version::JAVA_5);
            let legal = self.has_all(Self::PUBLIC | Self::ABSTRACT)
                && !self.has(not_on_abstract | not_public);
            return (!legal)
                .then_some("before version 52, an interface's method is just public and abstract");
        }
        let not_in_interfaces = Self::PROTECTED | Self::FINAL | Self::SYNCHRONIZED | Self::NATIVE;
        let not_on_constructors = static_final_native
            | Self::SYNCHRONIZED
            | Self::ABSTRACT
            | Self::BRIDGE.since(version, Version::JAVA_5);
        if self.has_two_visibilities() {
            Some("it has more than one of public, private and protected")
        } else if class.has(Self::INTERFACE) && !self.has(Self::PUBLIC | Self::PRIVATE) {
            Some("an interface's method is public or private")
        } else if class.has(Self::INTERFACE) && self.has(not_in_interfaces) {
            Some("an interface's method is not final, synchronized or native")
        } else if !class.has(Self::INTERFACE) && self.has(not_on_constructors) && name == INIT {
            Some("a constructor is not static, final, synchronized, native, abstract or a bridge")
        } else if self.has(Self::ABSTRACT) && self.has(not_on_abstract | Self::PRIVATE) {
            Some("an abstract method is not private, static, final, synchronized, native or strict")
        } else {
            None
        }
    }
}

impl std::ops::BitOr for Flags {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl std::ops::BitAnd for Flags {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}
