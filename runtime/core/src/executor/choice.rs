//! Which adapter a user asks for.

use std::{convert::Infallible, str::FromStr};

use gputape_traces::vocabulary::Backend;

use crate::wgt;

/// Which adapters will do for a replay.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct AdapterChoice {
    /// Any of these; if there are none, any that runs shaders.
    pub backends: Vec<Backend>,
    /// A part of its name, in either case.
    pub name: Option<String>,
}

impl AdapterChoice {
    /// wgpu-core's backends. [`Backend::BrowserWebGpu`] can be asked for too.
    pub const BACKENDS: [Backend; 5] =
        [Backend::Vulkan, Backend::Metal, Backend::Dx12, Backend::Gl, Backend::Noop];

    /// Takes `browser`, and the names that wgpu takes in `WGPU_BACKEND`.
    pub fn backend(name: &str) -> Result<Backend, String> {
        if ["browser", "webgpu"].iter().any(|known| known.eq_ignore_ascii_case(name.trim())) {
            return Ok(Backend::BrowserWebGpu);
        }
        let meant = wgt::Backends::from_comma_list(name);
        let is_meant = |known: &Backend| meant == wgt::Backends::from_comma_list(known.name());
        Self::BACKENDS.into_iter().find(is_meant).ok_or_else(|| {
            format!(
                "{name:?} is not a backend; use one of {}, browser",
                Self::BACKENDS.map(Backend::name).join(", ")
            )
        })
    }

    /// What is given, and for the rest what `WGPU_BACKEND` and `WGPU_ADAPTER_NAME` say.
    pub fn given(backend: Option<Backend>, name: Option<String>) -> Result<Self, String> {
        let variable = |name| std::env::var(name).ok().filter(|value| !value.trim().is_empty());
        let backends = match backend {
            Some(backend) => vec![backend],
            None => (variable("WGPU_BACKEND").unwrap_or_default().split_terminator(','))
                .map(|name| Self::backend(name).map_err(|why| format!("WGPU_BACKEND: {why}")))
                .collect::<Result<_, _>>()?,
        };
        Ok(Self { backends, name: name.or(variable("WGPU_ADAPTER_NAME")) })
    }
}

/// Reads a backend, a part of a name, or `BACKEND:NAME`.
impl FromStr for AdapterChoice {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        let (first, rest) = text.split_once(':').unwrap_or((text, ""));
        let name = Some(rest.trim()).filter(|name| !name.is_empty()).map(str::to_owned);
        Ok(match Self::backend(first) {
            Ok(backend) => Self { backends: vec![backend], name },
            Err(_) => Self { backends: vec![], name: Some(text.into()) },
        })
    }
}
