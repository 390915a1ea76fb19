//! Pointers that come from C. Rust can make only null ones, or ones to memory that it has given
//! away, so each is null or valid by the promise of the export's caller.

use std::{borrow::Cow, ffi::CStr, ptr, sync::Arc};

use super::{Enum, SType};
use crate::Converted;

/// A handle, or a pointer to a struct.
#[repr(transparent)]
pub struct Ref<T>(*const T);

/// An object whose handles are counted references.
pub trait Counted {}

fn short_name<T>() -> &'static str {
    let name = std::any::type_name::<T>().split([',', '>']).next().unwrap_or_default();
    name.rsplit("::").next().unwrap_or(name).trim_end_matches("Id")
}

impl<T> Ref<T> {
    #[inline]
    pub fn optional(&self) -> Option<&T> {
        // SAFETY: it is null or valid.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    pub fn get(&self) -> Converted<&T> {
        self.optional().ok_or_else(|| format!("a {} is null", short_name::<T>()))
    }
}

impl<T> Default for Ref<T> {
    fn default() -> Self {
        Self(ptr::null())
    }
}

impl<T: Counted> Ref<T> {
    /// A handle that the program now owns.
    pub fn new(object: impl Into<Arc<T>>) -> Self {
        Self(Arc::into_raw(object.into()))
    }

    /// A handle for a callback, which does not own it.
    pub fn lend<R>(object: Option<&Arc<T>>, borrower: impl FnOnce(&Self) -> R) -> R {
        borrower(&Self(object.map_or(ptr::null(), Arc::as_ptr)))
    }

    /// One more reference.
    pub fn share(&self) -> Option<Arc<T>> {
        // SAFETY: a handle that is not null came from an `Arc`, and is alive.
        self.optional().map(|_| unsafe {
            Arc::increment_strong_count(self.0);
            Arc::from_raw(self.0)
        })
    }

    /// Gives up the program's reference.
    pub fn release(self) {
        if !self.0.is_null() {
            // SAFETY: it came from `Arc::into_raw`, and the program owns this reference.
            drop(unsafe { Arc::from_raw(self.0) });
        }
    }
}

/// The items of a C array, which may be null if it has none.
///
/// # Safety
/// `items` must be null, or valid for `count` items and for `'a`.
#[inline]
unsafe fn slice<'a, T>(items: *const T, count: usize) -> Converted<&'a [T]> {
    match count {
        0 => Ok(&[]),
        _ if items.is_null() => Err(format!("an array of {count} items is null")),
        _ if count > isize::MAX as usize / size_of::<T>() => {
            Err(format!("{count} items cannot exist"))
        }
        // SAFETY: the caller's promise.
        _ => Ok(unsafe { std::slice::from_raw_parts(items, count) }),
    }
}

/// The pointer of an array whose count is another argument.
#[repr(transparent)]
pub struct Items<T>(*const T);

impl<T> Items<T> {
    /// `count` must be the argument that goes with it.
    #[inline]
    pub(crate) fn counted(&self, count: usize) -> Converted<&[T]> {
        // SAFETY: the program gave this count for this pointer.
        unsafe { slice(self.0, count) }
    }
}

/// A count and then its pointer.
#[repr(C)]
pub struct Array<T, Count = usize> {
    count: Count,
    items: *const T,
}

impl<T, Count: Copy + TryInto<usize>> Array<T, Count> {
    pub fn get(&self) -> Converted<&[T]> {
        // SAFETY: the count is that of the pointer.
        unsafe { slice(self.items, self.count.try_into().unwrap_or(usize::MAX)) }
    }

    /// Converts each item.
    pub fn map<U>(&self, convert: impl FnMut(&T) -> Converted<U>) -> Converted<Vec<U>> {
        self.get()?.iter().map(convert).collect()
    }
}

impl<T> Array<T> {
    /// An array that the program owns until it gives it to [`Self::free`].
    pub fn give(items: impl IntoIterator<Item = T>) -> Self {
        let items: Box<[T]> = items.into_iter().collect();
        match items.len() {
            0 => Self { count: 0, items: ptr::null() },
            count => Self { count, items: Box::into_raw(items).cast() },
        }
    }

    /// # Safety
    /// It must have come from [`Self::give`], or be null.
    pub unsafe fn free(self) {
        if !self.items.is_null() {
            // SAFETY: the caller's promise.
            drop(unsafe {
                Box::from_raw(ptr::slice_from_raw_parts_mut(self.items.cast_mut(), self.count))
            });
        }
    }
}

