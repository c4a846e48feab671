//! The task that keeps a connection to the broker and empties the outbox into it.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use rumqttc::{
    AsyncClient, ConnectReturnCode, ConnectionError, Event, LastWill, MqttOptions, Outgoing,
    Packet, QoS, StateError, SubscribeFilter,
};
use tokio::sync::{Semaphore, watch};
use tokio::time::{sleep, timeout};

use super::broker::{Broker, CREDENTIALS_ADVICE};
use super::discovery::{announcements, identifier};
use super::echo::Echoes;
use super::outbox::{Message, Outbox};
use crate::runtime::lock;

const KEEP_ALIVE: Duration = Duration::from_secs(15);
const FIRST_RETRY: Duration = Duration::from_millis(250);
const LONGEST_RETRY: Duration = Duration::from_secs(10);

/// How often an idle connection looks at the state of the source.
const SOURCE_POLL: Duration = Duration::from_secs(1);

/// The answers that are sent before their confirmations are awaited.
const BATCH: u16 = 256;

/// MQTT's own limit. A model of many odours gives answers past the client's default.
const MAX_PACKET_BYTES: usize = (1 << 28) - 1;
/// Room for any answer to come back.
const MAX_INCOMING_BYTES: usize = 1 << 22;

/// How long a confirmed message has to come back: in mid-run, and at exit.
const ECHO_TIMEOUT: Duration = Duration::from_secs(3);
const LAST_ECHO_TIMEOUT: Duration = Duration::from_secs(1);

const ONLINE: &str = "online";
const OFFLINE: &str = "offline";

pub(super) struct DeliveryTask {
    pub broker: Broker,
    pub is_source_up: Box<dyn Fn() -> bool + Send + Sync>,
    pub outbox: watch::Sender<Outbox>,
}

/// State that is kept across reconnections.
#[derive(Default)]
struct RetryState {
    /// Messages out of the outbox that the broker has yet to confirm.
    unconfirmed: VecDeque<Message>,
    connections: u64,
    /// The last failure logged since a connection was made.
    last_error: String,
    /// Whether a subscription was sent and never answered. Some brokers hang up on one that they
    /// deny, so the next connection does without.
    is_subscribing: bool,
}

/// One connection. A broker confirms messages in the order sent, so it is enough to count.
struct Connection {
    client: AsyncClient,
    confirmations: Semaphore,
    echoes: Mutex<Echoes>,
}

impl DeliveryTask {
    /// Delivers until the outbox is closed, and is then either empty or one last attempt has
    /// failed.
    pub async fn run(self) {
        let (mut retry_state, mut retry) = (RetryState::default(), FIRST_RETRY);
        loop {
            let (is_last_try, began) = (self.outbox.borrow().is_closed, Instant::now());
            let Err(cause) = self.connect(&mut retry_state).await else { return };
            self.outbox.send_modify(|outbox| outbox.delivery.link.is_up = false);
            let last_error = explain(&cause);
            if last_error != retry_state.last_error {
                tracing::warn!("MQTT broker {}: {last_error}; the run goes on", self.broker);
                retry_state.last_error = last_error;
            }
            if is_last_try {
                return;
            }
            if began.elapsed() > LONGEST_RETRY {
                retry = FIRST_RETRY;
            }
            self.wait(retry, |outbox| outbox.is_closed).await;
            retry = (2 * retry).min(LONGEST_RETRY);
        }
    }

    /// Makes one connection, and uses it until it fails or there is nothing left to publish.
    async fn connect(&self, retry_state: &mut RetryState) -> Result<(), Box<ConnectionError>> {
        let (client, mut events) = AsyncClient::new(self.options(), BATCH.into());
        events.network_options.set_tcp_nodelay(true);
        events.poll().await?;
        tracing::info!("publishing to {} on {}", self.broker.topics.answer(), self.broker);
        retry_state.last_error.clear();
        self.outbox.send_modify(|outbox| {
            (outbox.delivery.link.is_up, outbox.delivery.link.reconnects) =
                (true, retry_state.connections);
        });
        retry_state.connections += 1;

        let line =
            Connection { client, confirmations: Semaphore::new(0), echoes: Mutex::default() };
        if std::mem::take(&mut retry_state.is_subscribing) {
            tracing::warn!(
                "MQTT broker {}: it hung up on a subscription, so enose cannot check that its \
                 messages get through",
                self.broker
            );
        } else {
            retry_state.is_subscribing = self.subscribe(&line);
        }
        let publish_all = async {
            self.publish_all(&line, &mut retry_state.unconfirmed).await;
            std::future::pending().await
        };
        // A poll that is cancelled loses data, so listening is one future for the whole connection.
        let listen = async {
            loop {
                match events.poll().await? {
                    Event::Incoming(Packet::PubAck(_)) => line.confirmations.add_permits(1),
                    Event::Incoming(Packet::SubAck(_)) => retry_state.is_subscribing = false,
                    // A retained message is an earlier run's.
                    Event::Incoming(Packet::Publish(echo)) if !echo.retain => {
                        line.heard(&echo.topic);
                    }
                    Event::Outgoing(Outgoing::Disconnect) => return Ok(()),
                    _ => {}
                }
            }
        };
        tokio::select! {
            ended = listen => ended,
            never = publish_all => never,
        }
    }

    /// Subscribes to one topic of each kind that is published.
    fn subscribe(&self, line: &Connection) -> bool {
        let topics = &self.broker.topics;
        let discovery = announcements(topics, &[], 0).into_iter().take(1).map(|(topic, _)| topic);
        let filter = |topic: String| {
            lock(&line.echoes).watch(topic.clone());
            SubscribeFilter::new(topic, QoS::AtMostOnce)
        };
        let watched = discovery.chain([topics.answer(), topics.event(), topics.availability()]);
        line.client.try_subscribe_many(watched.map(filter)).is_ok()
    }

