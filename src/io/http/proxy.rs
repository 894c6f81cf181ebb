//! The proxy variables, read as curl reads them.

use std::net::IpAddr;

use ureq::{
    Agent, Error, Proxy, RequestBuilder,
    config::{Config, ConfigBuilder},
    http::Uri,
    typestate::{AgentScope, WithoutBody},
    unversioned::{
        resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver},
        transport::{
            Buffers, ConnectionDetails, Connector, DefaultConnector, NextTimeout, TcpConnector,
            Transport,
        },
    },
};
use url::{Host, Url};

use super::{credentials::basic_credentials, guard::GuardedResolver};
use crate::base::{ReadError, Result};

type AgentConfig = fn() -> ConfigBuilder<AgentScope>;

/// How to reach servers: directly, or through the proxy for a scheme. Each has its own connections.
pub(super) struct Agents {
    direct: HttpAgent,
    http: Option<Result<HttpAgent>>,
    https: Option<Result<HttpAgent>>,
    /// The value of `no_proxy`.
    exceptions: String,
}

struct HttpAgent {
    agent: Agent,
    /// The `Proxy-Authorization` header, for a proxy that forwards requests instead of tunnelling.
    credentials: Option<String>,
}

impl Agents {
    pub(super) fn from_environment(settings: AgentConfig) -> Self {
        let via = |scheme: &str| {
            let own = format!("{scheme}_proxy");
            let (name, value) = [own.as_str(), "all_proxy"].into_iter().find_map(variable)?;
            log::info!("{scheme} requests go through the proxy that {name} gives");
            Some(HttpAgent::through(&value, scheme, settings).ok_or_else(|| {
                ReadError::Inaccessible(format!(
                    "{name} is not the address of an HTTP or HTTPS proxy; SOCKS is not supported"
                ))
            }))
        };
        let agent = Agent::with_parts(settings().build(), DefaultConnector::new(), GuardedResolver);
        Self {
            direct: HttpAgent { agent, credentials: None },
            http: via("http"),
            https: via("https"),
            exceptions: variable("no_proxy").unwrap_or_default().1.to_lowercase(),
        }
    }

    pub(super) fn request(&self, url: &Url) -> Result<RequestBuilder<WithoutBody>> {
        let proxied = if url.scheme() == "https" { &self.https } else { &self.http };
        let is_excepted = self.exceptions.split([',', ' ']).any(|entry| covers(entry, url));
        let via = match proxied {
            Some(via) if !is_excepted => via.as_ref().map_err(Clone::clone)?,
            _ => &self.direct,
        };
        let request = via.agent.get(url.as_str());
        Ok(match &via.credentials {
            Some(credentials) => request.header("proxy-authorization", credentials),
            None => request,
        })
    }
}

/// The name and value of a variable, in lower case or else in capitals.
fn variable(name: &str) -> Option<(String, String)> {
    [name.to_owned(), name.to_uppercase()].into_iter().find_map(|name| {
        let value = std::env::var(&name).ok()?.trim().to_owned();
        (!value.is_empty()).then_some((name, value))
    })
}

/// Whether an entry of `no_proxy` is `*`, the host, a domain above it, or a network that holds it.
fn covers(entry: &str, url: &Url) -> bool {
    let port = format!(":{}", url.port_or_known_default().unwrap_or(0));
    let name = if entry.parse::<IpAddr>().is_ok() { entry } else { entry.trim_end_matches(&port) };
    let (network, length) = name.split_once('/').unwrap_or((name, "128"));
    let in_network = |differing_bits: u128, bits: u32| {
        let common_prefix = differing_bits.leading_zeros() - (128 - bits);
        length.parse().is_ok_and(|length: u32| common_prefix >= length.min(bits))
    };
    match (url.host(), network.trim_matches(['[', ']']).parse()) {
        _ if entry == "*" => true,
        (Some(Host::Ipv4(host)), Ok(IpAddr::V4(network))) => {
            in_network((host.to_bits() ^ network.to_bits()).into(), 32)
        }
        (Some(Host::Ipv6(host)), Ok(IpAddr::V6(network))) => {
            in_network(host.to_bits() ^ network.to_bits(), 128)
        }
        (Some(Host::Domain(host)), _) => {
            let domain = name.trim_start_matches(['*', '.']);
            !domain.is_empty() && format!(".{host}").ends_with(&format!(".{domain}"))
        }
        _ => false,
    }
}

impl HttpAgent {
    fn through(address: &str, scheme: &str, settings: AgentConfig) -> Option<Self> {
        let prefix = if address.contains("://") { "" } else { "http://" };
        let url = Url::parse(&format!("{prefix}{address}")).ok()?;
        if !matches!(url.scheme(), "http" | "https") {
            return None;
        }
        if scheme == "http" && url.scheme() == "http" {
            let resolver = ProxyResolver(url.origin().ascii_serialization().parse().ok()?);
            let connector = ().chain(TcpConnector::default()).chain(Forwarding);
            let agent = Agent::with_parts(settings().build(), connector, resolver);
            return Some(Self { agent, credentials: basic_credentials(&url) });
        }
        let tunnel = Proxy::new(url.as_str()).ok()?;
        Some(Self { agent: settings().proxy(Some(tunnel)).build().into(), credentials: None })
    }
}

// ureq asks every proxy for a tunnel, which most refuse for plain HTTP. The rest of this file sends
// such requests to the proxy instead, with the whole address in their first line.

#[derive(Debug)]
struct ProxyResolver(Uri);

impl Resolver for ProxyResolver {
    fn resolve(
        &self,
        _: &Uri,
        config: &Config,
        timeout: NextTimeout,
    ) -> std::result::Result<ResolvedSocketAddrs, Error> {
        DefaultResolver::default().resolve(&self.0, config, timeout)
    }
}

#[derive(Debug)]
struct Forwarding;

impl<In: Transport> Connector<In> for Forwarding {
    type Out = Forwarded<In>;

    fn connect(
        &self,
        details: &ConnectionDetails,
        chained: Option<In>,
    ) -> std::result::Result<Option<Self::Out>, Error> {
        let host = details.uri.authority().map(ToString::to_string).unwrap_or_default();
        Ok(chained.map(|inner| Forwarded { inner, request_start: format!("GET http://{host}/") }))
    }
}

#[derive(Debug)]
struct Forwarded<In> {
    inner: In,
    request_start: String,
}

impl<In: Transport> Transport for Forwarded<In> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.inner.buffers()
    }

    fn transmit_output(
        &mut self,
        amount: usize,
        timeout: NextTimeout,
    ) -> std::result::Result<(), Error> {
        let output = self.inner.buffers().output();
        let Some(rest) = output[..amount].strip_prefix(b"GET /") else {
            return self.inner.transmit_output(amount, timeout);
        };
        let request = [self.request_start.as_bytes(), rest].concat();
        let room = output.get_mut(..request.len()).ok_or(Error::BadUri("too long".into()))?;
        room.copy_from_slice(&request);
        self.inner.transmit_output(request.len(), timeout)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> std::result::Result<bool, Error> {
        self.inner.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.inner.is_open()
    }
}
