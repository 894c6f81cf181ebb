//! IIIF manifests. Their addresses are relative, or else those of the test's own server.

use std::sync::Arc;

use hyperzoom::{
    geometry::size2,
    source::{Image, Info, Selection},
};
use serde_json::{Value, json};

use super::{
    descriptors::rounds,
    iiif_services::PLAIN,
    server::{Response, Server},
    sets::{self, IIIF_TILES, info_json, png, write},
};
use crate::support::Home;

fn serve(manifest: Value) -> Server {
    Server::new(move |request| match request.path() {
        "/manifest" => {
            let origin = format!("http://{}", request.header("host").unwrap());
            Response::new(200, manifest.to_string().replace("ORIGIN", &origin))
        }
        "/photo.png" => Response::new(200, png(size2(9, 7), |_, _| [9; 4])),
        _ => PLAIN.answer(request),
    })
}

fn open_plane(address: &str, plane: usize) -> Result<Image, String> {
    let selection = Selection { plane, ..Selection::default() };
    let opened = hyperzoom::formats::open(address.as_ref(), &selection, Arc::new(|_, _| ()));
    opened.map_err(|error| format!("{error:#}"))
}

fn detail<'a>(info: &'a Info, name: &str) -> &'a str {
    &info.details.iter().find(|(other, _)| other == name).unwrap().1
}

fn version_2() -> Value {
    let services = json!([
        {"@id": "login", "profile": "http://iiif.io/api/auth/1/login"},
        {"@id": "ORIGIN/image", "profile": "http://iiif.io/api/image/2/level2.json"},
    ]);
    let choice = json!({
        "@type": "oa:Choice",
        "default": {"@id": "absent.jpg", "service": services},
        "item": [{"@id": "photo.png", "label": "X-ray"}, "rdf:nil"],
    });
    json!({
        "@type": "sc:Manifest",
        "label": "Psalter",
        "attribution": "<p>&copy; The <a href=\"x\">Library</a> &amp; friends</p>",
        "sequences": [{"canvases": [
            {"label": [{"@value": "Titel", "@language": "de"}, {"@value": "Title", "@language": "en"}],
             "images": [{"motivation": "sc:painting", "resource": choice}]},
            {"images": [{"resource": {"@id": "ORIGIN/photo.png"}}]},
        ]}],
    })
}

fn canvas_3(label: Value, annotations: Value) -> Value {
    json!({"type": "Canvas", "width": 300, "height": 200, "label": label, "items": [{"items": annotations}]})
}

fn version_3() -> Value {
    let service = json!([{"id": "ORIGIN/image/info.json", "type": "ImageService3"}]);
    let choice = json!({"type": "Choice", "items": [
        {"id": "absent.jpg", "type": "Image", "service": service},
        {"id": "photo.png", "type": "Image", "label": {"none": ["X-ray"]}},
    ]});
    json!({
        "type": "Manifest",
        "label": {"la": ["Psalter"]},
        "requiredStatement": {"label": {"en": ["Attribution"]}, "value": {"en": ["© The Library & friends"]}},
        "items": [
            canvas_3(json!({"de": ["Titel"], "en": ["Title"]}), json!([
                {"motivation": "commenting", "body": {"id": "note.png"}},
                {"motivation": "painting", "body": choice, "target": "c#xywh=0,0,300,200"},
            ])),
            canvas_3(Value::Null, json!([{"body": {"id": "ORIGIN/photo.png", "type": "Image"}}])),
        ],
    })
}

