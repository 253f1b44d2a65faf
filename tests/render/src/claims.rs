//! The three claims about a repair:
//!
//! 1. The translator takes it if it takes the original, and finds the same properties.
//! 2. If it is complete, the translator's quad check does not trip.
//! 3. If it is complete, it draws the picture of the same shader written correctly.

use std::collections::BTreeSet;
use std::fs;

use anyhow::{Context, Result, bail, ensure};

use crate::driver::Driver;
use crate::picture::{self, Picture};
use crate::properties::Properties;
use crate::repair::{Reference, Repair, STRATEGIES, Strategy};
use crate::subject::{Expectation, Subject};
use crate::tally::{self, Event};
use crate::worker::{Unsupported, Workers};

/// Tries every claim under every strategy, and reports all that fail.
pub fn judge(subject: &Subject) -> Result<()> {
    tally::count(subject, Event::Judged);
    let mut judge = Judge {
        subject,
        original: fs::read(&subject.path)?,
        workers: Workers::default(),
        drivers: Vec::new(),
        problems: Vec::new(),
    };
    let mut repairs = Vec::new();
    for strategy in STRATEGIES {
        let repair = strategy.apply(&subject.path).context(strategy.name)?;
        repairs.push((strategy, repair));
    }
    judge.run(&repairs)?;
    ensure!(judge.problems.is_empty(), "{}", judge.problems.join("\n"));
    Ok(())
}

