//! The instructions of a block.

use std::borrow::Cow;
use std::ops::{Deref, Range};

use super::InstId;
use crate::arena::Id;

/// A block that is read has consecutive instructions, so it borrows its list from here.
static CONSECUTIVE: [InstId; 1 << 15] = {
    let (mut ids, mut index) = ([InstId::nth(0); _], 0);
    while index < ids.len() {
        ids[index] = InstId::nth(index);
        index += 1;
    }
    ids
};

/// A list that needs no allocation until it is edited.
#[derive(Debug, Default, Clone)]
pub struct InstList(Cow<'static, [InstId]>);

impl InstList {
    pub fn consecutive(ids: Range<InstId>) -> Self {
        let indices = ids.start.index()..ids.end.index();
        match CONSECUTIVE.get(indices.clone()) {
            Some(ids) => Self(Cow::Borrowed(ids)),
            None => indices.map(InstId::from_index).collect(),
        }
    }

    pub fn edit(&mut self) -> &mut Vec<InstId> {
        self.0.to_mut()
    }
}

impl Deref for InstList {
    type Target = [InstId];

    #[inline]
    fn deref(&self) -> &[InstId] {
        &self.0
    }
}

impl<'a> IntoIterator for &'a InstList {
    type Item = &'a InstId;
    type IntoIter = std::slice::Iter<'a, InstId>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl From<Vec<InstId>> for InstList {
    fn from(ids: Vec<InstId>) -> Self {
        Self(Cow::Owned(ids))
    }
}

impl FromIterator<InstId> for InstList {
    fn from_iter<I: IntoIterator<Item = InstId>>(ids: I) -> Self {
        Self(ids.into_iter().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_is_the_same_on_either_side_of_the_end_of_the_table() {
        let end = CONSECUTIVE.len();
        for indices in [0..3, end - 2..end, end - 2..end + 2, end + 5..end + 6] {
            let list = InstList::consecutive(InstId::nth(indices.start)..InstId::nth(indices.end));
            assert!(list.iter().map(|id| id.index()).eq(indices));
        }
    }
}