#[test]
fn canvases_are_labelled_planes_and_the_attribution_is_given() {
    for manifest in [version_2(), version_3()] {
        let server = serve(manifest);
        let open = |plane| open_plane(&server.url("manifest"), plane);
        let first = open(0).unwrap();
        PLAIN.check_source(&*first.source);
        let info = first.source.info();
        assert_eq!(info.planes, ["Title", "Canvas 2", "Title: X-ray"]);
        assert_eq!(detail(info, "Attribution"), "© The Library & friends");
        assert_eq!((detail(info, "Title"), info.warnings.len()), ("Psalter", 0));
        let by_itself = sets::open(server.url("image/info.json")).unwrap();
        assert_eq!(first.identity.content, by_itself.identity.content);
        assert!(server.take_requests().iter().all(|request| request.path() != "/photo.png"));
        for plane in [1, 2] {
            assert_eq!(open(plane).unwrap().source.info().stored_size, size2(9, 7));
        }
        assert!(open(3).err().unwrap().contains("no plane 4"));
    }
}

#[test]
fn what_cannot_be_shown_as_the_manifest_means_it_is_said() {
    let photo = json!({"id": "photo.png", "type": "Image"});
    let cropped =
        json!({"type": "SpecificResource", "source": photo, "selector": {"region": "0,0,3,3"}});
    let video = canvas_3(Value::Null, json!([{"body": {"id": "a.mp4", "type": "Video"}}]));
    let manifest = |canvases| json!({"type": "Manifest", "items": canvases});
    for annotations in [
        json!([{"body": photo, "target": "c#xywh=5,5,9,7"}]),
        json!([{"body": photo}, {"body": photo}]),
        json!([{"body": cropped}]),
    ] {
        let server = serve(manifest(json!([video, canvas_3(Value::Null, annotations)])));
        let warnings = sets::open(server.url("manifest")).unwrap().source.info().warnings.concat();
        assert!(warnings.contains("by itself") && warnings.contains("left out: 1"), "{warnings}");
    }
    let server = serve(manifest(json!([video])));
    assert!(sets::open(server.url("manifest")).err().unwrap().contains("no image"));
}

#[test]
fn a_manifest_leads_neither_to_the_disk_nor_to_another_manifest() {
    let home = Home::new();
    write(home.path("a.png"), png(size2(9, 7), |_, _| [9; 4]));
    let file = format!("file://{}", home.path("a.png").display());
    for (address, words) in [(&*file, "not valid"), ("manifest", "not an image")] {
        let canvas = canvas_3(Value::Null, json!([{"body": {"id": address}}]));
        let server = serve(json!({"type": "Manifest", "items": [canvas]}));
        let message = sets::open(server.url("manifest")).err().unwrap();
        assert!(message.contains(words), "{message}");
    }
}

/// They are on disk, from where no address can lead to a request.
#[test]
fn mutated_manifests_open_or_are_refused() {
    let home = Home::new();
    sets::iiif(&home.path("image"), &info_json(2, 0, IIIF_TILES), &[1, 2, 4], |region, size| {
        format!("{region}/{},/0/default.jpg", size.width)
    });
    write(home.path("photo.png"), png(size2(9, 7), |_, _| [9; 4]));
    let pieces = [
        json!(null),
        json!([]),
        json!({}),
        json!(""),
        json!("<a &#99999999; &#x"),
        json!(-1),
        version_3(),
    ];
    let (mut random, mut opened) = (fastrand::Rng::with_seed(3), 0);
    for round in 0..rounds(300) {
        let mut manifest = [version_2, version_3][round % 2]();
        let mut node = &mut manifest;
        for _ in 0..random.usize(1..12) {
            let count = node.as_array().map(Vec::len).or(node.as_object().map(|it| it.len()));
            let Some(index) = random.choice(0..count.unwrap_or(0)) else { break };
            node = match node {
                Value::Array(items) => &mut items[index],
                other => other.as_object_mut().unwrap().values_mut().nth(index).unwrap(),
            };
        }
        *node = random.choice(&pieces).unwrap().clone();
        write(home.path("manifest.json"), manifest.to_string());
        match open_plane(home.path("manifest.json").to_str().unwrap(), random.usize(..3)) {
            Ok(_) => opened += 1,
            Err(message) => assert!(!message.contains("panic"), "{message}"),
        }
    }
    assert!(opened > rounds(300) / 4);
}
