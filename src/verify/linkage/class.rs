//! Checks all the references of one class, and the methods that it must implement.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use ahash::{AHashMap, AHashSet};
use fixedbitset::FixedBitSet;

use super::fault::{Failure, Fault, Target, Usage};
use super::gaps::{Gap, Implementer};
use super::lambda::Lambda;
use super::reach::Reach;
use super::resolver::Resolver;
use super::selection::OpenMethods;
use super::severity::{self, Place};
use super::unlinkable::{ScopedClass, UnlinkableClasses};
use super::{describe, dynamic};
use crate::classfile::{Flags, JavaError};
use crate::loading::resolution::{
    ClassId, ClassTable, Constant, Operation, Outline, Program, Signature, Site,
};
use crate::loading::{EntryId, Unpacker};
use crate::support::limits;
use crate::support::meter::{Meter, OutOfBudget};
use crate::support::rule_id::RuleId;
use crate::support::text::{self, decode};
use crate::verify::job::Task;
use crate::verify::{Finding, Options, Severity};

/// What has been found for one class.
#[derive(Default)]
pub(super) struct ClassResult {
    pub(super) findings: Vec<Finding>,
    /// Their severity depends on the calls in other classes.
    pub(super) gaps: Vec<Gap>,
    /// How many places refer to something.
    pub(super) sites: usize,
}

/// What the threads of one pass share.
#[derive(Clone, Copy)]
pub(super) struct Shared<'p> {
    pub(super) program: Program<'p>,
    pub(super) options: &'p Options,
    pub(super) reach: Option<&'p Reach>,
    pub(super) unlinkable: &'p UnlinkableClasses,
    /// How many gaps have been found. Past [`limits::LACKING_METHODS`], each class looks only for its first.
    pub(super) gap_count: &'p AtomicUsize,
}

/// Checks classes on one thread.
pub(super) struct ClassChecker<'p> {
    shared: Shared<'p>,
    /// The classes of the class path that a JVM would link for the classes so far.
    pub(super) to_link: AHashSet<ScopedClass>,
    /// For the scope of the latest class.
    table: Option<(ClassTable<'p>, OpenMethods)>,
}

impl<'p> ClassChecker<'p> {
    pub(super) fn new(shared: Shared<'p>) -> Self {
        Self { shared, to_link: AHashSet::new(), table: None }
    }

    /// `None` if a JVM cannot load the class at all. The verifier has a finding for that.
    pub(super) fn check(&mut self, entry: EntryId, task: Task) -> Option<ClassResult> {
        let Shared { program, options, reach, unlinkable, gap_count } = self.shared;
        let scope = program.world.program_scope(entry);
        self.table.take_if(|(table, _)| {
            table.scope != scope || table.class_count() > limits::TABLE_CLASSES
        });
        let new_table = || (ClassTable::new(program, scope), OpenMethods::default());
        let (table, open_methods) = self.table.get_or_insert_with(new_table);
        let current = table.load_entry(entry)?;
        table.take_work();
        let outline = table[current].outline.clone();
        let constants = outline.constants().len();
        let mut visit = Visit {
            resolver: Resolver { table, current, unlinkable, to_link: &mut self.to_link },
            open_methods,
            options,
            reach,
            gap_count,
            entry,
            outline,
            meter: Meter::new(options.budget),
            linked: vec![0; constants],
            known_good: FixedBitSet::with_capacity(constants),
            failed: Vec::new(),
            by_failure: AHashMap::new(),
            by_identity: AHashMap::new(),
            lambda_gaps: AHashMap::new(),
            text_bytes: 0,
            result: ClassResult::default(),
        };
        let outcome = visit.run(task);
        let mut result = visit.finish();
        if outcome.is_err() {
            let what = "checking the class's references";
            result.findings.push(Finding::out_of_budget(Severity::Undecided, what, options.budget));
        }
        Some(result)
    }
}

/// A failing reference, and the place that matters most among those that have it.
struct Failed {
    finding: Finding,
    throws: JavaError,
    places: usize,
    worst: Option<Place>,
}

/// The check of one class.
struct Visit<'t, 'p> {
    resolver: Resolver<'t, 'p>,
    open_methods: &'t mut OpenMethods,
    options: &'p Options,
    reach: Option<&'p Reach>,
    gap_count: &'p AtomicUsize,
    entry: EntryId,
    outline: Arc<Outline>,
    meter: Meter,
    /// For each constant, a bit for each operation that is known to link.
    linked: Vec<u16>,
    /// The loadable constants that are known to resolve, apart from what they depend on.
    known_good: FixedBitSet,
    failed: Vec<Failed>,
    /// Positions in `failed`. Failures that a report cannot tell apart share one.
    by_failure: AHashMap<Failure, usize>,
    by_identity: AHashMap<(RuleId, JavaError, Target), usize>,
    /// Positions in the gaps of the result, by the class of a lambda and the method that it lacks.
    lambda_gaps: AHashMap<(ClassId, Signature), Range<usize>>,
    /// The total length of the texts in the findings.
    text_bytes: usize,
    result: ClassResult,
}

