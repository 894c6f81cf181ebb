//! What a CZI file's XML says about its channels, scenes and scale.

use roxmltree::{Document, Node, ParsingOptions};

use crate::{
    base::limits,
    formats::shared::hex_colour,
    geometry::size2,
    source::{Channel, PixelSize},
};

#[derive(Default)]
pub(super) struct Metadata {
    pub(super) pixel_size: Option<PixelSize>,
    /// How many bits of a sample the camera fills.
    pub(super) significant_bits: Option<u32>,
    channels: Vec<(Option<String>, Option<[u8; 3]>)>,
    scenes: Vec<(i64, String)>,
}

fn child<'a, 'x>(node: Node<'a, 'x>, path: &str) -> Option<Node<'a, 'x>> {
    path.split('/')
        .try_fold(node, |node, name| node.children().find(|child| child.has_tag_name(name)))
}

fn elements<'a, 'x>(node: Node<'a, 'x>, path: &str) -> Vec<Node<'a, 'x>> {
    child(node, path)
        .into_iter()
        .flat_map(|list| list.children())
        .filter(Node::is_element)
        .collect()
}

impl Metadata {
    /// The pixels can be shown without it, so XML that does not parse gives nothing.
    pub(super) fn parse(xml: &[u8]) -> Self {
        let text = String::from_utf8_lossy(xml);
        let options =
            ParsingOptions { nodes_limit: limits::MAX_OME_NODES, ..ParsingOptions::default() };
        let document = Document::parse_with_options(text.trim_end_matches('\0'), options)
            .inspect_err(|error| log::info!("the CZI's XML is ignored: {error}"));
        let root =
            document.as_ref().ok().and_then(|document| child(document.root_element(), "Metadata"));
        root.map(Self::read).unwrap_or_default()
    }

    fn read(root: Node<'_, '_>) -> Self {
        let distances = elements(root, "Scaling/Items");
        let metres = |axis: &str| {
            let distance =
                distances.iter().find(|distance| distance.attribute("Id") == Some(axis))?;
            child(*distance, "Value")?.text()?.trim().parse().ok()
        };
        // What the user last chose in ZEN comes before what the microscope recorded.
        let lists = ["DisplaySetting/Channels", "Information/Image/Dimensions/Channels"]
            .map(|path| elements(root, path));
        let channel = |index: usize| {
            let described = || lists.iter().filter_map(move |list| list.get(index));
            let name = described().find_map(|channel| channel.attribute("Name")).map(str::to_owned);
            (name, described().find_map(|channel| hex_colour(child(*channel, "Color")?.text()?)))
        };
        let scene = |scene: &Node<'_, '_>| {
            Some((scene.attribute("Index")?.parse().ok()?, scene.attribute("Name")?.to_owned()))
        };
        Self {
            pixel_size: metres("X")
                .zip(metres("Y"))
                .and_then(|(x, y)| PixelSize::Metres(size2(x, y)).checked()),
            significant_bits: child(root, "Information/Image/ComponentBitCount")
                .and_then(|count| count.text()?.trim().parse().ok()),
            channels: (0..lists[0].len().max(lists[1].len())).map(channel).collect(),
            scenes: elements(root, "Information/Image/Dimensions/S/Scenes")
                .iter()
                .filter_map(scene)
                .collect(),
        }
    }

    /// The channel that is at `index` among `count`.
    pub(super) fn channel(&self, index: usize, count: usize) -> Channel {
        let (name, colour) = self.channels.get(index).cloned().unwrap_or_default();
        let plain = Channel::numbered(index);
        let plain_colour = if count == 1 { [255; 3] } else { plain.colour };
        Channel {
            name: name.unwrap_or(plain.name.clone()),
            colour: colour.unwrap_or(plain_colour),
            ..plain
        }
    }

    pub(super) fn scene_name(&self, scene: i64) -> String {
        let named = self.scenes.iter().find(|(index, _)| *index == scene);
        named.map_or_else(|| format!("Scene {}", scene + 1), |(_, name)| name.clone())
    }
}
