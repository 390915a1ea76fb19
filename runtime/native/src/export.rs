//! How a function is exported. Nothing unwinds out of one.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::{
    Converted,
    abi::{Counted, Ref},
    logging::complain,
};

/// An object that functions are called on.
pub trait Receiver: Counted {
    /// Tells the program that a call's arguments make no sense, as WebGPU would for this object.
    fn refuse(&self, function: &str, reason: &str) {
        complain(format_args!("{function}: {reason}"));
    }
}

#[inline]
pub fn guard<R: Default>(function: &str, body: impl FnOnce() -> R) -> R {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|_| {
        complain(format_args!("{function} has failed with a panic, and does nothing"));
        R::default()
    })
}

/// Holds the object meanwhile, for a callback may release it.
#[inline]
pub fn on<T: Receiver, R: Default>(
    function: &str,
    this: &Ref<T>,
    body: impl FnOnce(&T) -> Converted<R>,
) -> R {
    guard(function, || {
        let _held = this.share();
        on_unheld(function, this, body)
    })
}

/// For a function whose callbacks come last, and for which a count would cost as much as the rest.
#[inline]
pub fn on_unheld<T: Receiver, R: Default>(
    function: &str,
    this: &Ref<T>,
    body: impl FnOnce(&T) -> Converted<R>,
) -> R {
    guard(function, || {
        let Some(this) = this.optional() else {
            complain(format_args!("{function} is called on a null object"));
            return R::default();
        };
        body(this).inspect_err(|reason| this.refuse(function, reason)).unwrap_or_default()
    })
}

/// Exports `$name`, which is a function of this module.
#[cfg(preload)]
macro_rules! export {
    ($name:ident $($function:tt)*) => {
        $($function)*

        jump!($name, |jump, _, _| {
            let name = concat!(stringify!($name), "\0").as_bytes();
            let name = std::ffi::CStr::from_bytes_until_nul(name).unwrap_or_default();
            $crate::preload::bind(jump, name, $name as _)
        });
    };
}

#[cfg(not(preload))]
macro_rules! export {
    ($name:ident $($function:tt)*) => {
        #[unsafe(no_mangle)]
        $($function)*
    };
}

/// Exports functions that take an object first, and lists them in `METHODS`. Several names may
/// share one body. In it `NAME` is the function's name, and `?` refuses the call. They go through
/// [`on`], unless another function is named first.
macro_rules! methods {
    (fn $($rest:tt)*) => {
        methods!(through on; fn $($rest)*);
    };
    (
        through $on:ident;
        $(fn $($name:ident)|+ ($($parameters:tt)*) $(-> $result:ty)? $body:block)*
    ) => {
        $(methods!(@each $on [$($name)+] ($($parameters)*) ($($result)?) $body);)*

        pub const METHODS: &[(&str, *const ())] = &[$($((stringify!($name), $name as _),)+)*];
    };
    (@each $on:ident [$($name:ident)+] $parameters:tt $result:tt $body:block) => {
        $(methods!(@one $on $name $parameters $result $body);)+
    };
    (
        @one $on:ident $name:ident ($this:ident: &$owner:ty $(, $argument:ident: $ty:ty)* $(,)?)
        ($($result:ty)?) $body:block
    ) => {
        export! {
            $name
            unsafe extern "C" fn $name(this: $crate::abi::Ref<$owner>, $($argument: $ty),*) $(-> $result)? {
                const NAME: &str = stringify!($name);
                $crate::export::$on(NAME, &this, |$this| {
                    #[allow(clippy::let_unit_value, reason = "most give nothing")]
                    let result = $body;
                    Ok(result)
                })
            }
        }
    };
}

/// Exports other functions, and lists them in `FUNCTIONS`.
macro_rules! functions {
    ($(fn $name:ident($($argument:ident: $ty:ty),* $(,)?) $(-> $result:ty)? $body:block)*) => {
        $(export! {
            $name
            unsafe extern "C" fn $name($($argument: $ty),*) $(-> $result)? {
                $crate::export::guard(stringify!($name), || $body)
            }
        })*

        pub const FUNCTIONS: &[(&str, *const ())] = &[$((stringify!($name), $name as _),)*];
    };
}
