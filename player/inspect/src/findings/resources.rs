//! Follows each buffer and texture to its end, and then says what it was not used for.

use std::sync::{Arc, Weak};

use super::{
    finding::{Finding, FindingKind},
    tally::Tally,
    uploads::{Upload, Uploads},
};
use gputape_traces::{
    analysis::{Access, Created, ObjectMap, Tracker, Usage, Use},
    vocabulary::{Call, Object},
};

struct Resource {
    created: Weak<Created>,
    /// Its object, label, event and size.
    unused: Finding,
    declared: Usage,
    needed_bits: u64,
    is_used: bool,
    reads: u64,
    uploads: Uploads,
}

impl Resource {
    fn about(&self, kind: FindingKind, upload: &Upload) -> Finding {
        Finding { kind, event: upload.event, bytes: upload.bytes, ..self.unused.clone() }
    }

    /// The program may have ended before it read the uploads from `last_frame` on.
    fn end(mut self, last_frame: u64, tally: &mut Tally) {
        if !self.is_used {
            return tally.add(self.unused);
        }
        for upload in self.uploads.take() {
            if upload.reads == self.reads && (upload.event < last_frame || self.reads == 0) {
                tally.add(self.about(FindingKind::UnreadUpload, &upload));
            }
        }
        let idle = self.declared.with_bits(self.declared.bits() & !self.needed_bits);
        if idle.bits() != 0 {
            let (kind, usage) = (FindingKind::UnusedUsage, idle.to_string());
            tally.add(Finding { kind, usage, ..self.unused });
        }
    }
}

#[derive(Default)]
pub(super) struct Resources {
    alive: ObjectMap<Resource>,
    /// A view, a bind group or a command buffer may still hold these.
    released: Vec<Object>,
    /// The newest upload, and where it went.
    newest: Option<(u64, Object)>,
}

impl Resources {
    pub(super) fn add(
        &mut self,
        event: u64,
        call: &Call,
        data: &[u8],
        tracker: &Tracker,
        tally: &mut Tally,
    ) {
        match call {
            Call::CreateBuffer(it) => self.create(tracker.get(it.id)),
            Call::CreateTexture(it) => self.create(tracker.get(it.id)),
            Call::Release(it) if self.alive.contains_key(&it.object) => {
                self.released.push(it.object);
            }
            // What is only encoded needs its bits, and does nothing yet.
            Call::Finish(_) | Call::FinishRenderBundle(_) => {
                let created = call.creates().and_then(|(object, _)| tracker.get(object));
                created.iter().flat_map(|it| &it.work).for_each(|used| _ = self.need(used));
            }
            _ if call.encoder().is_some() => {}
            _ => tracker.call_uses(event, call, |used| match call.is_upload() {
                true => self.upload(&used, call, data, tally),
                false if matches!(call, Call::BeginWriteBuffer(_)) => {}
                false => self.touch(&used),
            }),
        }
        if let Call::Submit(_) = call {
            let is_gone = |object: &mut Object| {
                self.alive.get(object).is_none_or(|resource| resource.created.strong_count() == 0)
            };
            for object in Vec::from_iter(self.released.extract_if(.., is_gone)) {
                self.alive.remove(&object).into_iter().for_each(|it| it.end(u64::MAX, tally));
            }
        }
    }

    fn create(&mut self, created: Option<&Arc<Created>>) {
        let Some(created) = created else { return };
        let resource = Resource {
            created: Arc::downgrade(created),
            unused: Finding::new(
                FindingKind::UnusedResource,
                created,
                created.event,
                created.memory_bytes(),
            ),
            declared: created.usage(),
            needed_bits: created.usage().modifier_bits(),
            is_used: false,
            reads: 0,
            uploads: Uploads::default(),
        };
        self.alive.insert(created.object, resource);
    }

    fn need(&mut self, used: &Use) -> Option<&mut Resource> {
        let resource = self.alive.get_mut(&used.resource().object)?;
        resource.needed_bits |= used.needed_bits();
        resource.is_used = true;
        Some(resource)
    }

    fn touch(&mut self, used: &Use) {
        let Some(resource) = self.need(used) else { return };
        resource.reads += u64::from(used.access.reads());
        if used.access.writes() {
            drop(resource.uploads.take());
        }
    }

    fn upload(&mut self, used: &Use, call: &Call, data: &[u8], tally: &mut Tally) {
        debug_assert_eq!(used.access, Access::Write);
        let Some(resource) = self.alive.get_mut(&used.target.object) else { return };
        resource.needed_bits |= used.needed_bits();
        self.newest = Some((used.event, used.target.object));
        let upload = Upload::of(used.event, call, data, resource.reads);
        let Some(upload) = upload.filter(|_| !used.lacks_usage()) else { return };
        if resource.uploads.holds(&upload) {
            return tally.add(resource.about(FindingKind::UnchangingUpload, &upload));
        }
        let mut uploads = std::mem::take(&mut resource.uploads);
        uploads.put(upload, |old| {
            if old.reads == resource.reads {
                tally.add(resource.about(FindingKind::UnreadUpload, &old));
            }
        });
        resource.uploads = uploads;
    }

    /// An upload that did not arrive is no finding.
    pub(super) fn failed(&mut self, event: u64) {
        let upload = self.newest.filter(|(at, _)| *at == event);
        if let Some(resource) = upload.and_then(|(_, object)| self.alive.get_mut(&object)) {
            drop(resource.uploads.take());
        }
    }

    /// Nor is a resource that was never made.
    pub(super) fn forget(&mut self, object: Object) {
        self.alive.remove(&object);
    }

    pub(super) fn finish(self, last_frame: u64, tally: &mut Tally) {
        self.alive.into_values().for_each(|resource| resource.end(last_frame, tally));
    }
}
