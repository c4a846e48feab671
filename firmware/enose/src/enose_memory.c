/* Mirrors reference.rs, evidence.rs and recovery.rs in stages/src/tracking/. */
#include "enose_memory.h"

#define BECOMES_UNKNOWN 0.5f
#define STAYS_UNKNOWN 0.3f
#define GRADUAL_LOWS 3u
#define LEAST_CYCLES 2u
#define GONE 0.5f

EnoseNearest enose_nearest(const EnoseReference *reference, const float *logs) {
  EnoseNearest nearest = {NULL, 0, INFINITY};
  for (unsigned age = 0; age < reference->count; age++) {
    float distance = enose_distance(reference->cycles[age], logs, ENOSE_TRACKED);
    if (age == 0 || distance < nearest.distance)
      nearest = (EnoseNearest){reference->cycles[age], age, distance};
  }
  return nearest;
}

void enose_push(EnoseReference *reference, const float *logs) {
  memmove(reference->cycles + 1, reference->cycles, (ENOSE_DEPTH - 1) * sizeof *reference->cycles);
  memcpy(reference->cycles, logs, sizeof *reference->cycles);
  reference->count += reference->count < ENOSE_DEPTH;
}

/* Moves towards `logs` by at most `rate` a cycle, so that anything faster leaves it behind. */
void enose_follow(EnoseReference *reference, const float *logs, float rate) {
  EnoseNearest nearest = enose_nearest(reference, logs);
  const float *from = nearest.logs ? nearest.logs : logs;
  float share = enose_min(1.0f, rate * (float)(nearest.age + 1) / nearest.distance);
  float moved[ENOSE_TRACKED];
  for (unsigned i = 0; i < ENOSE_TRACKED; i++) {
    moved[i] = from[i] + share * (logs[i] - from[i]);
    moved[i] = isnan(moved[i]) ? enose_max(from[i], logs[i]) : moved[i];
  }
  enose_push(reference, moved);
}

void enose_keep_latest(EnoseReference *to, const EnoseReference *from, uint32_t count) {
  *to = *from;
  to->count = count < from->count ? (unsigned)count : from->count;
}

/* Adds a vote, as if it followed at most `memory` others, and gives the name that now stands. */
int enose_add_vote(EnoseEvidence *evidence, int vote, const float *scores, float memory) {
  evidence->votes = enose_min(evidence->votes, memory) + 1.0f;
  float gain = 2.0f / (evidence->votes + 1.0f);
  evidence->unknown += gain * ((vote == ENOSE_NONE ? 1.0f : 0.0f) - evidence->unknown);
  evidence->is_unknown =
      evidence->unknown > (evidence->is_unknown ? STAYS_UNKNOWN : BECOMES_UNKNOWN);
  bool disagrees = vote >= 0 && vote != enose_argmax(scores, ENOSE_ODOURS);
  for (int odour = 0; odour < ENOSE_ODOURS; odour++) {
    float *mean = &evidence->scores[odour];
    float score =
        disagrees ? (scores[odour] + (odour == vote ? 1.0f : 0.0f)) / 2.0f : scores[odour];
    if (vote != ENOSE_NONE)
      *mean += gain * (score - *mean);
    else if (evidence->is_unknown)
      *mean = 0.0f;
  }
  return evidence->is_unknown ? ENOSE_NONE : enose_argmax(evidence->scores, ENOSE_ODOURS);
}

/* Whether the way from some recent cycle to `logs` heads straight for the blank. */
static bool is_direct(const EnoseTracker *tracker, const float *logs, float away) {
  for (unsigned age = 0; age < tracker->recent.count; age++) {
    const float *from = tracker->recent.cycles[age];
    float nearer = enose_nearest(&tracker->blank, from).distance - away;
    if (enose_heads_for(nearer, enose_distance(from, logs, ENOSE_TRACKED)))
      return true;
  }
  return false;
}

/* Takes a cycle that is `away` from the blank. Moves of under `noise` mean nothing. */
void enose_watch_recovery(EnoseTracker *tracker, const float *logs, float away, float noise) {
  EnoseRecovery *self = &tracker->recovery;
  EnoseNearest recent = enose_nearest(&tracker->recent, logs);
  bool is_move = recent.logs && (recent.age == 0 || recent.distance > noise);
  bool may_begin = is_move && self->cycles >= LEAST_CYCLES;
  self->cycles += self->cycles < LEAST_CYCLES;
  if (self->patience == 0 && !may_begin) {
    self->lowest = enose_min(self->lowest, away);
  } else if (away < self->lowest - noise / 2.0f && is_direct(tracker, logs, away)) {
    self->lowest = away;
    self->lows++;
    self->patience = ENOSE_DEPTH;
  } else {
    int lost = recent.distance > noise && away > self->lowest + noise ? ENOSE_DEPTH / 2 : 1;
    self->patience = self->patience > lost ? self->patience - lost : 0;
  }
  if (self->patience == 0 && away > self->peak) {
    self->peak = away;
    self->lowest = may_begin ? away : self->lowest;
    self->lows = 0;
  }
}

bool enose_is_gradual(const EnoseRecovery *recovery) {
  return recovery->patience > 0 && recovery->lows >= GRADUAL_LOWS;
}

bool enose_is_gone(const EnoseRecovery *recovery, float away) {
  return away < GONE * recovery->peak;
}

bool enose_is_residue(const EnoseRecovery *recovery, float away) {
  return away < recovery->peak * (recovery->lows >= GRADUAL_LOWS ? 1.0f / 3.0f : 1.0f / 6.0f);
}
