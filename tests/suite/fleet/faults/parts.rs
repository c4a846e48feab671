//! A link that can be cut, and a board whose scans are numbered by their clock.

use std::io::{self, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use serialport::{SerialPort, TTYPort};

use crate::device::text::air_ohm;

/// The readings in a scan. They are a second apart on the board's clock.
pub const STEPS: u64 = 10;
const SCAN_EVERY: Duration = Duration::from_millis(200);

/// Passes connections on to a port on loopback.
pub struct Proxy {
    pub port: u16,
    /// The open connections, or `None` while the link is cut.
    open: Arc<Mutex<Option<Vec<TcpStream>>>>,
}

impl Proxy {
    pub fn new(target: u16) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let open = Arc::new(Mutex::new(Some(Vec::new())));
        let watched = Arc::downgrade(&open);
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let Some(open) = watched.upgrade() else { return };
                if let Some(open) = &mut *open.lock().unwrap()
                    && let Ok(server) = TcpStream::connect(("127.0.0.1", target))
                {
                    relay(&client, &server);
                    relay(&server, &client);
                    open.push(client);
                }
            }
        });
        Self { port, open }
    }

    pub fn set_cut(&self, is_cut: bool) {
        let mut open = self.open.lock().unwrap();
        if is_cut {
            open.take()
                .into_iter()
                .flatten()
                .for_each(|client| _ = client.shutdown(Shutdown::Both));
        } else {
            open.get_or_insert_default();
        }
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        // Wakes the thread, which then finds nobody.
        self.open = Arc::default();
        TcpStream::connect(("127.0.0.1", self.port)).ok();
    }
}

fn relay(from: &TcpStream, to: &TcpStream) {
    let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
    to.set_nodelay(true).ok();
    thread::spawn(move || {
        io::copy(&mut from, &mut to).ok();
        to.shutdown(Shutdown::Both).ok();
    });
}

/// Prints Bosch's lines for clean air, on whichever port it is plugged into.
#[derive(Default)]
pub struct Board {
    pub is_silent: AtomicBool,
    /// Whether every reading is the same, which makes each cycle a fault.
    pub is_frozen: AtomicBool,
    scans: AtomicU64,
}

/// The host's end of a board's port. Dropping it unplugs the board.
pub struct Plug(Arc<TTYPort>);

impl Board {
    pub fn plug_in(self: &Arc<Self>) -> Plug {
        let (mut board_end, host_end) = TTYPort::pair().unwrap();
        board_end.set_timeout(Duration::from_secs(120)).unwrap();
        let (board, host_end) = (Arc::clone(self), Arc::new(host_end));
        let plugged = Arc::downgrade(&host_end);
        thread::spawn(move || {
            while plugged.strong_count() > 0 {
                if !board.is_silent.load(Relaxed) {
                    board_end.write_all(board.scan().as_bytes()).ok();
                }
                thread::sleep(SCAN_EVERY);
            }
        });
        Plug(host_end)
    }

    fn scan(&self) -> String {
        let (scan, is_frozen) = (self.scans.fetch_add(1, Relaxed), self.is_frozen.load(Relaxed));
        let line = |step: u64| {
            let row = STEPS * scan + step;
            let ohm = air_ohm(step as u32) * (1.0 + (row * 37 % 23) as f64 / 1e3);
            let (ms, ohm) = (3_600_000 + 1000 * row, if is_frozen { 250_000.0 } else { ohm });
            format!("{ms}, 24.51, 100812.33, 41.20, {ohm:.2}, b0, {step}\r\n")
        };
        (0..STEPS).map(line).collect()
    }
}

impl Plug {
    pub fn path(&self) -> String {
        self.0.name().unwrap()
    }
}
