/* What a nose says. The fields are those of enose's JSON lines. */
#ifndef ENOSE_ANSWER_H
#define ENOSE_ANSWER_H

#include <stdint.h>

#include "enose_model.h"

/* In place of an odour's index. */
#define ENOSE_NONE (-1)

typedef enum {
  ENOSE_OK,         /* The odour was named. */
  ENOSE_UNKNOWN,    /* It is unlike any trained odour. */
  ENOSE_WARMING_UP, /* The heaters have not been on for long enough. */
  ENOSE_FAULT       /* Too much of the cycle was missing or frozen. */
} EnoseStatus;

/* Why a cycle of a stream is unknown. */
typedef enum {
  ENOSE_NO_REASON,
  ENOSE_NEW_SMELL,
  ENOSE_UNLIKE_BLANK,
  ENOSE_UNLIKE_TRAINING,
  ENOSE_OTHER_SCALE
} EnoseReason;

typedef struct {
  uint32_t cycle;
  double time_s;
  EnoseStatus status;
  EnoseReason reason;
  int odour; /* An index into enose_odours if the status is ENOSE_OK, or else ENOSE_NONE. */
  float confidence;
  float scores[ENOSE_ODOURS]; /* Zero after a fault. */
  float intensity;
  float concentration; /* NAN unless the odour was trained at several. */
  unsigned filled;     /* The values that were missing, and filled in. */
} EnoseAnswer;

typedef enum { ENOSE_START, ENOSE_END } EnoseEdge;

/* The start or the end of one stay of a smell. */
typedef struct {
  EnoseEdge edge;
  uint32_t id;
  int odour; /* ENOSE_NONE if it is unknown. The end's may correct the start's. */
  float confidence;
  double from_s, to_s, time_s; /* Only an end has `to_s` and `peak_intensity`. */
  float peak_intensity;
} EnoseEvent;

typedef void (*EnoseOnAnswer)(void *context, const EnoseAnswer *answer);
typedef void (*EnoseOnEvent)(void *context, const EnoseEvent *event);

#endif
