/* The parts of the tracker's memory. */
#ifndef ENOSE_MEMORY_H
#define ENOSE_MEMORY_H

#include "enose_private.h"

/* A vote is an odour's index, ENOSE_NONE for unknown, or this for the cycle's own scores. */
#define ENOSE_VOTE_SCORES (-2)

/* The nearest of a reference's cycles, or NULL, and how many have come since it. */
typedef struct {
  const float *logs;
  unsigned age;
  float distance;
} EnoseNearest;

EnoseNearest enose_nearest(const EnoseReference *reference, const float *logs);
void enose_push(EnoseReference *reference, const float *logs);
void enose_follow(EnoseReference *reference, const float *logs, float rate);
void enose_keep_latest(EnoseReference *to, const EnoseReference *from, uint32_t count);

int enose_add_vote(EnoseEvidence *evidence, int vote, const float *scores, float memory);

void enose_watch_recovery(EnoseTracker *tracker, const float *logs, float away, float noise);
bool enose_is_gradual(const EnoseRecovery *recovery);
bool enose_is_gone(const EnoseRecovery *recovery, float away);
bool enose_is_residue(const EnoseRecovery *recovery, float away);

#endif
