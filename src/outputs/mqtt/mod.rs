//! Answers published over MQTT 3.1.1, with Home Assistant's discovery.

mod broker;
mod courier;
mod discovery;
mod outbox;

use std::time::Duration;

use crossbeam_channel::Receiver;
use tokio::runtime::Handle;
use tokio::sync::watch;

pub(crate) use broker::Broker;
use courier::Courier;
pub(crate) use outbox::Delivery;
use outbox::Outbox;

/// How long the last answers have to leave.
const FLUSH_PATIENCE: Duration = Duration::from_secs(3);

/// Takes answers at once, whatever the broker is doing, and has a task deliver them.
pub(crate) struct Publisher {
    outbox: watch::Sender<Outbox>,
    /// Closes when the task ends.
    ended: Receiver<()>,
}

impl Publisher {
    /// Starts connecting. The array is shown as available only while `is_source_up`.
    pub fn start(
        broker: Broker,
        odours: &[String],
        is_source_up: impl Fn() -> bool + Send + Sync + 'static,
        runtime: &Handle,
    ) -> Self {
        let outbox = watch::Sender::new(Outbox::default());
        let announcements = discovery::announcements(&broker.topics, odours);
        let is_source_up = Box::new(is_source_up);
        let courier = Courier { broker, announcements, is_source_up, outbox: outbox.clone() };
        let (running, ended) = crossbeam_channel::bounded(0);
        runtime.spawn(async move {
            courier.run().await;
            drop(running);
        });
        Self { outbox, ended }
    }

    pub fn send(&self, answer: String) {
        self.outbox.send_modify(|outbox| outbox.push(answer));
    }

    /// A function that says how delivery is going.
    pub fn gauge(&self) -> impl Fn() -> Delivery + Send + Sync + use<> {
        let outbox = self.outbox.subscribe();
        move || outbox.borrow().delivery
    }

    /// Waits briefly for what is left to be delivered, and warns of whatever never was.
    pub fn finish(self) {
        self.outbox.send_modify(|outbox| outbox.is_closed = true);
        self.ended.recv_timeout(FLUSH_PATIENCE).ok();
        let Delivery { offered, published, .. } = self.outbox.borrow().delivery;
        if let lost @ 1.. = offered - published {
            tracing::warn!("{lost} of {offered} answers were not delivered to the MQTT broker");
        }
    }
}
