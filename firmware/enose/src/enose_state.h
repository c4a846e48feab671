/* What a nose remembers. It is here only so that you can allocate it; every field is private. */
#ifndef ENOSE_STATE_H
#define ENOSE_STATE_H

#include <stdbool.h>

#include "enose_answer.h"

/* The cycles that a reference keeps. A board that sleeps gives bursts, each scan at its own level.
 */
#define ENOSE_DEPTH 8
/* The baseline, and a moving average at each of three time scales. */
#define ENOSE_HISTORY 4

/* Where a smell has lately been: the logarithms of a few cycles, the newest first. */
typedef struct {
  float cycles[ENOSE_DEPTH][ENOSE_TRACKED];
  unsigned count;
} EnoseReference;

/* An unbroken spell of one smell, or of the blank. */
typedef struct {
  double since_s;
  uint32_t id, cycles;
  bool is_confirmed, is_opening, has_arrived;
} EnoseStay;

/* A running mean of the cycles' votes. */
typedef struct {
  float scores[ENOSE_ODOURS], unknown, votes;
  bool is_unknown;
} EnoseEvidence;

/* How far the sensors have got on their way back to the blank. */
typedef struct {
  float peak, lowest;
  uint32_t lows, cycles;
  int patience;
} EnoseRecovery;

typedef struct {
  EnoseReference recent, blank, smell;
  EnoseEvidence evidence;
  EnoseRecovery recovery;
  EnoseStay stay;
  int name, faded;
  float last_step;
  uint32_t steady_cycles, plain_cycles, still_cycles, since_blank;
  bool has_seen_blank, was_present, began_cleaner;
} EnoseTracker;

/* Whether a smell is present, given each cycle's strength. */
typedef struct {
  uint32_t cycles;
  float extreme, base, top, low, low_cycles, previous;
  bool is_present, is_resting, is_falling;
} EnoseTrigger;

typedef struct {
  EnoseTrigger trigger;
  float history[ENOSE_HISTORY][ENOSE_COLUMNS];
  float latest[ENOSE_COLUMNS], rest[ENOSE_COLUMNS], settled[ENOSE_COLUMNS];
  double rest_s, since_s;
  float opening_top, still_strength;
  uint32_t still_cycles;
  bool is_unmoved, has_settled;
} EnoseAdaptation;

typedef struct {
  EnoseEvent open; /* Its odour is the latest name that the smell was given. */
  double latest_s;
  uint32_t stay;
  int32_t lead; /* How many more of its cycles were named than not. */
  float unconfirmed_peak;
  bool is_open, is_named;
} EnoseEvents;

/* Room to work on one cycle, so that little stack is needed. */
typedef struct {
  float values[ENOSE_VALUES];
  /* The values that the model uses, their logarithms, and those with NAN where a reading failed. */
  float clean[ENOSE_COLUMNS], logs[ENOSE_COLUMNS], read[ENOSE_COLUMNS];
  float response[ENOSE_COLUMNS], view[ENOSE_VIEW], whitened[ENOSE_RANK];
  float map[ENOSE_CELLS], rates[ENOSE_CELLS], potentials[ENOSE_CELLS];
  /* From each of the first `measured` families, the distance to each odour. */
  float distances[ENOSE_ZONES][ENOSE_ODOURS];
  unsigned measured;
} EnoseWork;

typedef struct {
  EnoseOnAnswer on_answer;
  EnoseOnEvent on_event;
  void *context;
  uint32_t cycles;
  double heated_since_s, clock_offset_s, last_cycle_s;
  float smoothed[ENOSE_ODOURS + 1]; /* Each score, and being unknown. */
  bool is_smoothed;
#if ENOSE_ARRIVALS
  EnoseAdaptation adaptation;
#endif
#if ENOSE_TRACKS
  EnoseTracker tracker;
#endif
  EnoseEvents events;
  EnoseWork work;
} Enose;

/* A reading's place in the stream. */
typedef struct {
  double time_s;
  uint32_t number;
} EnosePlace;

typedef enum { ENOSE_NO_SCAN, ENOSE_WHOLE, ENOSE_PARTIAL, ENOSE_FAILED } EnoseScanKind;

/* One channel's passes through its heater steps. A time of NAN marks a step that was not read. */
typedef struct {
  double open_s[ENOSE_POINTS], previous_s[ENOSE_POINTS], period_s;
  float open[ENOSE_POINTS], previous[ENOSE_POINTS], given[ENOSE_POINTS];
  EnosePlace opened, latest;
  unsigned readings;
  int latest_step;
  /* The previous scan, while it waits for the other channels'. */
  EnoseScanKind waiting;
  EnosePlace first, last;
  float scan[ENOSE_POINTS];
  unsigned filled, scans_since_cycle;
  bool has_given, is_silent;
} EnoseScanner;

typedef struct {
  EnoseScanner channels[ENOSE_CHANNELS];
  uint32_t readings;
  unsigned spread;
  bool has_joined;
} EnoseScans;

#if ENOSE_WINDOW_SAMPLES
typedef struct {
  float samples[ENOSE_WINDOW_SAMPLES][ENOSE_CHANNELS];
  double times_s[ENOSE_WINDOW_SAMPLES], last_s, usual_interval_s;
  uint32_t next, due; /* The oldest sample's place, and the samples until the next window. */
} EnoseWindow;
#endif

#endif
