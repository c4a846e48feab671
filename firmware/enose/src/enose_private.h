/* The form of the weights, and what the runtime's files share. Each file names the part of the
 * host's code that it mirrors, where the equations and the constants are explained. */
#ifndef ENOSE_PRIVATE_H
#define ENOSE_PRIVATE_H

#include <float.h>
#include <math.h>
#include <string.h>

#include "enose.h"

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "enose marks a failed reading with NAN, so build it without -ffast-math"
#endif

#if ENOSE_INT8
typedef int8_t EnoseAim;
typedef int16_t EnoseWeight;
#else
typedef float EnoseAim;
typedef float EnoseWeight;
#endif

#if ENOSE_WIDE_LINKS
typedef uint16_t EnoseLink;
#else
typedef uint8_t EnoseLink;
#endif

/* The map from x to bias + sum over i of (x[i] - centre[i]) * scales[i] * row i of the weights. */
typedef struct {
  uint16_t inputs, outputs;
  const float *centre, *scales, *bias;
  const EnoseWeight *weights;
} EnoseAffine;

typedef enum {
  ENOSE_VIEW_VALUES,
  ENOSE_VIEW_LOGS,
  ENOSE_VIEW_SHAPES,
  ENOSE_VIEW_SLOPES,
  ENOSE_VIEW_RISES,
  ENOSE_VIEW_UNIT_RISES,
  /* These need the history from before a smell arrived. */
  ENOSE_VIEW_RESPONSE,
  ENOSE_VIEW_CHANGES,
  ENOSE_VIEW_UNIT_CHANGES
} EnoseView;

typedef enum {
  ENOSE_ANGLE,
  ENOSE_CENTROID,
  ENOSE_CAUCHY,
  ENOSE_CITY_BLOCK,
  ENOSE_TREES
} EnoseTuning;

typedef struct {
  EnoseAffine whitening;
  const EnoseAim *aims; /* A row for each receptor. */
  const float *scales,
      *ranges; /* What brings that row to unit length, and how far its target is. */
  uint8_t sharpness;
  bool is_normalised;
} EnoseAngle;

typedef struct {
  const float *means, *gains;
} EnoseCauchy;

/* A target of t stands for origin + t * step. */
typedef struct {
  float least, greatest, gain, origin, step;
} EnoseAxis;

typedef struct {
  const EnoseAxis *axes;
  const EnoseAim *targets; /* A row for each receptor. */
} EnoseCityBlock;

/* A branch has three links: a value's index, and where to go if that is up to its threshold and if
 * it is above. Those name an odour, or count on from the odours through the tree's branches, of
 * which the root is last. In 16 bits, a threshold is on its value's grid of an origin and a step.
 */
typedef struct {
  uint16_t count;
  const uint16_t *sizes;
  const EnoseLink *links;
  const EnoseWeight *thresholds;
  const float *grids;
} EnoseTrees;

/* A family of receptors, with its zone of the bulb and its read-out. */
typedef struct {
  uint8_t view, tuning;
  bool measures_distance;
  const void *tuned;         /* The struct for that tuning; an EnoseAffine for ENOSE_CENTROID. */
  uint16_t receptors, steps; /* With no steps, the steady state is solved for. */
  const uint16_t *runs;      /* How many receptors, in order, are aimed at each odour, if known. */
  const uint16_t *targets, *members;
  const uint16_t *laterals; /* The upper halves of floats, if there are any. */
  float decay, gain, vote;
  EnoseAffine readout; /* It has an input for each cell. */
} EnoseZone;

typedef struct {
  uint32_t index;
  float floor;
  bool is_signed;
} EnoseColumn;

/* A channel's columns, and how many of them are averaged into one for the families. */
typedef struct {
  uint32_t columns, bin;
} EnoseGroup;

typedef struct {
  float least, greatest;
  bool was_flat;
} EnoseLevel;

typedef struct {
  bool is_inverted;
  uint8_t axes;
  float unit;
  const float *scales, *weights, *patterns, *overlaps, *background, *discounts;
} EnoseMixture;

