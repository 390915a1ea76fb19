//! A program's hold on an object.

use std::{any::Any, fmt, sync::Arc};

use gputape_traces::vocabulary::{Call, Destroy, Id, Refused, Release};

use super::Context;
use crate::executor::Extra;

/// The object is released when the last clone of its handle is dropped.
pub struct Handle<K: Id>(Arc<Owned<K>>);

struct Owned<K: Id> {
    id: K,
    context: Arc<Context>,
}

impl<K: Id> Handle<K> {
    /// Takes charge of an object that a call has made, or is about to.
    pub fn new(id: K, context: &Arc<Context>) -> Self {
        Self(Arc::new(Owned { id, context: Arc::clone(context) }))
    }

    /// Its id in the trace.
    #[inline]
    pub fn id(&self) -> K {
        self.0.id
    }

    /// Its device.
    #[inline]
    pub fn context(&self) -> &Arc<Context> {
        &self.0.context
    }

    /// Destroys the object. The handle stays valid.
    pub fn destroy(&self) {
        self.context().run(Destroy { object: self.id().into() });
    }
}

impl<K: Id + Send + Sync + 'static> Handle<K> {
    pub(super) fn erased(&self) -> Arc<dyn Any + Send + Sync> {
        Arc::clone(&self.0) as _
    }
}

impl<K: Id> Clone for Handle<K> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<K: Id> fmt::Debug for Handle<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.id().into())
    }
}

impl<K: Id> Drop for Owned<K> {
    fn drop(&mut self) {
        self.context.attempt(Release { object: self.id.into() });
    }
}

impl Context {
    /// Runs a call that makes an object.
    pub fn create<K: Id, C: Into<Call>>(self: &Arc<Self>, call: impl FnOnce(K) -> C) -> Handle<K> {
        // The handle comes first, so that the object is released if the error handler panics.
        let id = self.id();
        let call = call(id).into();
        let handle = Handle::new(id, self);
        self.run_with(&call, &[], Extra::None);
        handle
    }

    /// Raises an error for a call that a door cannot express, and gives an invalid object.
    pub fn invalid<K: Id>(self: &Arc<Self>, call: &str, reason: &str) -> Handle<K> {
        self.create(|id: K| Refused { creates: Some(id.into()), ..self.refusal(call, reason) })
    }
}
