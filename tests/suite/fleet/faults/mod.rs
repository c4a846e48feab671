//! `run`, `publish` and `worker` under sequences of faults, which must keep two rules:
//!
//! 1. Every reading is answered once, or counted as lost.
//! 2. `/healthz` is never 200 for long while the job is not getting done, nor 503 for long once it
//!    is. Whether it is getting done is seen in the output, the streams and the spool.
//!
//! `ENOSE_FAULT_SEEDS=0..200` chooses the random sequences, and `ENOSE_FAULT_JOBS` how many run at
//! once. A seed fixes the faults and their order, but not how they fall among the messages.

mod ledger;
mod parts;
mod site;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant};
use std::{env, panic, thread};

use enose::Model;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::rig::{ANSWERS, CHECKPOINTS, FRAMES, until};
use site::Role::{Publisher, Run, Worker};
use site::{Fault, ROLES, Role, Site};

/// "For long": several times what enose needs, so that a busy machine is not taken for a fault.
const LONG: Duration = Duration::from_secs(90);
/// A job is getting done if it has moved on within this time. A frame is sent every second.
const RECENT: Duration = Duration::from_secs(3);
/// Health and progress must agree for this long. It exceeds [`RECENT`], so that progress from
/// before a fault cannot pass, and the 16 scans for which a board's last pause is remembered.
const STEADY: Duration = Duration::from_secs(5);

const FAULTS: [Fault; 26] = [
    Fault::Killed(Run),
    Fault::Killed(Publisher),
    Fault::Killed(Worker),
    Fault::ServerKilled,
    Fault::WorkerPaused,
    Fault::LinkCut(Publisher),
    Fault::LinkCut(Worker),
    Fault::Deleted(FRAMES),
    Fault::Deleted(ANSWERS),
    Fault::Deleted(CHECKPOINTS),
    Fault::Denied(Publisher, "enose.>"),
    Fault::Denied(Publisher, "_INBOX.>"),
    Fault::Denied(Worker, "enose.>"),
    Fault::Denied(Worker, "enose.answers.>"),
    Fault::Denied(Worker, "enose.workers.>"),
    Fault::Denied(Worker, "$KV.>"),
    Fault::Denied(Worker, "$JS.API.>"),
    Fault::Denied(Worker, "_INBOX.>"),
    Fault::PasswordChanged(Publisher),
    Fault::PasswordChanged(Worker),
    Fault::WrongModel,
    Fault::SilentBoard(Run),
    Fault::SilentBoard(Publisher),
    Fault::FrozenBoard(Run),
    Fault::FrozenBoard(Publisher),
    Fault::FullSpool,
];

static BOARD_MODEL: LazyLock<Model> =
    LazyLock::new(|| Model::load(crate::device::text::bench().path("model")).unwrap());

/// Watches until every process's health has steadily agreed with its progress and, if `must_work`,
/// all are making some. Gives how long the agreement took to begin.
fn settle(site: &mut Site, must_work: bool) -> Duration {
    let began = Instant::now();
    let mut seen = ROLES.map(|role| (site.progress(role), began, began));
    loop {
        thread::sleep(Duration::from_millis(400));
        site.restart();
        for (role, (progress, moved_at, agreed_from)) in ROLES.into_iter().zip(&mut seen) {
            let latest = site.progress(role);
            if latest.is_some() && std::mem::replace(progress, latest) != latest {
                *moved_at = Instant::now();
            }
            let (is_working, health) = (moved_at.elapsed() < RECENT, site.health(role));
            let is_healthy = health.as_ref().is_some_and(|(status, _)| *status == 200);
            let agrees = if must_work {
                is_working && is_healthy
            } else {
                // With no frame on the server, a worker has no job.
                is_working == is_healthy || role == Worker && site.frames() == Some(0)
            };
            if !agrees {
                *agreed_from = Instant::now();
                assert!(began.elapsed() < LONG, "{role:?}: working: {is_working}; {health:?}");
            }
        }
        let agreed_from = seen.iter().map(|(_, _, from)| *from).max().unwrap();
        if agreed_from.elapsed() >= STEADY {
            return agreed_from - began;
        }
    }
}

/// A site at which everything works.
fn working_site() -> Site {
    let mut site = Site::start(&BOARD_MODEL);
    settle(&mut site, true);
    site
}

