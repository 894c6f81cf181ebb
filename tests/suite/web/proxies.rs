//! Every address here is a test server's, so a request that misses its proxy still stays at home.

use hyperzoom::geometry::size2;

use super::{
    server::{Response, Server},
    sets::png,
};
use crate::support::{Home, Ran};

fn picture_server() -> Server {
    Server::new(|_| Response::new(200, png(size2(9, 7), |_, _| [0; 4])))
}

#[track_caller]
fn info(address: &str, variables: &[(&str, &str)], status: i32) -> Ran {
    let home = Home::new();
    let mut command = home.command(["info", address]);
    for name in ["http_proxy", "https_proxy", "all_proxy", "no_proxy"] {
        command.env_remove(name).env_remove(name.to_uppercase());
    }
    Ran::expecting(command.envs(variables.iter().copied()).output().unwrap(), status)
}

#[test]
fn plain_http_is_forwarded_with_its_whole_address() {
    let (origin, proxy) = (picture_server(), picture_server());
    let address = origin.url("a.png?key=1");
    for name in ["http_proxy", "HTTP_PROXY", "all_proxy"] {
        info(&address, &[(name, &proxy.address.replace("http://", "ann:p%40ss@"))], 0);
        let request = &proxy.take_requests()[0];
        assert_eq!((&*request.method, &request.target), ("GET", &address));
        assert_eq!(request.header("proxy-authorization"), Some("Basic YW5uOnBAc3M="));
    }
    assert!(origin.take_requests().is_empty());
}

#[test]
fn https_asks_its_own_proxy_for_a_tunnel() {
    let (origin, proxy) = (picture_server(), Server::new(|_| Response::new(403, "")));
    let variables = [("https_proxy", proxy.address.as_str())];
    info(&origin.url("a.png"), &variables, 0);
    assert!(proxy.take_requests().is_empty());
    assert!(
        info(&origin.url("a.png").replace("http", "https"), &variables, 1).err.contains("proxy")
    );
    let request = &proxy.take_requests()[0];
    assert_eq!((&*request.method, &*request.target), ("CONNECT", &origin.address[7..]));
}

#[test]
fn no_proxy_takes_hosts_ports_and_networks() {
    let (origin, proxy) = (picture_server(), picture_server());
    let direct = ["*", "example.org, 127.0.0.1", "127.0.0.0/8", &origin.address[7..]];
    let proxied = ["127.0.0.2", "10.0.0.0/8", "127.0.0.1:1", "0.0.1", "::1"];
    for entry in direct.iter().chain(&proxied) {
        info(&origin.url("a.png"), &[("http_proxy", &proxy.address), ("NO_PROXY", entry)], 0);
        assert_eq!(proxy.take_requests().is_empty(), direct.contains(entry), "{entry}");
    }
}

#[test]
fn a_proxy_that_cannot_be_used_is_not_passed_by() {
    let (origin, proxy) = (picture_server(), picture_server());
    let socks = proxy.address.replace("http", "socks5");
    assert!(info(&origin.url("a.png"), &[("ALL_PROXY", &socks)], 1).err.contains("ALL_PROXY"));
    assert!(origin.take_requests().is_empty());
}
