//! Answers and events published over MQTT 3.1.1, with Home Assistant's discovery.

mod broker;
mod connection;
mod discovery;
mod echo;
mod expiry;
mod outbox;

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use tokio::runtime::Handle;
use tokio::sync::watch;

pub(crate) use broker::Broker;
use connection::DeliveryTask;
use expiry::Expiry;
pub(crate) use outbox::Delivery;
use outbox::{Message, Outbox};

use super::LiveOutput;
use super::lines::event_json;
use crate::{Answer, Config, Model, Monitor, Result, SmellEvent};

/// How long the last answers have to leave.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(3);

/// Takes answers at once, whatever the broker is doing, and has a task deliver them.
pub(crate) struct Publisher {
    broker: Option<Broker>,
    expiry: Expiry,
    runtime: Handle,
    outbox: watch::Sender<Outbox>,
    /// Closes when the task ends.
    ended: Option<Receiver<()>>,
}

/// Tells how a [`Publisher`]'s delivery is going.
pub(crate) struct DeliveryGauge(watch::Receiver<Outbox>);

impl DeliveryGauge {
    pub fn read(&self) -> Delivery {
        self.0.borrow().delivery
    }
}

impl Publisher {
    /// A publisher that connects once the run starts.
    pub fn new(broker: Broker, model: &Model, config: &Config, runtime: &Handle) -> Self {
        let expiry = Expiry::new(model, config, Instant::now());
        let odours = model.odours().into();
        let outbox = Outbox { expire_after_s: expiry.seconds(), odours, ..Outbox::default() };
        Self {
            broker: Some(broker),
            expiry,
            runtime: runtime.clone(),
            outbox: watch::Sender::new(outbox),
            ended: None,
        }
    }

    pub fn gauge(&self) -> DeliveryGauge {
        DeliveryGauge(self.outbox.subscribe())
    }
}

impl LiveOutput for Publisher {
    /// Starts connecting. The array is shown as available only while its source is up.
    fn start(&mut self, monitor: &Monitor) {
        let Some(broker) = self.broker.take() else { return };
        let monitor = monitor.clone();
        let is_source_up = Box::new(move || monitor.snapshot().is_source_up());
        let connection = DeliveryTask { broker, is_source_up, outbox: self.outbox.clone() };
        let (running, ended) = crossbeam_channel::bounded(0);
        self.runtime.spawn(async move {
            connection.run().await;
            drop(running);
        });
        self.ended = Some(ended);
    }

    fn send(&mut self, answer: &Answer) -> Result<ControlFlow<()>> {
        self.expiry.answered(Instant::now());
        self.outbox.send_modify(|outbox| {
            outbox.expire_after_s = self.expiry.seconds();
            if let Some(model) = &answer.new_model {
                outbox.odours = model.odours().into();
            }
            outbox.push(Message::Answer(answer.to_json()));
        });
        Ok(ControlFlow::Continue(()))
    }

    fn send_event(&mut self, event: &SmellEvent) -> Result<ControlFlow<()>> {
        self.outbox.send_modify(|outbox| outbox.push(Message::Event(event_json(event))));
        Ok(ControlFlow::Continue(()))
    }

    /// Waits briefly for what is left to be delivered, and warns of whatever never was.
    fn finish(&mut self) {
        self.outbox.send_modify(|outbox| outbox.is_closed = true);
        if let Some(ended) = &self.ended {
            ended.recv_timeout(FLUSH_TIMEOUT).ok();
        }
        let Delivery { offered, published, unconfirmed_events, .. } = self.outbox.borrow().delivery;
        if let lost @ 1.. = offered - published {
            tracing::warn!("{lost} of {offered} answers were not delivered to the MQTT broker");
        }
        if unconfirmed_events > 0 {
            tracing::warn!("{unconfirmed_events} events were not delivered to the MQTT broker");
        }
    }
}