impl Visit<'_, '_> {
    fn run(&mut self, task: Task) -> Result<(), OutOfBudget> {
        let outline = self.outline.clone();
        for method in
            (0..outline.methods.iter().len()).filter(|&method| task.includes_method(method))
        {
            let sites = outline.sites(method);
            for site in sites {
                self.result.sites += usize::from(site.count);
                let bit = 1 << site.operation as u16;
                // Whether a write links also depends on the method that it is in.
                if self.linked[site.constant.index()] & bit == 0
                    && self.link(method, site)?
                    && !site.operation.writes()
                {
                    self.linked[site.constant.index()] |= bit;
                }
            }
        }
        if task == Task::Class { self.find_missing_methods() } else { Ok(()) }
    }

    /// Returns whether the site has no finding.
    fn link(&mut self, method: usize, site: &Site) -> Result<bool, OutOfBudget> {
        let Site { constant, operation, .. } = *site;
        let mut is_clean = true;
        let failures = match self.outline.constant(constant) {
            Constant::Class(name) => Vec::from_iter(self.resolver.use_class(name, operation).err()),
            Constant::Member(member) => {
                let in_method = self.outline.methods.at(method).signature.name;
                Vec::from_iter(
                    self.resolver.member(member, Usage::by_instruction(operation), in_method).err(),
                )
            }
            _ => {
                let outcome = dynamic::resolve(
                    &mut self.resolver,
                    &self.outline,
                    constant,
                    &mut self.known_good,
                    &mut self.meter,
                )?;
                if let Some(lambda) = outcome.lambda {
                    is_clean = self.check_lambda(&lambda, method, site)?;
                }
                let is_call_site = matches!(self.outline.constant(constant), Constant::Dynamic(..));
                let in_call_site = |failure| Failure { is_in_call_site: is_call_site, ..failure };
                outcome.failures.into_iter().map(in_call_site).collect()
            }
        };
        for failure in
            failures.into_iter().filter(|failure| failure.fault != Fault::AlreadyReported)
        {
            is_clean = false;
            self.add(failure, method, site)?;
        }
        self.charge()?;
        Ok(is_clean)
    }

    fn charge(&mut self) -> Result<(), OutOfBudget> {
        self.meter.spend(self.resolver.table.take_work())
    }

    /// Accounts for the texts of a finding. Each may spell out a name of 65,535 bytes.
    fn bound_texts(&mut self, finding: &mut Finding) -> Result<(), OutOfBudget> {
        let bytes: usize = finding.texts().map(|text| text.len()).sum();
        if self.text_bytes > limits::REFERENCE_FINDING_BYTES {
            finding.texts().for_each(|text| text::shorten(text, limits::SHORTENED_TEXT_BYTES));
        }
        self.text_bytes += bytes;
        self.meter.spend(bytes)
    }

    fn add(&mut self, failure: Failure, method: usize, site: &Site) -> Result<(), OutOfBudget> {
        let is_thrown_later = failure.is_thrown_by_lambda();
        let position = match self.by_failure.get(&failure) {
            Some(&known) => known,
            None => {
                let position = self.describe(&failure)?;
                *self.by_failure.entry(failure).or_insert(position)
            }
        };
        let failed = &mut self.failed[position];
        let is_handled = !is_thrown_later && site.handled.contains(failed.throws);
        let place = Place { class: self.entry, method, offset: site.offset, is_handled };
        failed.places += usize::from(site.count);
        if failed.worst.is_none_or(|worst| place.rank(self.reach) < worst.rank(self.reach)) {
            failed.worst = Some(place);
        }
        Ok(())
    }

    /// Words a failure, and returns its position in `failed`.
    fn describe(&mut self, failure: &Failure) -> Result<usize, OutOfBudget> {
        let mut finding = describe::failure(&mut self.resolver, failure, self.options);
        self.bound_texts(&mut finding)?;
        let reference = finding.reference.as_ref().expect("every failure is described with one");
        let throws = reference.throws;
        let identity = (finding.rule, throws, failure.target);
        Ok(*self.by_identity.entry(identity).or_insert_with(|| {
            self.failed.push(Failed { finding, throws, places: 0, worst: None });
            self.failed.len() - 1
        }))
    }

