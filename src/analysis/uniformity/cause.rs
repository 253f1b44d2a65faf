//! Why something has a colour. Arithmetic passes a cause on unchanged, so a chain holds only the steps that
//! a reader would not guess.

use crate::analysis::Site;
use crate::arena::define_id;

define_id! { CauseId; }

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Link {
    /// The instruction is a source of the colour.
    Source,
    /// An argument or variable that comes from outside the module. The site is the function's start.
    Caller,
    /// The terminator branches on the cause.
    Branch,
    /// The phi is where the arms of the cause meet.
    Join,
    /// The value changes in a loop that the cause can end.
    LoopExit,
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
    /// The last cause of the chain.
    pub source: (Link, Site),
}

impl Cause {
    pub(super) fn source(link: Link, site: Site) -> Self {
        Self {
            link,
            site,
            parent: None,
            source: (link, site),
        }
    }

    /// What follows from this cause, whose handle is `id`.
    pub(super) fn then(self, id: CauseId, link: Link, site: Site) -> Self {
        Self {
            link,
            site,
            parent: Some(id),
            source: self.source,
        }
    }

    /// The end of its chain.
    pub fn root(self) -> Self {
        Self::source(self.source.0, self.source.1)
    }
}
