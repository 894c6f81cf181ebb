//! Keeps a remote descriptor from sending requests into the user's own machine or network.

use std::{
    collections::HashMap,
    net::{IpAddr, Ipv4Addr},
    sync::LazyLock,
};

use parking_lot::Mutex;
use ureq::{
    config::Config,
    http::Uri,
    unversioned::{
        resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver},
        transport::NextTimeout,
    },
};
use url::{Host, Origin, Url};

use crate::base::{ReadError, Result};

pub(super) static GUARD: LazyLock<AddressGuard> = LazyLock::new(AddressGuard::default);

/// Remembers who named each server, and from that decides which IP addresses its name may have.
#[derive(Default)]
pub struct AddressGuard {
    servers: Mutex<HashMap<Origin, GuardedServer>>,
}

#[derive(Clone, Copy, Default)]
struct GuardedServer {
    is_users_own: bool,
    /// The nearest that it may be, if a descriptor named it.
    nearest_allowed: Option<Distance>,
    /// The furthest that its name has ever led, so that changing the name's answer gains nothing.
    furthest_seen: Option<Distance>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Distance {
    /// With link-local addresses, where a cloud keeps a machine's own credentials.
    ThisMachine,
    PrivateNetwork,
    Public,
}

impl Distance {
    fn of(address: IpAddr) -> Self {
        match address {
            IpAddr::V4(ip) => match ip.octets() {
                [0 | 127, ..] | [169, 254, ..] | [224..=255, ..] => Self::ThisMachine,
                // The shared address space, which VPNs use too.
                [100, 64..=127, ..] => Self::PrivateNetwork,
                _ if ip.is_private() => Self::PrivateNetwork,
                _ => Self::Public,
            },
            IpAddr::V6(ip) => match ip.segments() {
                // An IPv4 address, written as IPv6 or reached through NAT64.
                [0, 0, 0, 0, 0, 0 | 0xffff, ..] | [0x64, 0xff9b, 0, 0, 0, 0, ..] => {
                    Self::of(Ipv4Addr::from_bits(ip.to_bits() as u32).into())
                }
                _ if ip.is_unicast_link_local() || ip.is_multicast() => Self::ThisMachine,
                _ if ip.is_unique_local() => Self::PrivateNetwork,
                _ => Self::Public,
            },
        }
    }

    /// As far as can be told without looking the name up.
    fn of_host(url: &Url) -> Self {
        match url.host() {
            Some(Host::Ipv4(ip)) => Self::of(ip.into()),
            Some(Host::Ipv6(ip)) => Self::of(ip.into()),
            Some(Host::Domain(name))
                if name.trim_end_matches('.').rsplit('.').next() != Some("localhost") =>
            {
                Self::Public
            }
            _ => Self::ThisMachine,
        }
    }
}

impl GuardedServer {
    fn limit(self) -> Option<Distance> {
        self.nearest_allowed.filter(|_| !self.is_users_own)
    }
}

impl AddressGuard {
    /// The user gave this address, so its name may lead anywhere.
    pub fn trust(&self, url: &Url) {
        self.servers.lock().entry(url.origin()).or_default().is_users_own = true;
    }

    /// The descriptor at `by` names an address. It may name its own host and public ones, and if
    /// it is on a private network itself, others there.
    pub fn admit(&self, named: &Url, by: &Url) -> Result<()> {
        let namer = self.server(by);
        let limit = match namer.furthest_seen {
            _ if named.host() == by.host() => namer.limit(),
            Some(Distance::PrivateNetwork) => Some(Distance::PrivateNetwork),
            _ => Some(Distance::Public),
        };
        self.restrict(named, limit)
    }

    /// A server that a descriptor named cannot escape its limit by redirecting.
    pub fn admit_redirect(&self, to: &Url, from: &Url) -> Result<()> {
        self.restrict(to, self.server(from).limit())
    }

    /// Those of the `addresses` that the host of `url` resolved to which may be connected to.
    pub fn filter(&self, url: &Url, mut addresses: Vec<IpAddr>) -> Result<Vec<IpAddr>> {
        let mut servers = self.servers.lock();
        let server = servers.entry(url.origin()).or_default();
        addresses.retain(|&address| Some(Distance::of(address)) >= server.limit());
        let furthest = addresses.iter().map(|&address| Distance::of(address)).max();
        server.furthest_seen = server.furthest_seen.max(furthest);
        if addresses.is_empty() { Err(refusal(url)) } else { Ok(addresses) }
    }

    fn server(&self, url: &Url) -> GuardedServer {
        self.servers.lock().get(&url.origin()).copied().unwrap_or_default()
    }

    fn restrict(&self, url: &Url, limit: Option<Distance>) -> Result<()> {
        if Some(Distance::of_host(url)) < limit {
            return Err(refusal(url));
        }
        let mut servers = self.servers.lock();
        let server = servers.entry(url.origin()).or_default();
        server.nearest_allowed = server.nearest_allowed.max(limit);
        Ok(())
    }
}

fn refusal(url: &Url) -> ReadError {
    ReadError::Inaccessible(format!(
        "a remote descriptor may not lead to {}, which is on this machine or a private network; \
         if you trust it, open its address yourself",
        url.host_str().unwrap_or_default()
    ))
}

/// The system's resolver behind [`GUARD`]. The addresses that are checked are the very ones that
/// are then connected to.
#[derive(Debug)]
pub(super) struct GuardedResolver;

impl Resolver for GuardedResolver {
    fn resolve(
        &self,
        uri: &Uri,
        config: &Config,
        timeout: NextTimeout,
    ) -> std::result::Result<ResolvedSocketAddrs, ureq::Error> {
        let url = Url::parse(&uri.to_string()).map_err(|_| ureq::Error::HostNotFound)?;
        let found = DefaultResolver::default().resolve(uri, config, timeout)?;
        let allowed = GUARD.filter(&url, found.iter().map(|address| address.ip()).collect());
        let allowed = allowed.map_err(|error| ureq::Error::Other(error.into()))?;
        let mut kept = self.empty();
        found.iter().filter(|it| allowed.contains(&it.ip())).for_each(|&it| kept.push(it));
        Ok(kept)
    }
}
