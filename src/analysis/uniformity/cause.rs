//! Why something has a taint. Arithmetic passes a cause on unchanged, so a chain holds only the steps that
//! a reader would not guess.

use super::calls::Site;
use crate::arena::define_id;

define_id! { CauseId; }

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Link {
    /// The instruction is a source of the taint.
    Source,
    /// An argument or variable that comes from outside the module. The site is the function's start.
    Caller,
    /// The terminator branches on the cause.
    Branch,
    /// The phi is at a join of the cause: sync dependence.
    Join,
    /// The value changes in a loop of which the cause is a divergent exit.
    TemporalDivergence,
    /// The op reads a resource at an address that has the cause.
    Lookup,
    /// The store puts the cause into memory, or runs in its flow.
    Store,
    /// The call passes the cause, or runs in its flow.
    Call,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cause {
    pub link: Link,
    pub site: Site,
    pub(super) parent: Option<CauseId>,
    /// The link and the site of the chain's last cause. See [`Self::root`].
    root_link: Link,
    root_site: Site,
}

impl Cause {
    pub(super) fn source(link: Link, site: Site) -> Self {
        Self {
            link,
            site,
            parent: None,
            root_link: link,
            root_site: site,
        }
    }

    /// What follows from this cause, whose handle is `id`.
    pub(super) fn then(self, id: CauseId, link: Link, site: Site) -> Self {
        Self {
            link,
            site,
            parent: Some(id),
            ..self
        }
    }

    /// The end of its chain.
    pub fn root(self) -> Self {
        Self::source(self.root_link, self.root_site)
    }
}
