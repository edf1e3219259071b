//! Which index is built on which.

use super::Inputs;
use crate::{Refusal, Result};
use ixl_domain::Symbol;
use ixl_domain::definition::Definition;
use std::collections::{BTreeMap, BTreeSet};

/// The defined indexes that each index uses.
pub struct Dependencies {
    pub components: BTreeMap<Symbol, BTreeSet<Symbol>>,
}

impl Inputs {
    /// Finds which index uses which. It refuses an index that would hold the securities of an
    /// overlay, which has none.
    pub fn dependencies(&self) -> Result<Dependencies> {
        let mut components = BTreeMap::new();
        for (index, defined) in &self.definitions {
            components.insert(index.clone(), self.components_of(&defined.definition)?);
        }
        Ok(Dependencies { components })
    }

    fn components_of(&self, user: &Definition) -> Result<BTreeSet<Symbol>> {
        let mut components = BTreeSet::new();
        for edition in user.editions()? {
            let requirements = edition.rules.requirements();
            for held in requirements.holdable {
                if self.is_overlay(&held)? {
                    let user = user.symbol.clone();
                    return Err(Refusal::HoldsOverlay { user, held }.into());
                }
            }
            components.extend(requirements.indexes);
            components.extend(requirements.subjects);
        }
        // A symbol that names no index is a security, or else stops its user when it is read.
        components.retain(|symbol| self.definitions.contains_key(symbol));
        Ok(components)
    }

    fn is_overlay(&self, symbol: &Symbol) -> Result<bool> {
        let Some(defined) = self.definitions.get(symbol) else {
            return Ok(false);
        };
        let editions = defined.definition.editions()?;
        Ok(editions
            .iter()
            .any(|edition| edition.rules.overlay().is_some()))
    }
}

impl Dependencies {
    /// `indexes`, and every index built on one of them.
    pub fn with_users(&self, indexes: impl IntoIterator<Item = Symbol>) -> BTreeSet<Symbol> {
        let mut all: BTreeSet<_> = indexes.into_iter().collect();
        // Each round adds an index, or is the last.
        loop {
            let known = all.len();
            for (user, components) in &self.components {
                if !components.is_disjoint(&all) {
                    all.insert(user.clone());
                }
            }
            if all.len() == known {
                return all;
            }
        }
    }

    /// `indexes`, and every index that one of them is built on.
    pub fn with_components(&self, indexes: impl IntoIterator<Item = Symbol>) -> BTreeSet<Symbol> {
        let mut all = BTreeSet::new();
        let mut unvisited = Vec::from_iter(indexes);
        while let Some(index) = unvisited.pop() {
            if let Some(components) = self.components.get(&index)
                && all.insert(index)
            {
                unvisited.extend(components.iter().cloned());
            }
        }
        all
    }

    /// The sets of indexes that are linked by use, either way, in order of their first symbols.
    pub fn families(&self) -> Vec<Vec<Symbol>> {
        let mut linked = self.components.clone();
        for (user, components) in &self.components {
            for component in components {
                linked
                    .entry(component.clone())
                    .or_default()
                    .insert(user.clone());
            }
        }
        let mut families = Vec::new();
        while let Some(first) = linked.keys().next().cloned() {
            let mut family = Vec::new();
            let mut unvisited = vec![first];
            while let Some(index) = unvisited.pop() {
                if let Some(others) = linked.remove(&index) {
                    unvisited.extend(others);
                    family.push(index);
                }
            }
            families.push(family);
        }
        families
    }

    /// `indexes` in tiers, each using only those before it. A cycle is refused.
    pub fn tiers(&self, mut indexes: BTreeSet<Symbol>) -> Result<Vec<Vec<Symbol>>> {
        let mut tiers = Vec::new();
        while !indexes.is_empty() {
            let is_ready = |index: &&Symbol| {
                let components = self.components.get(*index);
                components.is_none_or(|components| components.is_disjoint(&indexes))
            };
            let tier: Vec<_> = indexes.iter().filter(is_ready).cloned().collect();
            if tier.is_empty() {
                return Err(Refusal::CircularIndexes(indexes).into());
            }
            for index in &tier {
                indexes.remove(index);
            }
            tiers.push(tier);
        }
        Ok(tiers)
    }
}
