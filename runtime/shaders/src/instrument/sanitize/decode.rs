//! Reads a log, as `log.rs` lays it out.

use naga::ShaderStage;

use super::{
    Hit, Kind, Origin, Suspects, Verdict, invocation,
    log::{GRID, LOST, Layout, REACHED, RECORD_WORDS, RECORDS},
    messages::{Example, message},
    site::{Fault, Outlook, Site},
};

/// The suspects in a screening run's log.
pub fn suspects(layout: &Layout, log: &[u32]) -> Suspects {
    let seen = layout.sites.iter().enumerate();
    let seen = seen.filter(|(index, _)| log[1 + index / 32] >> (index % 32) & 1 != 0);
    Suspects(seen.map(|(_, site)| site.clone()).collect())
}

/// The hits in a following run's log.
pub fn hits(layout: &Layout, stage: ShaderStage, log: &[u32]) -> Vec<Hit> {
    let reader = Reader { layout, stage, log };
    let mut hits = Vec::new();
    for (index, site) in layout.makers.iter().enumerate() {
        let verdict = match site.fault {
            Fault::Reads(binding) => {
                Verdict::PassedOn(binding.map_or(Origin::Input, Origin::Resource))
            }
            _ => Verdict::Finding,
        };
        let in_result = reader.hit(site, layout.maker(index), verdict).map(|stored| {
            // The invocation to look at is the one that made it.
            let suspect = reader.suspect(site).filter(|_| layout.shares);
            suspect
                .and_then(|suspect| reader.hit(site, Layout::suspect(suspect), verdict))
                .unwrap_or(stored)
        });
        hits.extend(
            in_result.or_else(|| reader.hit(site, layout.maker(index) + 2, Verdict::InVarying)),
        );
    }
    for (index, site) in layout.sites.iter().enumerate() {
        let is_told = |hit: &Hit| hit.kind == Kind::Nan && hit.line == site.line;
        if site.fault.kind() != Kind::Nan || !hits.iter().any(is_told) {
            hits.extend(reader.hit(site, Layout::suspect(index), reader.verdict(index)));
        }
    }
    hits.sort_by_key(|hit| (hit.line, hit.kind));
    hits
}

struct Reader<'a> {
    layout: &'a Layout,
    stage: ShaderStage,
    log: &'a [u32],
}

impl Reader<'_> {
    fn suspect(&self, site: &Site) -> Option<usize> {
        self.layout.sites.iter().position(|suspect| suspect == site)
    }

    fn verdict(&self, suspect: usize) -> Verdict {
        let has = |word: usize| self.log[word] & self.layout.bit(suspect) != 0;
        match self.layout.sites[suspect].fault {
            Fault::OutOfBounds | Fault::DivideByZero if has(REACHED) => Verdict::Finding,
            Fault::OutOfBounds | Fault::DivideByZero if has(LOST) => Verdict::Unchecked,
            Fault::Endless | Fault::Cut(Outlook::Waits) => Verdict::Finding,
            Fault::Cut(Outlook::Unknown) => Verdict::Unchecked,
            _ => Verdict::Note,
        }
    }

    fn hit(&self, site: &Site, tally: usize, verdict: Verdict) -> Option<Hit> {
        let (count, key) = (self.log[tally], !self.log[tally + 1]);
        (count != 0).then(|| Hit {
            kind: site.fault.kind(),
            verdict,
            line: site.line,
            other_line: None,
            invocation: invocation::of_key(self.stage, key, [self.log[GRID], self.log[GRID + 1]]),
            count,
            message: message(&site.fault, verdict, self.example(site, key)),
        })
    }

    /// What an invocation did at a site, if it left a record.
    fn example(&self, site: &Site, key: u32) -> Option<Example<'_>> {
        let suspect = self.suspect(site)?;
        let records = self.log[Layout::suspect(suspect) + 3..].chunks(RECORD_WORDS).take(RECORDS);
        records.filter(|record| record[0] == key).find_map(|record| {
            let operation = self.layout.operations.get((record[1] as usize).checked_sub(1)?)?;
            Some(Example { operation, words: &record[2..] })
        })
    }
}
