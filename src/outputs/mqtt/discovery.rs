//! The messages from which Home Assistant makes a device with a sensor for each figure, and an
//! event entity.

use serde_json::{Value, json};

use super::broker::Topics;
use crate::outputs::text::printable;

/// The whole answer in one state: the odours found, or else why there are none.
const ODOUR: &str =
    "{{ value_json.components | join('+') or value_json.label or value_json.status }}";

const CONFIDENCE: &str = "{{ (value_json.confidence * 100) | round(1) }}";

/// An event entity wants the kind of event as `event_type`, and keeps the rest as attributes.
const EVENT: &str = "{{ dict(value_json, event_type=value_json.event) | tojson }}";

/// A topic and a payload for each entity. A sensor's state lasts for `expire_after_s` without an answer.
pub(super) fn announcements(
    topics: &Topics,
    odours: &[String],
    expire_after_s: u64,
) -> Vec<(String, String)> {
    let device = identifier(topics);
    let version = env!("CARGO_PKG_VERSION");
    let entity = |id: &str, name: &str, topic: String, template: &str| {
        json!({
            "name": name,
            "unique_id": format!("{device}_{id}"),
            "state_topic": topic,
            "value_template": template,
            "availability_topic": topics.availability(),
            "device": {
                "identifiers": [device], "name": topics.0, "model": "enose", "sw_version": version,
            },
            "origin": { "name": "enose", "sw_version": version },
        })
    };
    let sensor = |id: &str, name: &str, template: &str, extra: &[(&str, &str)]| {
        let mut config = entity(id, name, topics.answer(), template);
        config["expire_after"] = expire_after_s.into();
        extra.iter().for_each(|&(key, value)| config[key] = value.into());
        (format!("homeassistant/sensor/{device}/{id}/config"), config.to_string())
    };
    let percent = [("state_class", "measurement"), ("unit_of_measurement", "%")];
    let whole = [
        sensor("odour", "Odour", ODOUR, &[("icon", "mdi:scent")]),
        sensor("status", "Status", "{{ value_json.status }}", &[("entity_category", "diagnostic")]),
        sensor("confidence", "Confidence", CONFIDENCE, &percent),
        sensor("intensity", "Intensity", "{{ value_json.intensity | round(3) }}", &percent[..1]),
    ];
    let score = |odour: &String| {
        // A string in JSON is also a string in a template, whatever it holds.
        let key = Value::from(odour.as_str());
        let template = format!(
            "{{{{ (value_json.scores[{key}] * 100) | round(1) if value_json.scores else None }}}}"
        );
        let name = format!("Score: {}", printable(odour));
        sensor(&format!("score_{}", slug(odour)), &name, &template, &percent)
    };
    let mut smell = entity("smell", "Smell", topics.event(), EVENT);
    smell["event_types"] = json!(["start", "end"]);
    let smell = (format!("homeassistant/event/{device}/smell/config"), smell.to_string());
    whole.into_iter().chain(odours.iter().map(score)).chain([smell]).collect()
}

/// The array's name to the broker and to Home Assistant.
pub(super) fn identifier(topics: &Topics) -> String {
    match slug(&topics.0) {
        slug if slug == "enose" => slug,
        slug => format!("enose_{slug}"),
    }
}

/// `name` in the few characters that an identifier may hold. If that changes it, a checksum
/// keeps it apart from names that are changed alike.
fn slug(name: &str) -> String {
    const MAX_CHARS: usize = 32;
    let plain = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
    let slug: String = name.chars().take(MAX_CHARS).map(plain).collect();
    if slug == name {
        return slug;
    }
    format!("{slug}-{:08x}", crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(name.as_bytes()))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn every_odour_gets_a_safe_topic_of_its_own(
            odours in prop::collection::btree_set("[a_/+#$ \"{}\0咖]{0,3}(x{40}.)?", 1..12),
        ) {
            let odours = Vec::from_iter(odours);
            let messages = announcements(&Topics("home/küche".to_owned()), &odours, 120);
            let topics: BTreeSet<_> = messages.iter().map(|(topic, _)| topic).collect();
            prop_assert_eq!(topics.len(), 5 + odours.len());
            for topic in topics {
                let is_allowed = |c: char| c.is_ascii_alphanumeric() || "_-/".contains(c);
                prop_assert!(topic.chars().all(is_allowed) && topic.split('/').count() == 5);
            }
        }
    }
}