    /// The methods that `class` may lack, in the order of their names.
    fn open_signatures(&mut self, class: ClassId) -> Result<Vec<Signature>, OutOfBudget> {
        let table = &*self.resolver.table;
        let open = self.open_methods.of_class(table, class, &mut self.meter)?;
        self.meter.spend(open.len() * limits::CONSTANT_WORK)?;
        let mut signatures = Vec::from_iter(open.iter().map(|&(_, name)| name));
        signatures.sort_by_key(|&name| {
            [name.name, name.descriptor].map(|part| table.symbols().bytes(part))
        });
        signatures.dedup();
        Ok(signatures)
    }

    /// Adds the gaps of `class` for one method, and returns their positions.
    fn add_gaps(
        &mut self,
        class: ClassId,
        name: Signature,
        lambda: Option<Place>,
    ) -> Result<Range<usize>, OutOfBudget> {
        let first = self.result.gaps.len();
        if first > 0 && self.gap_count.load(Ordering::Relaxed) > limits::LACKING_METHODS {
            return Ok(0..0);
        }
        let implementer =
            Implementer { class, reported: (self.resolver.current, self.entry), lambda };
        for mut gap in Gap::find(self.resolver.table, implementer, name, &mut self.meter)? {
            self.bound_texts(&mut gap.finding)?;
            self.gap_count.fetch_add(1, Ordering::Relaxed);
            self.result.gaps.push(gap);
        }
        Ok(first..self.result.gaps.len())
    }

    /// Returns whether the lambda has all the methods of its interfaces.
    fn check_lambda(
        &mut self,
        lambda: &Lambda,
        method: usize,
        site: &Site,
    ) -> Result<bool, OutOfBudget> {
        let table = &mut *self.resolver.table;
        let interfaces: Vec<ClassId> =
            lambda.interfaces.iter().filter_map(|&name| table.load(name).ok()).collect();
        if interfaces.is_empty()
            || interfaces.iter().any(|&interface| table[interface].is_incomplete)
        {
            return Ok(true);
        }
        let class = table.lambda_class(&interfaces);
        let place = Place { class: self.entry, method, offset: site.offset, is_handled: false };
        let mut is_complete = true;
        for name in
            self.open_signatures(class)?.into_iter().filter(|&name| !lambda.implements(name))
        {
            let positions = match self.lambda_gaps.get(&(class, name)) {
                Some(known) => known.clone(),
                None => self.add_gaps(class, name, Some(place))?,
            };
            // Lambdas that lack the same method share a gap, at the place that matters most.
            for known in
                self.result.gaps[positions.clone()].iter_mut().flat_map(|gap| &mut gap.lambda)
            {
                is_complete = false;
                if place.rank(self.reach) < known.rank(self.reach) {
                    *known = place;
                }
            }
            self.lambda_gaps.insert((class, name), positions);
        }
        Ok(is_complete)
    }

    fn find_missing_methods(&mut self) -> Result<(), OutOfBudget> {
        let class = self.resolver.current;
        let table = &*self.resolver.table;
        // A missing supertype may have the methods, and has a finding of its own.
        if table[class].flags.has(Flags::ABSTRACT) || table[class].is_incomplete {
            return Ok(());
        }
        for name in self.open_signatures(class)? {
            self.add_gaps(class, name, None)?;
        }
        self.charge()
    }

    /// Gives each finding its place and its severity.
    fn finish(mut self) -> ClassResult {
        if self.failed.is_empty() && self.result.gaps.is_empty() {
            return self.result;
        }
        let Program { world, outlines, .. } = self.resolver.table.program;
        // An outline has no line numbers, so the class is read again.
        let mut unpacker = Unpacker::default();
        let bytes = world.read_again(self.entry, &mut unpacker);
        let file = bytes.and_then(|bytes| world.parse(self.entry, bytes).ok());
        let mut lines = AHashMap::new();
        let mut locate = |finding: &mut Finding, place: Option<Place>| {
            let Some(file) = &file else { return };
            finding.source_file = file.source_file.map(|name| decode(name).into());
            let Some((place, method)) =
                place.and_then(|place| Some((place, file.methods.get(place.method)?)))
            else {
                return;
            };
            let lines = lines
                .entry(place.method)
                .or_insert_with(|| Some(method.code.as_ref()?.lines(&file.pool)));
            finding.method = Some(method.name_and_descriptor());
            finding.offset = Some(place.offset);
            finding.line = lines.as_ref().and_then(|lines| lines.at(place.offset));
        };
        for Failed { mut finding, places, worst, .. } in self.failed {
            let Some(place) = worst else { continue };
            locate(&mut finding, worst);
            finding.set_places(places);
            severity::judge(&mut finding, &place, self.reach, &outlines.symbols);
            self.result.findings.push(finding);
        }
        for gap in &mut self.result.gaps {
            locate(&mut gap.finding, gap.lambda);
        }
        self.result
    }
}

const _: () =
    assert!((Operation::Resolve as u32) < u16::BITS, "each operation needs a bit in `linked`");
