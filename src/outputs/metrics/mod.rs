//! A run's figures, served for Prometheus.

pub(crate) mod exposition;
pub(crate) mod page;
pub(crate) mod server;

use std::net::SocketAddr;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use tokio::runtime::Handle;

use page::{OdourCounts, page, source_health};
use server::Server;

use super::LiveOutput;
use super::mqtt::DeliveryGauge;
use crate::runtime::lock;
use crate::{Answer, Model, Monitor, Result, SmellEvent};

/// Serves `/metrics` and `/healthz`.
pub(crate) struct Metrics {
    /// Until the run starts, when a task takes it.
    server: Option<Server>,
    monitor: Option<Monitor>,
    counts: Arc<Mutex<OdourCounts>>,
    mqtt: Option<DeliveryGauge>,
    runtime: Handle,
}

impl Metrics {
    /// Listens at `address`. The page includes the figures of `mqtt`, if there is one.
    pub fn bind(
        address: SocketAddr,
        model: &Model,
        mqtt: Option<DeliveryGauge>,
        runtime: &Handle,
    ) -> Result<Self> {
        let (server, counts) = (Server::bind(address, runtime)?, OdourCounts::new(model.odours()));
        Ok(Self {
            server: Some(server),
            monitor: None,
            counts: Arc::new(counts.into()),
            mqtt,
            runtime: runtime.clone(),
        })
    }
}

impl LiveOutput for Metrics {
    fn start(&mut self, monitor: &Monitor) {
        let Some(server) = self.server.take() else { return };
        let (counts, mqtt) = (Arc::clone(&self.counts), self.mqtt.take());
        let (for_page, for_health) = (monitor.clone(), monitor.clone());
        let render = move || {
            let (counts, delivery) =
                (lock(&counts).clone(), mqtt.as_ref().map(DeliveryGauge::read));
            page(
                &for_page.snapshot(),
                for_page.connection(),
                &for_page.profile(),
                &counts,
                delivery,
            )
        };
        let health =
            move || source_health(for_health.connection()).and_then(|()| for_health.check());
        self.runtime.spawn(server.serve(render, health));
        self.monitor = Some(monitor.clone());
    }

    fn send(&mut self, answer: &Answer) -> Result<ControlFlow<()>> {
        lock(&self.counts).observe(answer);
        if let Some(monitor) = &self.monitor {
            monitor.taken(answer);
        }
        Ok(ControlFlow::Continue(()))
    }

    fn send_event(&mut self, event: &SmellEvent) -> Result<ControlFlow<()>> {
        lock(&self.counts).observe_event(event);
        Ok(ControlFlow::Continue(()))
    }
}
