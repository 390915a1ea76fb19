//! The macros that define the vocabulary. serde's derive cannot state a default beside its
//! field, nor leave it out of RON while keeping it in the journal.

macro_rules! plain_fields {
    ($($ty:ty),*) => {$(
        impl $crate::vocabulary::Field for $ty {
            fn identical(&self, other: &Self) -> bool {
                self == other
            }

            fn value(&self) -> $crate::vocabulary::Value {
                $crate::vocabulary::Value::debug(self)
            }
        }
    )*};
}

macro_rules! first {
    ($value:expr $(, $fallback:expr)?) => {
        $value
    };
}

/// Structs. A field with `= value` is left out of RON when it has that value.
macro_rules! records {
    ($(
        $(#[$meta:meta])*
        $vis:vis struct $name:ident {
            $($(#[$field_meta:meta])* $field:ident: $ty:ty $(= $default:expr)?,)*
        }
    )*) => {$(
        $(#[$meta])*
        #[derive(Clone, Debug)]
        $vis struct $name {
            $(
                $(#[$field_meta])*
                #[allow(missing_docs, reason = "most are as WebGPU names them")]
                pub $field: $ty,
            )*
        }

        #[allow(unused, reason = "a record may have no fields")]
        const _: () = {
            use serde::de::{Error as _, MapAccess, SeqAccess};
            use $crate::vocabulary::{Field, FieldSink, Kind, Member, Name, Object, Record, Value};

            #[allow(non_camel_case_types, reason = "named after the fields")]
            enum Position { $($field,)* }

            impl Default for $name {
                fn default() -> Self {
                    Self { $($field: first!($($default,)? Default::default()),)* }
                }
            }

            impl PartialEq for $name {
                fn eq(&self, other: &Self) -> bool {
                    self.identical(other)
                }
            }

            impl Field for $name {
                fn identical(&self, other: &Self) -> bool {
                    true $(&& self.$field.identical(&other.$field))*
                }

                fn value(&self) -> Value {
                    Value::Record("", vec![$(Member {
                        name: stringify!($field),
                        value: self.$field.value(),
                        is_default: first!($(<$ty>::identical(&self.$field, &$default),)? false),
                    }),*])
                }

                fn objects(&self, visit: &mut impl FnMut(Object)) {
                    $(self.$field.objects(visit);)*
                }

                fn objects_mut(&mut self, visit: &mut impl FnMut(Kind, &mut u64)) {
                    $(self.$field.objects_mut(visit);)*
                }
            }

            impl Record for $name {
                const NAME: &'static str = stringify!($name);
                const FIELDS: &'static [&'static str] = &[$(stringify!($field)),*];

                #[inline]
                fn write_fields<S: FieldSink>(&self, sink: &mut S) -> Result<(), S::Error> {
                    $(
                        let skip = S::SKIPS_DEFAULTS
                            && first!($(<$ty>::identical(&self.$field, &$default),)? false);
                        if !skip {
                            sink.field(stringify!($field), &self.$field)?;
                        }
                    )*
                    Ok(())
                }

                fn from_names<'de, A: MapAccess<'de>>(mut map: A) -> Result<Self, A::Error> {
                    $(let mut $field: Option<$ty> = None;)*
                    while let Some(position) = map.next_key_seed(Name::Field(Self::FIELDS))? {
                        $(
                            if position == Position::$field as usize
                                && $field.replace(map.next_value()?).is_some()
                            {
                                return Err(A::Error::duplicate_field(stringify!($field)));
                            }
                        )*
                    }
                    Ok(Self {$(
                        $field: match $field {
                            Some(value) => value,
                            None => first!(
                                $($default,)?
                                return Err(A::Error::missing_field(stringify!($field)))
                            ),
                        },
                    )*})
                }

                #[inline]
                fn from_positions<'de, A: SeqAccess<'de>>(mut seq: A) -> Result<Self, A::Error> {
                    Ok(Self {$(
                        $field: match seq.next_element()? {
                            Some(value) => value,
                            None => first!(
                                $($default,)?
                                return Err(A::Error::missing_field(stringify!($field)))
                            ),
                        },
                    )*})
                }
            }

            impl serde::Serialize for $name {
                fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                    self.write(to)
                }
            }

            impl<'de> serde::Deserialize<'de> for $name {
                fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                    Self::read(from)
                }
            }
        };
    )*};
}

/// An enum whose variants each hold one record.
macro_rules! family {
    (
        $(#[$meta:meta])*
        $vis:vis enum $name:ident { $($variant:ident),* $(,)? }
    ) => {
        family!($(#[$meta])* $vis enum $name { $($variant($variant)),* });

        $(impl From<$variant> for $name {
            #[inline]
            fn from(record: $variant) -> Self {
                Self::$variant(record)
            }
        })*
    };
    (
        $(#[$meta:meta])*
        $vis:vis enum $name:ident { $($variant:ident($record:ty)),* $(,)? }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq)]
        $vis enum $name {
            $(#[doc = concat!("See [`", stringify!($record), "`].")] $variant($record),)*
        }

        const _: () = {
            use serde::de::{EnumAccess, Error as _, VariantAccess, Visitor};
            use $crate::vocabulary::{Field, Kind, Name, Object, Record, RecordVisitor, Value};

            enum Position { $($variant,)* }

            impl $name {
                /// The name of every variant, as a trace spells it.
                pub const NAMES: &'static [&'static str] = &[$(stringify!($variant)),*];

                /// This variant's name.
                #[allow(dead_code, reason = "not every family needs it")]
                pub fn name(&self) -> &'static str {
                    match self { $(Self::$variant(_) => stringify!($variant),)* }
                }

                #[inline]
                pub(crate) fn read_variant<'de, A: VariantAccess<'de>>(
                    position: usize,
                    named: bool,
                    access: A,
                ) -> Result<Self, A::Error> {
                    $(if position == Position::$variant as usize {
                        return match named {
                            true => access.struct_variant(<$record>::FIELDS, RecordVisitor::new()),
                            false => access.newtype_variant(),
                        }
                        .map(Self::$variant);
                    })*
                    Err(A::Error::custom(concat!("a newer kind of ", stringify!($name))))
                }
            }

            impl Field for $name {
                fn identical(&self, other: &Self) -> bool {
                    self == other
                }

                fn value(&self) -> Value {
                    match self { $(Self::$variant(record) => record.value(),)* }.named(self.name())
                }

                #[inline]
                fn objects(&self, visit: &mut impl FnMut(Object)) {
                    match self { $(Self::$variant(record) => record.objects(visit),)* }
                }

                #[inline]
                fn objects_mut(&mut self, visit: &mut impl FnMut(Kind, &mut u64)) {
                    match self { $(Self::$variant(record) => record.objects_mut(visit),)* }
                }
            }

            impl serde::Serialize for $name {
                fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                    match self {$(
                        Self::$variant(record) => record.write_variant(
                            to,
                            stringify!($name),
                            Position::$variant as u32,
                            stringify!($variant),
                        ),
                    )*}
                }
            }

            struct FamilyVisitor {
                named: bool,
            }

            impl<'de> Visitor<'de> for FamilyVisitor {
                type Value = $name;

                fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                    f.write_str(stringify!($name))
                }

                fn visit_enum<A: EnumAccess<'de>>(self, data: A) -> Result<$name, A::Error> {
                    let (position, access) = data.variant_seed(Name::Variant($name::NAMES))?;
                    $name::read_variant(position, self.named, access)
                }
            }

            impl<'de> serde::Deserialize<'de> for $name {
                fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                    let visitor = FamilyVisitor { named: from.is_human_readable() };
                    from.deserialize_enum(stringify!($name), Self::NAMES, visitor)
                }
            }
        };
    };
}

/// Enums of plain values. The first value is the `Default`.
macro_rules! enums {
    ($(
        $(#[$meta:meta])*
        $name:ident $(as $wgpu:ident)? { $first:ident $(, $value:ident)* $(,)? }
    )*) => {$(
        $(#[$meta])*
        #[derive(
            Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize,
        )]
        #[allow(missing_docs, reason = "the values are as WebGPU names them")]
        pub enum $name {
            #[default]
            $first,
            $($value,)*
        }

        impl $name {
            /// Every value.
            pub const ALL: &'static [Self] = &[Self::$first $(, Self::$value)*];
        }

        plain_fields!($name);
    )*};
}
