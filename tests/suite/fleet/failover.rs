//! Workers and servers that go away in mid-run.

use super::rig::{ANSWERS, FRAMES, Observer, Process, free_port, until};
use super::{recording, server, worker};
use crate::support::Bench;

/// Simulated arrays of 16 cycles, each with its own sensors and its own lost samples.
struct Arrays {
    replays: Vec<String>,
    publishers: Vec<Process>,
}

impl Arrays {
    /// Starts publishing `count` arrays, which takes 24 s.
    fn publish(bench: &Bench, nats: &str, count: usize) -> Self {
        let simulate = |index| {
            let flags = format!(
                "--schedule air:2,acetone:5,acetone+ammonia:5,isopropanol:4 \
                 --set simulator.seed={index} --set simulator.faults.lost_samples=0.01"
            );
            recording(bench, &format!("array-{index}"), &flags)
        };
        let replays = (0..count).map(simulate).collect();
        let publish = |index| {
            let line =
                format!("publish array-{index}.enose --name array-{index} --speed 100 {nats}");
            Process::enose(bench, &line)
        };
        Self { replays, publishers: (0..count).map(publish).collect() }
    }

    fn cycles(&self) -> u64 {
        self.replays.iter().map(|replay| replay.lines().count() as u64).sum()
    }

    /// Asserts that `worker` leaves every array with exactly the answers of its local replay.
    fn end_as_replayed(self, observer: &Observer, worker: Process) {
        until(|| observer.count(ANSWERS) >= self.cycles());
        self.publishers.into_iter().for_each(|publisher| _ = publisher.ends(0));
        let log = worker.stop();
        assert!(!log.contains("frames are missing"), "{log}");
        for (index, replay) in self.replays.iter().enumerate() {
            assert!(replay.lines().count() >= 14);
            assert_eq!(observer.answers(&format!("array-{index}")), *replay, "array {index}");
        }
    }
}

#[test]
#[ignore = "needs nats-server"]
fn twenty_arrays_lose_and_double_nothing_when_a_worker_and_the_server_are_killed() {
    let bench = Bench::with_model();
    let (server, port, nats) = server(&bench);
    let (doomed, survivor) = (worker(&bench, &nats), worker(&bench, &nats));
    doomed.says("(workers: 2)");
    let observer = Observer::new(port);
    observer.shorten_duplicate_windows();
    let arrays = Arrays::publish(&bench, &nats, 20);

    until(|| observer.count(ANSWERS) >= 40);
    doomed.says("of 20 arrays (workers: 2)");
    assert!(!doomed.log().contains("holding 0 of 20"));
    drop(doomed);
    survivor.says("holding 20 of 20 arrays (workers: 1)");

    assert!(observer.count(ANSWERS) < arrays.cycles());
    drop(server);
    arrays.publishers[0].says("frames are kept");
    let _server = Process::server(&bench, port, "");
    arrays.end_as_replayed(&observer, survivor);
}

#[test]
#[ignore = "needs nats-server"]
fn a_cluster_of_three_survives_the_loss_of_its_leader() {
    let bench = Bench::with_model();
    let (ports, routes) = ([(); 3].map(|()| free_port()), [(); 3].map(|()| free_port()));
    let urls = |ports: [u16; 3]| ports.map(|port| format!("nats://127.0.0.1:{port}")).join(",");
    let start = |index: usize| {
        let (route, routes) = (routes[index], urls(routes));
        let flags = format!(
            "-n {index} --cluster_name test --cluster nats://127.0.0.1:{route} --routes {routes}"
        );
        Process::server(&bench, ports[index], &flags)
    };
    let mut servers: Vec<_> = (0..3).map(start).collect();
    until(|| servers.iter().any(|server| server.log().contains("metadata leader")));
    let nats = format!("--nats {} --replicas 3", urls(ports));
    let worker = worker(&bench, &nats);
    worker.says("(workers: 1)");
    let (arrays, observer) = (Arrays::publish(&bench, &nats, 4), Observer::new(ports[0]));

    until(|| observer.count(ANSWERS) >= 8);
    let cluster = observer.stream(FRAMES).cached_info().cluster.clone().unwrap();
    assert!(cluster.replicas.len() == 2 && observer.count(ANSWERS) < arrays.cycles());
    let leader: usize = cluster.leader.unwrap().parse().unwrap();
    servers.remove(leader);
    arrays.end_as_replayed(&Observer::new(ports[(leader + 1) % 3]), worker);
}

#[test]
#[ignore = "needs nats-server"]
fn a_successor_needs_none_of_the_frames_that_were_answered() {
    let bench = Bench::with_model();
    let (_server, port, nats) = server(&bench);
    let expected = recording(&bench, "day", "--schedule air:2,acetone:8");
    let (first, observer) = (worker(&bench, &nats), Observer::new(port));
    first.says("(workers: 1)");
    let publisher =
        Process::enose(&bench, &format!("publish day.enose --name nose --speed 100 {nats}"));
    until(|| observer.count(ANSWERS) >= 3);

    publisher.signal("STOP");
    // Long enough for a frame that was on its way to be answered.
    std::thread::sleep(std::time::Duration::from_secs(3));
    assert!(!first.stop().contains("warning"));
    assert!(observer.count(ANSWERS) < 10);
    observer.purge_frames();
    publisher.signal("CONT");

    let second = worker(&bench, &nats);
    until(|| observer.count(ANSWERS) >= 10);
    assert!(!second.stop().contains("warning"));
    assert_eq!(observer.answers("nose"), expected);
}