/// A pointer and then its count, as wgpu.h has them.
#[repr(C)]
pub struct ArrayThenCount<T> {
    items: Items<T>,
    count: usize,
}

impl<T> ArrayThenCount<T> {
    /// Converts each item.
    pub fn map<U>(&self, convert: impl FnMut(&T) -> Converted<U>) -> Converted<Vec<U>> {
        self.items.counted(self.count)?.iter().map(convert).collect()
    }
}

/// `WGPUStringView`.
#[repr(C)]
#[derive(Default)]
pub struct StringView {
    pub(crate) data: *const u8,
    pub(crate) length: usize,
}

impl StringView {
    /// `None` for the null string. Bytes that are not UTF-8 become U+FFFD.
    pub fn optional(&self) -> Option<Cow<'_, str>> {
        let bytes = match (self.data.is_null(), self.length) {
            (true, 0) => &[],
            (true, _) => return None,
            // SAFETY: this length says that a NUL ends it.
            (false, usize::MAX) => unsafe { CStr::from_ptr(self.data.cast()) }.to_bytes(),
            // SAFETY: the length is that of the pointer.
            (false, length) => unsafe { slice(self.data, length) }.ok()?,
        };
        Some(String::from_utf8_lossy(bytes))
    }

    pub fn text(&self) -> String {
        self.optional().unwrap_or_default().into_owned()
    }

    /// A view for a callback. A NUL follows it, for many programs print it with `%s`.
    pub fn lend<R>(text: &str, borrower: impl FnOnce(Self) -> R) -> R {
        let ended = format!("{text}\0");
        borrower(Self { data: ended.as_ptr(), length: text.len() })
    }

    /// A string that the program owns until it gives it to [`Self::free`].
    pub fn give(text: &str) -> Self {
        Self { data: Array::give(text.bytes().chain([0])).items, length: text.len() }
    }

    /// # Safety
    /// It must have come from [`Self::give`], or be null.
    pub unsafe fn free(self) {
        // SAFETY: the caller's promise.
        unsafe { Array { count: self.length.wrapping_add(1), items: self.data }.free() }
    }
}

/// `WGPUChainedStruct`.
#[repr(C)]
pub struct ChainedStruct {
    pub next: Chain,
    pub sType: Enum<SType>,
}

/// A struct that extends another. It starts with a [`ChainedStruct`].
pub trait Extension {
    const TYPE: SType;
}

/// A `nextInChain`.
#[repr(transparent)]
#[derive(Default)]
pub struct Chain(*mut ChainedStruct);

/// A longer chain is taken for a loop.
const LONGEST_CHAIN: usize = 64;

impl Chain {
    fn links(&self) -> impl Iterator<Item = (*mut ChainedStruct, Enum<SType>)> {
        let mut next = self.0;
        std::iter::from_fn(move || {
            // SAFETY: each link is null or valid.
            let (at, link) = (next, unsafe { next.as_ref() }?);
            next = link.next.0;
            Some((at, link.sType))
        })
        .take(LONGEST_CHAIN)
    }

    /// The chain, if it has only these extensions, and each at most once.
    pub fn only(&self, allowed: &[SType]) -> Converted<&Self> {
        let mut seen = Vec::new();
        for (_, ty) in self.links() {
            match ty.get()? {
                ty if seen.contains(&ty) => return Err(format!("{ty:?} is chained twice")),
                ty if !allowed.contains(&ty) => {
                    return Err(format!("{ty:?} cannot be chained here"));
                }
                ty => seen.push(ty),
            }
        }
        Ok(self)
    }

    fn address_of<E: Extension>(&self) -> Option<*mut E> {
        self.links().find(|(_, ty)| *ty == E::TYPE.into()).map(|(at, _)| at.cast())
    }

    pub fn find<E: Extension>(&self) -> Option<&E> {
        // SAFETY: its `sType` says that the link starts an `E`.
        self.address_of().map(|at| unsafe { &*at })
    }

    /// An extension of a struct that is to be filled in.
    pub fn find_mut<E: Extension>(&mut self) -> Option<&mut E> {
        // SAFETY: as above, and the chain of an output is writable.
        self.address_of().map(|at| unsafe { &mut *at })
    }
}

/// What a program gives with a callback, to get it back.
#[repr(transparent)]
#[derive(Clone, Copy, Default)]
pub struct Userdata(*mut std::ffi::c_void);

// SAFETY: it is only handed back, and the header lets a callback run on any thread.
unsafe impl Send for Userdata {}
// SAFETY: as above.
unsafe impl Sync for Userdata {}
