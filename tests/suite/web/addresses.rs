//! Bucket addresses, and the guard on those that a descriptor names. Only the last test makes a
//! request, to a server of its own: the guard is given a stand-in resolver, and connects to nothing.

use hyperzoom::{
    geometry::size2,
    io::{AddressGuard, bucket_url, in_bucket_region},
};
use url::Url;

use super::{
    server::{Response, Server},
    sets::png,
};
use crate::support::{Home, Ran};

fn url(text: &str) -> Url {
    Url::parse(text).unwrap()
}

/// Whether the guard lets `address` be reached, if its name resolves to `ip`.
fn reaches(guard: &AddressGuard, address: &Url, ip: &str) -> bool {
    guard.filter(address, vec![ip.parse().unwrap()]).is_ok()
}

#[test]
fn a_name_that_a_descriptor_gives_may_resolve_only_to_public_addresses() {
    let (guard, tiles) = (AddressGuard::default(), url("https://tiles.test/a"));
    guard.admit(&tiles, &url("https://museum.test/info.json")).unwrap();
    let private = ["127.0.0.1", "0.0.0.0", "10.1.2.3", "100.64.0.1", "169.254.1.1", "192.168.0.1"];
    let private_v6 = ["::1", "::", "fd00::1", "fe80::1", "::ffff:10.0.0.1", "64:ff9b::7f00:1"];
    assert!(reaches(&guard, &tiles, "203.0.113.5") && reaches(&guard, &tiles, "2001:db8::1"));
    for ip in private.iter().chain(&private_v6) {
        assert!(!reaches(&guard, &tiles, ip), "{ip}");
    }
    let mixed = ["10.0.0.1", "203.0.113.5"].map(|ip| ip.parse().unwrap());
    assert_eq!(guard.filter(&tiles, mixed.into()).unwrap(), mixed[1..]);

    let redirected = url("https://other.test/a");
    guard.admit_redirect(&redirected, &tiles).unwrap();
    assert!(!reaches(&guard, &redirected, "127.0.0.1"));
    assert!(guard.admit_redirect(&url("http://10.0.0.1/"), &tiles).is_err());
    guard.trust(&tiles);
    assert!(reaches(&guard, &tiles, "127.0.0.1"), "the user has opened it");
}

#[test]
fn a_descriptor_on_a_private_network_may_name_its_neighbours_but_not_this_machine() {
    for (answers, is_allowed) in [(&["10.0.0.1"][..], true), (&["203.0.113.5", "10.0.0.1"], false)]
    {
        let (guard, portal) = (AddressGuard::default(), url("http://portal.test/"));
        answers.iter().for_each(|ip| assert!(reaches(&guard, &portal, ip)));
        let images = url("http://images.test/");
        guard.admit(&images, &portal).unwrap();
        assert_eq!(reaches(&guard, &images, "10.0.0.2"), is_allowed);
        assert!(!reaches(&guard, &images, "127.0.0.1"));
    }
}

#[test]
fn bucket_addresses_map_to_https() {
    let mapped = |scheme, object| bucket_url(scheme, object, |_| None).unwrap().map(String::from);
    let cases = [
        ("s3", "maps/a b+c%.tif", "https://maps.s3.amazonaws.com/a%20b%2Bc%25.tif"),
        ("s3", "my.maps/x/a?.tif", "https://s3.amazonaws.com/my.maps/x/a%3F.tif"),
        ("gs", "maps/x/a.tif", "https://storage.googleapis.com/maps/x/a.tif"),
    ];
    for (scheme, object, expected) in cases {
        assert_eq!(mapped(scheme, object).unwrap(), expected);
    }
    assert!(mapped("s3", "/a.tif").is_err() && mapped("s3", "a@b.test/c").is_err());
    let moved = |address, region| in_bucket_region(&url(address), region).map(String::from);
    let in_europe = moved("https://s3.amazonaws.com/my.maps/a", "eu-west-1");
    assert_eq!(in_europe.unwrap(), "https://s3.eu-west-1.amazonaws.com/my.maps/a");
    assert_eq!(moved("https://s3.amazonaws.com/my.maps/a", "x.test/"), None);
    assert_eq!(moved("https://store.test/a", "eu-west-1"), None);
}

#[test]
fn s3_addresses_go_to_the_endpoint_that_the_environment_gives() {
    let server = Server::new(|_| Response::new(200, png(size2(9, 7), |_, _| [0; 4])));
    let home = Home::new();
    let mut command = home.command(["info", "s3://maps/x/a.png"]);
    command.env("AWS_ENDPOINT_URL", server.url("")).env_remove("AWS_ENDPOINT_URL_S3");
    // Even if the endpoint were ignored, the request would come to this server.
    Ran::expecting(command.env("https_proxy", &server.address).output().unwrap(), 0);
    assert_eq!(server.take_requests()[0].target, "/maps/x/a.png");
}
