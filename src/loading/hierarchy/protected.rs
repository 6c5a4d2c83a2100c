//! Which members are subject to the protected check (JVMS 4.10.1.8).

use super::{Answer, Hierarchy};
use crate::classfile::{Flags, MemberName};
use crate::loading::names::ClassName;

impl Hierarchy<'_> {
    /// Whether the current class may use a member of `owner` only on its own instances. That is so if
    /// `owner` is a superclass, and the member is protected and declared in another package.
    ///
    /// With `through_interfaces`, the constants of interfaces hide the fields of superclasses.
    pub(crate) fn is_protected<'n>(
        &mut self,
        owner: ClassName,
        member: impl FnOnce() -> MemberName<'n>,
        through_interfaces: bool,
    ) -> Answer {
        let current = self.lineage[0];
        let inherits = self.inherits_from(owner);
        if inherits == Ok(false) {
            return Ok(false);
        }
        let member = member();
        let unknown = |class| inherits.err().unwrap_or(class);
        if inherits.is_err() && self.summary(owner).map_err(unknown)?.flags.has(Flags::FINAL) {
            return Ok(false);
        }
        if self.hashes_show_no_protected(owner, member) {
            return Ok(false);
        }
        let declares = |this: &mut Self, class| this.declares(class, member);
        let Some(holder) = self.find_ancestor(owner, declares).map_err(unknown)? else {
            return Ok(false);
        };
        if !self.member(holder, member).is_some_and(|flags| flags.has(Flags::PROTECTED))
            || self.loaded_summary(holder).shares_package_with(self.loaded_summary(current))
        {
            return Ok(false);
        }
        let hides =
            |this: &mut Self, class| Ok(class == holder || this.interface_declares(class, member)?);
        if through_interfaces && self.find_ancestor(owner, hides)? != Some(holder) {
            return Ok(false);
        }
        inherits
    }

    /// Whether the hashes alone show that neither `owner` nor a superclass protects the member, as they
    /// do for most members. The reference path is [`Hierarchy::member`] for each of those classes.
    #[inline]
    fn hashes_show_no_protected(&mut self, owner: ClassName, member: MemberName) -> bool {
        let hash = member.hash();
        let may_protect = |this: &mut Self, class| {
            let mut matches = this.summary(class)?.members.flags_by_hash(hash);
            Ok(matches.any(|flags| flags.has(Flags::PROTECTED)))
        };
        self.find_ancestor(owner, may_protect) == Ok(None)
    }

    fn declares(&mut self, class: ClassName, member: MemberName) -> Answer {
        self.summary(class)?;
        Ok(self.member(class, member).is_some())
    }

    /// Whether one of the interfaces that `class` names, or one of theirs, declares the member.
    pub(crate) fn interface_declares(&mut self, class: ClassName, member: MemberName) -> Answer {
        let mut pending = self.interfaces(class);
        let mut seen = ahash::AHashSet::new();
        while let Some(interface) = pending.pop() {
            if seen.insert(interface) {
                if self.declares(interface, member)? {
                    return Ok(true);
                }
                pending.extend(self.interfaces(interface));
            }
        }
        Ok(false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::random_lists;
    use crate::verify::testing::world;

    #[test]
    fn the_hashes_rule_out_a_protected_member_exactly_when_the_names_do() {
        let kinds = ["", "public", "protected", "private"];
        let mut answers = [0, 0];
        for chain in random_lists(&kinds, 4).filter(|chain| !chain.is_empty()).take(100) {
            let class = |(depth, kind): (usize, &&str)| {
                let name = if kind.is_empty() { "other" } else { "size" };
                let superclass = depth
                    .checked_sub(1)
                    .map_or("java/lang/Object".into(), |above| format!("C{above}"));
                format!(
                    "{{name: C{depth}, super: {superclass}, fields: [{{name: {name}, descriptor: I, flags: [{kind}]}}]}}"
                )
            };
            let classes = Vec::from_iter(chain.iter().enumerate().map(class));
            let world = world(&format!("{{version: 1, classes: [{}]}}", classes.join(", ")));
            let mut classes = Hierarchy::new(&world);
            let owner = classes.intern(format!("C{}", chain.len() - 1).as_bytes());
            let member = MemberName { name: b"size", descriptor: b"I" };
            let protects = |this: &mut Hierarchy, class| {
                this.summary(class)?;
                Ok(this.member(class, member).is_some_and(|flags| flags.has(Flags::PROTECTED)))
            };
            let expected = classes.find_ancestor(owner, protects) == Ok(None);
            assert_eq!(classes.hashes_show_no_protected(owner, member), expected, "{chain:?}");
            answers[usize::from(expected)] += 1;
        }
        assert!(answers.iter().all(|&count| count > 10), "{answers:?}");
    }
}
