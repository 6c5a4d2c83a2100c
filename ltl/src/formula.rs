//! The syntax tree of LTL.

/// A formula of linear temporal logic over atoms of type `A`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Formula<A> {
    /// `true` or `false`.
    Constant(bool),
    /// The atom holds in the first state.
    Atom(A),
    /// `!f`
    Not(Box<Self>),
    /// `f && g`
    And(Box<Self>, Box<Self>),
    /// `f || g`
    Or(Box<Self>, Box<Self>),
    /// `f -> g`
    Implies(Box<Self>, Box<Self>),
    /// `f <-> g`
    Iff(Box<Self>, Box<Self>),
    /// `X f`: `f` holds from the second state.
    Next(Box<Self>),
    /// `F f`: `f` holds from some state.
    Eventually(Box<Self>),
    /// `G f`: `f` holds from every state.
    Always(Box<Self>),
    /// `f U g`: `g` holds from some state, and `f` from every state before it.
    Until(Box<Self>, Box<Self>),
    /// `f R g`: `g` holds up to and including the first state from which `f` does, if any.
    Release(Box<Self>, Box<Self>),
    /// `f W g`: `f U g`, or `G f`.
    WeakUntil(Box<Self>, Box<Self>),
}

impl<A> Formula<A> {
    /// `self && other`
    pub fn and(self, other: Self) -> Self {
        Self::And(Box::new(self), Box::new(other))
    }

    /// `self || other`
    pub fn or(self, other: Self) -> Self {
        Self::Or(Box::new(self), Box::new(other))
    }

    /// `self -> other`
    pub fn implies(self, other: Self) -> Self {
        Self::Implies(Box::new(self), Box::new(other))
    }

    /// `F self`
    pub fn eventually(self) -> Self {
        Self::Eventually(Box::new(self))
    }

    /// `G self`
    pub fn always(self) -> Self {
        Self::Always(Box::new(self))
    }

    /// Its direct subformulas, from the left.
    pub fn operands(&self) -> impl DoubleEndedIterator<Item = &Self> {
        let operands = match self {
            Self::Constant(_) | Self::Atom(_) => [None, None],
            Self::Not(f) | Self::Next(f) | Self::Eventually(f) | Self::Always(f) => [Some(f), None],
            Self::And(f, g)
            | Self::Or(f, g)
            | Self::Implies(f, g)
            | Self::Iff(f, g)
            | Self::Until(f, g)
            | Self::Release(f, g)
            | Self::WeakUntil(f, g) => [Some(f), Some(g)],
        };
        operands.into_iter().flatten().map(|operand| &**operand)
    }

    /// Each occurrence of an atom, from the left.
    pub fn atoms(&self) -> impl Iterator<Item = &A> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Self::Atom(atom) => return Some(atom),
                    other => pending.extend(other.operands().rev()),
                }
            }
        })
    }

    pub(crate) fn is_deeper_than(&self, depth: usize) -> bool {
        self.operands().any(|operand| depth == 0 || operand.is_deeper_than(depth - 1))
    }

    /// Whether the formula has no temporal operator, and so speaks of one state.
    pub(crate) fn is_propositional(&self) -> bool {
        match self {
            Self::Constant(_) | Self::Atom(_) => true,
            Self::Not(f) => f.is_propositional(),
            Self::And(f, g) | Self::Or(f, g) | Self::Implies(f, g) | Self::Iff(f, g) => {
                f.is_propositional() && g.is_propositional()
            }
            _ => false,
        }
    }
}

impl<A> std::ops::Not for Formula<A> {
    type Output = Self;

    fn not(self) -> Self {
        Self::Not(Box::new(self))
    }
}