    /// Warns of the topics whose confirmed messages have not come back within `patience`.
    fn check_echoes(&self, line: &Connection, patience: Duration) {
        let mut echoes = lock(&line.echoes);
        if let missing @ [_, ..] = &echoes.newly_missing(Instant::now(), patience)[..] {
            tracing::warn!(
                "MQTT broker {}: it confirms messages on {} but does not pass them back, so its \
                 access list may deny them; allow this user to write and to read those topics",
                self.broker,
                missing.join(", ")
            );
        }
        self.outbox.send_modify(|outbox| outbox.delivery.unverified_topics = echoes.missing());
    }

    async fn publish_all(
        &self,
        line: &Connection,
        unconfirmed: &mut VecDeque<Message>,
    ) -> Option<()> {
        let topics = &self.broker.topics;
        let (mut announced, mut said) = (None, None);
        loop {
            let now = {
                let outbox = self.outbox.borrow();
                (outbox.odours.clone(), outbox.expire_after_s)
            };
            if announced.replace(now.clone()).as_ref() != Some(&now) {
                let announcements = announcements(topics, &now.0, now.1);
                for (topic, payload) in &announcements {
                    line.send(topic.clone(), payload).await?;
                }
                line.confirmed(announcements.len()).await?;
            }

            let mut is_done = false;
            self.outbox.send_modify(|outbox| {
                let room = usize::from(BATCH) - unconfirmed.len();
                unconfirmed.extend(outbox.waiting.drain(..room.min(outbox.waiting.len())));
                is_done = outbox.is_closed && unconfirmed.is_empty();
            });
            let state = if !is_done && (self.is_source_up)() { ONLINE } else { OFFLINE };
            if said.replace(state) != Some(state) {
                line.send(topics.availability(), state).await?;
                line.confirmed(1).await?;
            }
            if is_done {
                while lock(&line.echoes).is_waiting() {
                    sleep(LAST_ECHO_TIMEOUT / 50).await;
                    self.check_echoes(line, LAST_ECHO_TIMEOUT);
                }
                return line.client.disconnect().await.ok();
            }
            for message in &*unconfirmed {
                match message {
                    Message::Answer(answer) => line.send(topics.answer(), answer).await?,
                    // A later subscriber must not take an old event for a new one.
                    Message::Event(event) => line.publish(topics.event(), event, false).await?,
                }
            }
            while let Some(message) = unconfirmed.front() {
                line.confirmed(1).await?;
                self.outbox.send_modify(|outbox| outbox.confirm(message));
                unconfirmed.pop_front();
            }
            self.check_echoes(line, ECHO_TIMEOUT);
            self.wait(SOURCE_POLL, |outbox| outbox.is_closed || !outbox.waiting.is_empty()).await;
        }
    }

    async fn wait(&self, limit: Duration, until: fn(&Outbox) -> bool) {
        _ = timeout(limit, self.outbox.subscribe().wait_for(until)).await;
    }

    fn options(&self) -> MqttOptions {
        let Broker { host, port, topics, login } = &self.broker;
        // The same from run to run: a restart then displaces its own dead connection, whose will
        // would otherwise mark the new one offline.
        let mut options = MqttOptions::new(identifier(topics), host, *port);
        options
            .set_keep_alive(KEEP_ALIVE)
            .set_inflight(BATCH)
            .set_max_packet_size(MAX_INCOMING_BYTES, MAX_PACKET_BYTES)
            .set_last_will(LastWill::new(topics.availability(), OFFLINE, QoS::AtLeastOnce, true));
        if let Some((user, password)) = login {
            options.set_credentials(user, password);
        }
        options
    }
}

impl Connection {
    /// Publishes a state, which the broker retains.
    async fn send(&self, topic: String, payload: &str) -> Option<()> {
        self.publish(topic, payload, true).await
    }

    async fn publish(&self, topic: String, payload: &str, is_retained: bool) -> Option<()> {
        lock(&self.echoes).sent(&topic);
        self.client.publish(topic, QoS::AtLeastOnce, is_retained, payload).await.ok()
    }

    fn heard(&self, topic: &str) {
        if lock(&self.echoes).heard(topic) {
            tracing::info!("messages on {topic} are getting through");
        }
    }

    async fn confirmed(&self, messages: usize) -> Option<()> {
        self.confirmations.acquire_many(messages as u32).await.ok()?.forget();
        Some(())
    }
}

/// Describes a connection error without quoting any packet. The client's own message may quote one,
/// and a peer that echoes its input would put the password in it.
fn explain(cause: &ConnectionError) -> String {
    use ConnectReturnCode::{BadUserNamePassword, NotAuthorized};
    match cause {
        ConnectionError::ConnectionRefused(BadUserNamePassword | NotAuthorized) => {
            format!("the login was refused; {CREDENTIALS_ADVICE}")
        }
        ConnectionError::ConnectionRefused(code) => format!("it refused the connection ({code:?})"),
        ConnectionError::Io(cause) | ConnectionError::MqttState(StateError::Io(cause)) => {
            cause.to_string()
        }
        ConnectionError::NetworkTimeout
        | ConnectionError::FlushTimeout
        | ConnectionError::MqttState(StateError::AwaitPingResp) => "it does not answer".to_owned(),
        ConnectionError::NotConnAck(_) => "it does not speak MQTT".to_owned(),
        _ => "the connection was lost".to_owned(),
    }
}
