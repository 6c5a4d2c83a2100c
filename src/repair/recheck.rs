//! Verifies the classes as they will be written, and withdraws each repair that does harm or does
//! not help.

use std::collections::BTreeMap;

use super::error::{NotRepaired, RepairError};
use super::outcome::Repaired;
use crate::loading::{EntryId, World};
use crate::verify::{self, ClassReport, Finding, Jvm, Options, Report, Severity, Verdict};

/// A repaired class that is replaced by its original again.
struct Withdrawal {
    id: EntryId,
    /// `None` if the original was just as good.
    reason: Option<NotRepaired>,
}

/// Verifies all classes repeatedly until no more repairs are withdrawn, and returns the last
/// report. `before` is the report on the original classes.
pub(super) fn verify_again(
    world: &mut World,
    options: &Options,
    before: &Report,
    repaired: &mut BTreeMap<EntryId, Repaired>,
    not_repaired: &mut BTreeMap<EntryId, NotRepaired>,
) -> Report {
    let old = BTreeMap::from_iter(before.classes.iter().map(|class| (class.id, class)));
    loop {
        let report = verify::verify(world, options, None);
        let pairs = report.classes.iter().filter_map(|new| Some((*old.get(&new.id)?, new)));
        let withdrawals = choose_withdrawals(&Vec::from_iter(pairs), repaired);
        if withdrawals.is_empty() {
            return report;
        }
        for Withdrawal { id, reason } in withdrawals {
            world.withdraw(id);
            repaired.remove(&id);
            not_repaired.extend(reason.map(|reason| (id, reason)));
        }
    }
}

/// The repairs to withdraw in one round. `classes` has the old and the new report on each class.
fn choose_withdrawals(
    classes: &[(&ClassReport, &ClassReport)],
    repaired: &BTreeMap<EntryId, Repaired>,
) -> Vec<Withdrawal> {
    let failed =
        classes.iter().filter_map(|(old, new)| check_repair(old, new, repaired.get(&new.id)?));
    // A class may fail only because its supertype does, and pass once that repair is withdrawn. So
    // the classes that fail in their own code are withdrawn first.
    let (in_code, others): (Vec<_>, Vec<_>) = failed.partition(|withdrawal| {
        withdrawal.reason.as_ref().is_some_and(|reason| reason.method.is_some())
    });
    if let Some(withdrawals) = [in_code, others].into_iter().find(|found| !found.is_empty()) {
        return withdrawals;
    }
    // Every repaired class passes. If an unchanged class has become worse, there is no way to know
    // which lift caused that, so all lifts are withdrawn.
    // A class that a JVM refused anyway may only show more of its faults, now that another class loads.
    let is_harmed =
        |(old, new): &&(&ClassReport, &ClassReport)| old.jvm != Jvm::Refuses && is_worse(old, new);
    let Some((old, harmed)) = classes.iter().find(is_harmed) else {
        return Vec::new();
    };
    let why =
        format!("with the lifted classes, {} fails: {}", harmed.name, describe(cause(old, harmed)));
    let lifts = repaired.iter().filter(|(_, class)| class.is_lifted());
    let withdrawal = |(&id, class): (&EntryId, &Repaired)| {
        let error = RepairError::Version(class.version, why.clone());
        Withdrawal { id, reason: Some(NotRepaired { method: None, error }) }
    };
    lifts.map(withdrawal).collect()
}

/// The withdrawal of a repair that fails, makes its class worse, or does not help.
fn check_repair(old: &ClassReport, new: &ClassReport, class: &Repaired) -> Option<Withdrawal> {
    let cause = || cause(old, new);
    let error = if new.jvm == Jvm::Refuses || new.verdict > Verdict::Undecided {
        RepairError::StillRefused(describe(cause()).into())
    } else if class.is_lifted() && is_worse(old, new) {
        RepairError::Version(class.version, describe(cause()).into())
    } else {
        let is_useless = !class.is_lifted() && new.jvm >= old.jvm;
        return is_useless.then_some(Withdrawal { id: new.id, reason: None });
    };
    let method = cause().and_then(|cause| cause.method.clone());
    Some(Withdrawal { id: new.id, reason: Some(NotRepaired { method, error }) })
}

fn is_worse(old: &ClassReport, new: &ClassReport) -> bool {
    (new.jvm, new.verdict) > (old.jvm, old.verdict)
}

/// The finding that best explains a failure. Errors come first, and then findings that the old
/// class did not have.
fn cause<'r>(old: &ClassReport, new: &'r ClassReport) -> Option<&'r Finding> {
    let is_new =
        |finding: &Finding| old.findings.iter().all(|known| known.message != finding.message);
    new.findings.iter().rev().max_by_key(|finding| {
        (finding.severity == Severity::Error, is_new(finding), finding.severity)
    })
}

fn describe(cause: Option<&Finding>) -> &str {
    cause.map_or("it no longer verifies", |cause| &cause.message)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::Policy;
    use crate::verify::testing::world;

    /// What is withdrawn if `Base` turns into `base`, and the first `lifts` of `Base` and `Sub` are lifted.
    fn withdrawn(base: &str, lifts: usize) -> Vec<String> {
        let options = Options { policy: Policy::Jvm, ..Options::default() };
        let [old, new] = ["", base].map(|base| {
            let classes = format!("[{{name: Base, {base}}}, {{name: Sub, super: Base}}]");
            verify::verify(&mut world(&format!("version: 1\nclasses: {classes}")), &options, None)
        });
        let lift = |class: &ClassReport| Repaired { version: 61, ..Repaired::new(class, 49) };
        let repaired =
            BTreeMap::from_iter(new.classes[..lifts].iter().map(|class| (class.id, lift(class))));
        let pairs = Vec::from_iter(old.classes.iter().zip(&new.classes));
        choose_withdrawals(&pairs, &repaired)
            .iter()
            .map(|found| repaired[&found.id].name.clone())
            .collect()
    }

    #[test]
    fn a_lift_is_withdrawn_if_any_class_is_worse_for_it() {
        let method = |code| format!(r#"methods: [{{name: m, descriptor: ()V, code: "{code}"}}]"#);
        assert!(withdrawn(&method("return"), 2).is_empty());
        assert_eq!(withdrawn("permits: [Other]", 1), ["Base"]);
        // `Sub` fails only through `Base`, and keeps its lift.
        assert_eq!(withdrawn(&method("pop"), 2), ["Base"]);
        assert_eq!(withdrawn(&method(r"aconst_null\ncheckcast Gone\nathrow"), 2), ["Base"]);
    }
}
