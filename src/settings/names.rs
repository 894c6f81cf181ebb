//! Enums whose values have names that users type: in a flag, or in the settings file.

/// An enum with one spelling for each value. Declare it with `named_enum!`.
pub trait Named: Copy + Send + Sync + 'static {
    /// Every value, in the order in which they are listed to users.
    const ALL: &'static [Self];

    /// In lower case, with hyphens between words.
    fn name(self) -> &'static str;

    /// A line about the value, for `--help`.
    fn help(self) -> Option<&'static str>;

    /// Reads a name in any letter case, with hyphens, underscores or spaces between its words.
    /// The error lists the names.
    fn from_name(text: &str) -> Result<Self, String> {
        let wanted = text.trim().replace(['_', ' '], "-");
        let found = Self::ALL.iter().find(|value| value.name().eq_ignore_ascii_case(&wanted));
        found.copied().ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|value| value.name()).collect();
            format!("{text:?} is not one of {}", names.join(", "))
        })
    }
}

/// Declares an enum that is [`Named`], and that is displayed and serialised by its names.
///
/// Each variant is written `Variant = "name"`, or `Variant = "name": "a line of help"`.
macro_rules! named_enum {
    (
        $(#[$attribute:meta])*
        $visibility:vis enum $enum:ident {
            $($(#[$variant_attribute:meta])* $variant:ident = $name:literal $(: $help:literal)?,)+
        }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $(#[$attribute])*
        $visibility enum $enum {
            $($(#[doc = $help])? $(#[$variant_attribute])* $variant,)+
        }

        impl $crate::settings::Named for $enum {
            const ALL: &'static [Self] = &[$(Self::$variant),+];

            fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }

            fn help(self) -> Option<&'static str> {
                match self {
                    $(Self::$variant => $crate::settings::named_enum!(@optional $($help)?),)+
                }
            }
        }

        impl std::fmt::Display for $enum {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.pad($crate::settings::Named::name(*self))
            }
        }

        impl serde::Serialize for $enum {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $enum {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let text = <String as serde::Deserialize>::deserialize(deserializer)?;
                $crate::settings::Named::from_name(&text).map_err(serde::de::Error::custom)
            }
        }
    };
    (@optional) => { None };
    (@optional $help:literal) => { Some($help) };
}
pub(crate) use named_enum;