type Repairs = [(&'static Strategy, Repair)];

struct Judge<'a> {
    subject: &'a Subject,
    original: Vec<u8>,
    workers: Workers,
    /// Those that draw the original. They must draw its repairs too.
    drivers: Vec<Driver>,
    problems: Vec<String>,
}

impl Judge<'_> {
    fn run(&mut self, repairs: &Repairs) -> Result<()> {
        let changed: Vec<_> = repairs
            .iter()
            .filter(|(_, repair)| repair.bytes != self.original)
            .collect();
        if !changed.is_empty() {
            tally::count(self.subject, Event::Changed);
        } else if self.subject.expectation.is_none() {
            return Ok(());
        }

        let properties = match self.workers.translate(&self.original) {
            Ok(properties) => properties,
            Err(error) => {
                self.cannot_judge("the original is not translated", &error);
                return Ok(());
            }
        };
        let needs_drawing = changed.iter().any(|(_, repair)| repair.is_complete);
        if self.subject.is_for_drawing() && (needs_drawing || self.subject.expectation.is_some()) {
            self.draw_original()?;
        }
        if let Some(expectation) = &self.subject.expectation {
            self.check_row(expectation, repairs)?;
        }

        for (strategy, repair) in changed {
            let verdict = self.keeps_properties(&properties, strategy, repair);
            self.record(strategy, verdict);
            if !repair.is_complete {
                continue;
            }
            if self.can_check_quads() {
                let verdict = self.has_whole_quads(repair);
                self.record(strategy, verdict);
            }
            for driver in self.drivers.clone() {
                let verdict = self.draws_a_reference(strategy, repair, driver);
                self.record(strategy, verdict.context(driver));
            }
        }
        Ok(())
    }

    fn draw_original(&mut self) -> Result<()> {
        for driver in Driver::ALL {
            match self.workers.draw(&self.original, driver) {
                Ok(_) => self.drivers.push(driver),
                Err(error) => self.cannot_judge(&format!("not drawn on {driver}"), &error),
            }
        }
        if self.can_check_quads() {
            let event = if self.workers.trips_quad_check(&self.original)? {
                Event::Tripped
            } else {
                Event::NotTripped
            };
            tally::count(self.subject, event);
        }
        Ok(())
    }

    fn can_check_quads(&self) -> bool {
        self.drivers.contains(&Driver::FOR_QUAD_CHECK)
    }

    fn record(&mut self, strategy: &Strategy, verdict: Result<()>) {
        if let Err(error) = verdict {
            self.problems.push(format!("{}: {error:#}", strategy.name));
        }
    }

    /// Whatever has a reference was written to be drawn, so only a driver's lack excuses it.
    fn cannot_judge(&mut self, what: &str, error: &anyhow::Error) {
        let why = format!("{what}: {error:#}");
        if self.subject.reference(Reference::Correct).is_some() && !error.is::<Unsupported>() {
            self.problems.push(why);
        } else {
            tally::skip(self.subject, &why);
        }
    }

    /// Claim 1.
    fn keeps_properties(
        &mut self,
        original: &Properties,
        strategy: &Strategy,
        repair: &Repair,
    ) -> Result<()> {
        tally::count(self.subject, Event::Translated);
        let repaired = self.workers.translate(&repair.bytes);
        let repaired = repaired.context("the original is translated, but the repair is not")?;
        if strategy.is_approximate() {
            return original
                .without_quad_layout()
                .ensure_kept_by(&repaired.without_quad_layout());
        }
        original.ensure_kept_by(&repaired)
    }

    /// Claim 2.
    fn has_whole_quads(&mut self, repair: &Repair) -> Result<()> {
        tally::count(self.subject, Event::QuadChecked);
        let has_tripped = self.workers.trips_quad_check(&repair.bytes)?;
        ensure!(!has_tripped, "the quad check trips on a complete repair");
        Ok(())
    }

    /// Claim 3.
    fn draws_a_reference(
        &mut self,
        strategy: &Strategy,
        repair: &Repair,
        driver: Driver,
    ) -> Result<()> {
        let mut references = Vec::new();
        for &reference in strategy.references {
            if let Some(picture) = self.draw_reference(reference, driver)? {
                references.push(picture);
            }
        }
        // Without a reference, a repair must at least not stop the driver.
        let picture = self.workers.draw(&repair.bytes, driver)?;
        if references.is_empty() {
            return Ok(());
        }
        tally::count(self.subject, Event::Compared);
        let expected = &picture.nearest_in(&references);
        let difference = picture.difference(expected);
        if difference.pixels > 0 {
            let name = format!("{}-{}-{driver}", self.subject.name, strategy.name);
            let path = picture::save_mismatch(&name, &picture, expected)?;
            bail!("{difference} from the reference; see {}", path.display());
        }
        Ok(())
    }

    /// `None` if the shader has no such reference.
    fn draw_reference(&mut self, reference: Reference, driver: Driver) -> Result<Option<Picture>> {
        let Some(path) = self.subject.reference(reference) else {
            return Ok(None);
        };
        let shader = fs::read(path)?;
        // The optimiser can sink a sample into a branch, and so break what was written correctly.
        ensure!(
            !(self.can_check_quads() && self.workers.trips_quad_check(&shader)?),
            "the quad check trips on the {reference:?} reference"
        );
        Ok(Some(self.workers.draw(&shader, driver)?))
    }

    /// Holds a scene to its row, and shows that claims 2 and 3 can fail: they do on the original.
    fn check_row(&mut self, expectation: &Expectation, repairs: &Repairs) -> Result<()> {
        let repaired_by: BTreeSet<_> = repairs
            .iter()
            .filter(|(_, repair)| repair.is_complete)
            .map(|(strategy, _)| strategy.name)
            .collect();
        if repaired_by != expectation.repaired_by {
            self.problems.push(format!(
                "it is repaired by {repaired_by:?}, but scenes.tsv says {:?}",
                expectation.repaired_by
            ));
        }
        if self.can_check_quads() && !self.workers.trips_quad_check(&self.original)? {
            let problem = "the quad check does not trip on the original";
            self.problems.push(problem.into());
        }

        let mut seam_on = BTreeSet::new();
        for driver in self.drivers.clone() {
            // Draws the others too, so that a reference is known to work before a repair needs it.
            for reference in Reference::ALL {
                self.draw_reference(reference, driver)?;
            }
            let correct = self.draw_reference(Reference::Correct, driver)?;
            let correct = correct.context("the scene has no correct reference")?;
            let original = self.workers.draw(&self.original, driver)?;
            if original.difference(&correct).pixels > 0 {
                seam_on.insert(driver);
            }
        }
        if !seam_on.is_empty() {
            tally::count(self.subject, Event::Seam);
        }
        if seam_on != expectation.seam_on {
            self.problems.push(format!(
                "the original has a seam on {seam_on:?}, but scenes.tsv says {:?}",
                expectation.seam_on
            ));
        }
        Ok(())
    }
}