typedef struct {
  const float *direction, *blank;
  float highest_baseline, reach, exposure_cycles, rise, fall;
  uint32_t opening_cycles;
  bool is_abrupt;
} EnoseDetector;

typedef struct {
  const float *noise, *blank_cycles, *towards_odours;
  unsigned blank_count;
  float rate, memory, reach, exposure_cycles; /* That is 0 if training held no arrivals. */
  bool is_abrupt;
} EnoseDrift;

typedef struct {
  float warm_up_s;
  unsigned most_filled, most_filled_steps;
  float filled_share;
  const EnoseLevel *levels;
  const EnoseColumn *columns;
  const float *typical;
  const EnoseGroup *groups;
  unsigned group_count;
  const EnoseZone *zones;
  float lateral_gain, time_constant, slope, midpoint;
  bool is_voted;
  int blank;
  float inverse_temperature, tolerance, smoothing;
  /* The limits of novelty. The last two have one for each odour. */
  float residual;
  const float *distances, *close_distances;
  EnoseMixture mixture;
  const EnoseAffine *unmixer;
  const float *concentration_curves; /* A scale and an exponent for each odour. */
  const EnoseDetector *detector;
  const EnoseDrift *drift;
} EnoseModel;

extern const EnoseModel enose_model;

/* What the receptors make of the stream at one cycle. */
typedef struct {
  bool is_present, is_resumed, is_far, is_unmoved;
  float excess;
  double since_s;
} EnosePresence;

/* What the network made of one cycle alone. */
typedef struct {
  const float *logs, *scores;
  const EnosePresence *presence; /* NULL if training held no arrivals. */
  double time_s;
  int top;
  bool is_recognised, is_close;
} EnoseSeen;

typedef const float (*EnoseHistory)[ENOSE_COLUMNS];

/* Of a number and NAN, these give the number. */
static inline float enose_min(float a, float b) { return a < b || isnan(b) ? a : b; }
static inline float enose_max(float a, float b) { return a > b || isnan(b) ? a : b; }
static inline float enose_finite(float value) { return isfinite(value) ? value : 0.0f; }

/* enose_algebra.c */
float enose_dot(const float *a, const float *b, unsigned count);
float enose_distance(const float *a, const float *b, unsigned count);
float enose_mean_magnitude(const float *values, unsigned count);
bool enose_heads_for(float nearer, float length);
float enose_sigmoid(float x);
int enose_argmax(const float *values, unsigned count);
void enose_normalise(float *weights, unsigned count);
void enose_softmax(float *evidence, unsigned count, float inverse_temperature);
void enose_apply(const EnoseAffine *map, const float *input, float *output);

/* enose_screening.c */
bool enose_is_flat(const float *channel);
float enose_held_limit(const float *channel);
void enose_fail_stuck_channels(float *values);
bool enose_is_off_scale(const float *values);

/* enose_receptors.c */
unsigned enose_condition(EnoseWork *work);
float enose_expand(const EnoseColumn *column, float log);
void enose_respond(EnoseWork *work, const EnoseZone *zone, EnoseHistory history, bool is_whole);

/* enose_bulb.c */
void enose_settle(EnoseWork *work, const EnoseZone *zone);

/* enose_mixture.c */
void enose_find_response(EnoseWork *work, EnoseHistory history);
float enose_intensity(const float *response);
float enose_residual(const float *response);

/* enose_adaptation.c */
EnosePresence enose_adapt(EnoseAdaptation *adaptation, const EnoseWork *work, double time_s);

/* enose_tracker.c */
void enose_tracker_init(EnoseTracker *tracker);
void enose_track(EnoseTracker *tracker, const EnoseSeen *seen);

/* enose_events.c */
void enose_find_events(Enose *nose, const EnoseAnswer *answer, const EnoseStay *stay);

/* enose.c: answers for the cycle in the nose's work, which was read from `first_s` to `last_s`. */
void enose_answer_cut(Enose *nose, double first_s, double last_s, unsigned filled, bool follows);

#endif