/// Three rounds of up to three faults. Most rounds last until health has settled, and the rest
/// are over before anything can notice. Gives a line about how it went.
fn random_sequence(seed: u64) -> String {
    let (mut random, mut site) = (ChaCha8Rng::seed_from_u64(seed), working_site());
    let (mut to_notice, mut to_recover) = (Duration::ZERO, Duration::ZERO);
    for _ in 0..3 {
        for _ in 0..random.random_range(1..=3) {
            let fault = *FAULTS.choose(&mut random).unwrap();
            eprintln!("seed {seed}: {fault:?}");
            site.inject(fault);
            thread::sleep(Duration::from_millis(random.random_range(0..1500)));
        }
        if random.random_bool(2.0 / 3.0) {
            // Twice, since some faults bite only at the next checkpoint.
            to_notice = to_notice.max(settle(&mut site, false)).max(settle(&mut site, false));
        }
        eprintln!("seed {seed}: mended");
        site.mend();
        to_recover = to_recover.max(settle(&mut site, true));
    }
    let answers = site.finish(&BOARD_MODEL);
    assert!(answers > 50, "{answers}");
    format!("{answers} answers; noticed within {to_notice:.1?}, recovered within {to_recover:.1?}")
}

#[test]
#[ignore = "needs nats-server"]
fn random_faults_break_neither_rule() {
    let seeds = env::var("ENOSE_FAULT_SEEDS").unwrap_or_else(|_| "0..2".to_owned());
    let (first, end) = seeds.split_once("..").expect("seeds are given as FIRST..END");
    let (next, end) = (AtomicU64::new(first.parse().unwrap()), end.parse::<u64>().unwrap());
    let jobs = env::var("ENOSE_FAULT_JOBS").map_or(2, |jobs| jobs.parse().unwrap());
    let failed = Mutex::new(Vec::new());
    let job = || {
        let seeds = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        for seed in seeds.take_while(|&seed| seed < end) {
            if let Ok(outcome) = panic::catch_unwind(|| random_sequence(seed)) {
                eprintln!("seed {seed} passed: {outcome}");
            } else {
                eprintln!("seed {seed} failed");
                failed.lock().unwrap().push(seed);
            }
        }
    };
    thread::scope(|scope| (0..jobs).for_each(|_| drop(scope.spawn(job))));
    assert_eq!(failed.into_inner().unwrap(), [0; 0], "these seeds failed");
}

/// Waits until `role` is ill for a reason that includes `phrase`.
#[track_caller]
fn becomes_ill(site: &Site, role: Role, phrase: &str) {
    let is_it = |(status, reason): (u16, String)| status == 503 && reason.contains(phrase);
    until(|| site.health(role).is_some_and(is_it));
}

#[test]
#[ignore = "needs nats-server"]
fn a_worker_that_cannot_answer_is_ill_and_says_why() {
    let mut site = working_site();
    for (fault, reason) in [
        (Fault::Denied(Worker, "$KV.>"), "cannot write to $KV.enose.nose"),
        (Fault::WrongModel, "nose: the model is for another array"),
    ] {
        site.inject(fault);
        becomes_ill(&site, Worker, reason);
        assert_eq!(site.metric(Worker, r#"enose_array_up{array="nose"}"#), 0);
        site.mend();
    }
    site.inject(Fault::Killed(Worker));
    site.inject(Fault::Denied(Worker, "enose.>"));
    site.mend_only(Fault::Killed(Worker));
    becomes_ill(&site, Worker, "no heartbeat on enose.workers.*");
    site.mend();
    settle(&mut site, true);
    site.finish(&BOARD_MODEL);
}

#[test]
#[ignore = "needs nats-server"]
fn a_publisher_is_ill_when_it_is_refused_or_loses_readings() {
    let mut site = working_site();
    site.inject(Fault::PasswordChanged(Publisher));
    becomes_ill(&site, Publisher, "check the login");
    site.mend();
    site.inject(Fault::FullSpool);
    becomes_ill(&site, Publisher, "the spool is full");
    let metric = |name| site.metric(Publisher, name);
    assert!(metric("enose_lost_readings_total") > 0 && metric("enose_nats_up") == 0);
    assert_eq!([metric("enose_spool_bytes"), metric("enose_spool_limit_bytes")], [1 << 20; 2]);
    site.mend();
    settle(&mut site, true);
    site.finish(&BOARD_MODEL);
}

#[test]
#[ignore = "needs nats-server"]
fn a_stream_that_is_deleted_under_a_worker_costs_no_later_frame() {
    let mut site = working_site();
    // The first time, the new stream has passed the worker's place before the worker looks.
    let place = site.frames().unwrap();
    site.inject(Fault::WorkerPaused);
    site.inject(Fault::Deleted(FRAMES));
    until(|| site.frames().is_some_and(|frames| frames > place + 2));
    site.mend();
    settle(&mut site, true);
    for stream in [FRAMES, ANSWERS, CHECKPOINTS] {
        site.inject(Fault::Deleted(stream));
        settle(&mut site, true);
    }
    // Each time, a frame that the worker had yet to read may have gone with the stream.
    assert!(site.metric(Worker, "enose_missing_frames_total") <= 2);
    site.finish(&BOARD_MODEL);
}
