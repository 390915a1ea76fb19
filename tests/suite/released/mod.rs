//! Every documented item of release 0.1, as a program may use it.
//!
//! The test is that this compiles: a name, a type, a field, a variant or a trait that changes is an
//! error here. **Add to these lists, and never change a line.**

#![allow(dead_code, reason = "it is compiled and never run")]
#![allow(clippy::all, reason = "the signatures are the release's")]

fn any<T>() -> T {
    unreachable!("nothing here runs")
}

/// A program can read these fields.
macro_rules! readable_structs {
    ($($name:ident { $($field:tt: $ty:ty),* })*) => {$(
        const _: fn($name) = |value| { $(let _: &$ty = &value.$field;)* };
    )*};
}

/// It can make these with `..Default::default()`.
macro_rules! growing_structs {
    ($($name:ident { $($field:tt: $ty:ty),* })*) => {$(
        const _: fn() = || _ = $name { $($field: super::any::<$ty>(),)* ..Default::default() };
    )*};
}

/// It can make these by naming every field, so they can get no other.
macro_rules! closed_structs {
    ($($name:ident { $($field:tt: $ty:ty),* })*) => {$(
        const _: fn() = || _ = $name { $($field: super::any::<$ty>(),)* };
    )*};
}

/// It can make each of these variants.
macro_rules! growing_enums {
    ($($name:ident {
        $($variant:ident $(($($ty:ty),*))? $({ $($field:ident: $named:ty),* })?),*
    })*) => {$(
        const _: fn() = || {$(
            let _: $name = $name::$variant
                $(($(super::any::<$ty>()),*))? $({ $($field: super::any::<$named>()),* })?;
        )*};
    )*};
}

/// It can also match these with no `_` arm, so they can get no other.
macro_rules! closed_enums {
    ($($name:ident { $($variant:ident $(($($ty:ty),*))?),* })*) => {$(
        growing_enums!($name { $($variant $(($($ty),*))?),* });
        const _: fn($name) = |value| match value { $($name::$variant { .. } => {})* };
    )*};
}

/// The constants and functions of a type or a module. Generics stand in square brackets.
macro_rules! members {
    ($($owner:ident)::+; $($members:tt)*) => {
        const _: () = {
            use $($owner)::+ as Owner;
            members!(@each $($members)*);
        };
    };
    (
        @each $(let $constant:ident: $of:ty;)*
        $(fn $name:ident $([$($generics:tt)*])? ($($argument:ident: $ty:ty),*) $(-> $result:ty)?;)*
    ) => {
        $(const _: $of = Owner::$constant;)*
        $(fn $name $(<$($generics)*>)? ($($argument: $ty),*) $(-> $result)? {
            Owner::$name($($argument),*)
        })*
    };
}

macro_rules! conversions {
    ($($name:ident from $($ty:ty),*;)*) => {$($(const _: fn($ty) -> $name = From::from;)*)*};
}

macro_rules! implementations {
    ($([$($bounds:tt)*] for $($ty:ty),*;)*) => {$(
        const _: () = {
            const fn implements<T: $($bounds)*>() {}
            $(implements::<$ty>();)*
        };
    )*};
}

mod player;
mod runtime;
mod traces;
mod vocabulary;
