//! `--metrics` and `--mqtt`.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use tokio::runtime::Handle;

use crate::outputs::metrics::{self, Smelt};
use crate::outputs::mqtt::{Broker, Publisher};
use crate::runtime::lock;
use crate::{Answer, Monitor, Result};

#[derive(clap::Args)]
pub(super) struct NetworkFlags {
    /// Serves Prometheus /metrics and /healthz at HOST:PORT, or at a bare PORT on loopback
    #[arg(long, value_name = "ADDR", value_parser = metrics::address)]
    metrics: Option<SocketAddr>,

    /// Publishes the answers to mqtt://HOST:PORT/TOPIC, with Home Assistant discovery
    ///
    /// The port is 1883 and the topic `enose` unless given. Credentials come from
    /// `ENOSE_MQTT_USERNAME`, and `ENOSE_MQTT_PASSWORD` or `ENOSE_MQTT_PASSWORD_FILE`.
    // Left as text, since clap would repeat a bad URL, and any password in it.
    #[arg(long, value_name = "URL")]
    mqtt: Option<String>,
}

/// The network outputs, checked and bound but not yet at work.
pub(super) struct Endpoints {
    server: Option<metrics::Server>,
    broker: Option<Broker>,
}

/// The network outputs at work.
pub(super) struct Network {
    smelt: Arc<Mutex<Smelt>>,
    publisher: Option<Publisher>,
}

impl NetworkFlags {
    /// Does all that can fail, so that it does before a heater is on or a recording is made.
    pub fn open(self, runtime: &Handle) -> Result<Endpoints> {
        let environment = |name: &str| std::env::var_os(name);
        Ok(Endpoints {
            broker: self.mqtt.map(|url| Broker::new(&url, environment)).transpose()?,
            server: self.metrics.map(|at| metrics::Server::bind(at, runtime)).transpose()?,
        })
    }
}

impl Endpoints {
    pub fn start(self, runtime: &Handle, monitor: &Monitor, odours: &[String]) -> Network {
        let is_source_up = || {
            let monitor = monitor.clone();
            move || monitor.snapshot().is_source_up()
        };
        let publisher =
            self.broker.map(|broker| Publisher::start(broker, odours, is_source_up(), runtime));
        let smelt = Arc::new(Mutex::new(Smelt::new(odours)));
        if let Some(server) = self.server {
            let (monitor, smelt) = (monitor.clone(), Arc::clone(&smelt));
            let delivery = publisher.as_ref().map(Publisher::gauge);
            let page = move || {
                let smelt = lock(&smelt).clone();
                let delivery = delivery.as_ref().map(|read| read());
                metrics::page(&monitor.snapshot(), &monitor.profile(), &smelt, delivery)
            };
            runtime.spawn(server.serve(page, is_source_up()));
        }
        Network { smelt, publisher }
    }
}

impl Network {
    /// Passes an answer on, without waiting for anyone.
    pub fn send(&self, answer: &Answer) {
        lock(&self.smelt).observe(answer);
        self.publisher.iter().for_each(|publisher| publisher.send(answer.to_json()));
    }

    /// Gives the last answers a few seconds to leave.
    pub fn finish(self) {
        self.publisher.into_iter().for_each(Publisher::finish);
    }
}
