/* From a cycle to its answer. Mirrors stages/src/cortex/ and src/inference/. */
#include "enose_private.h"

#include "enose_weights.h"

#define LEAST_SHARE 1e-3f
#define EXTRAPOLATION_PENALTY 3.0f
#define MOST_NOVEL 1e3f

void enose_init(Enose *nose, EnoseOnAnswer on_answer, EnoseOnEvent on_event, void *context) {
  memset(nose, 0, sizeof *nose);
  nose->on_answer = on_answer;
  nose->on_event = on_event;
  nose->context = context;
  nose->heated_since_s = (double)NAN;
  nose->last_cycle_s = -(double)INFINITY;
#if ENOSE_TRACKS
  enose_tracker_init(&nose->tracker);
#endif
}

void enose_heaters_on(Enose *nose, double time_s) { nose->heated_since_s = time_s; }

static void add_vote(float *total, float *estimates, float weight) {
  float negative = 0.0f, sum = 0.0f;
  for (unsigned odour = 0; odour < ENOSE_ODOURS; odour++) {
    negative += enose_max(-estimates[odour], 0.0f);
    estimates[odour] = enose_min(enose_max(estimates[odour], LEAST_SHARE), 1.0f);
    sum += estimates[odour];
  }
  weight = weight / (1.0f + EXTRAPOLATION_PENALTY * negative) / sum;
  for (unsigned odour = 0; odour < ENOSE_ODOURS; odour++)
    total[odour] += weight * estimates[odour];
}

/* Takes the cycle through one zone after another. There is a `history` once a smell has arrived. */
static void find_scores(EnoseWork *work, EnoseHistory history, bool is_whole, float *scores) {
  float estimates[ENOSE_ODOURS];
  work->measured = 0;
  for (const EnoseZone *zone = enose_model.zones; zone < enose_model.zones + ENOSE_ZONES; zone++) {
    if (zone->view >= ENOSE_VIEW_RESPONSE && !history)
      continue;
    enose_respond(work, zone, history, is_whole);
    enose_settle(work, zone);
    enose_apply(&zone->readout, work->rates, enose_model.is_voted ? estimates : scores);
    if (enose_model.is_voted)
      add_vote(scores, estimates, zone->vote);
  }
  for (unsigned odour = 0; enose_model.is_voted && odour < ENOSE_ODOURS; odour++)
    scores[odour] = logf(scores[odour]);
  enose_softmax(scores, ENOSE_ODOURS, enose_model.inverse_temperature);
  if (history && enose_model.blank != ENOSE_NONE) {
    scores[enose_model.blank] = 0.0f;
    enose_normalise(scores, ENOSE_ODOURS);
  }
}

/* The median over the families of their distances to `odour`, or zero if none measured any. */
static float median_distance(const EnoseWork *work, int odour) {
  float sorted[ENOSE_ZONES] = {0.0f};
  for (unsigned family = 0; family < work->measured; family++) {
    unsigned place = family;
    for (; place > 0 && sorted[place - 1] > work->distances[family][odour]; place--)
      sorted[place] = sorted[place - 1];
    sorted[place] = work->distances[family][odour];
  }
  unsigned last = work->measured > 0 ? work->measured - 1 : 0;
  return sorted[last / 2] / 2.0f + sorted[(last + 1) / 2] / 2.0f;
}

/* Says whether the cycle is like its top odour. The less the zones agree, the nearer it must be. */
static void judge(EnoseWork *work, EnoseHistory history, bool is_readable, EnoseSeen *seen) {
  float residual = enose_residual(work->response), median = median_distance(work, seen->top);
  if (history) {
    enose_find_response(work, history);
    residual = enose_min(residual, enose_residual(work->response));
  }
  bool is_blank = enose_model.blank != ENOSE_NONE && seen->top == enose_model.blank;
  bool is_voted = enose_model.is_voted && !is_blank;
  float far =
      median / enose_model.distances[seen->top] / (is_voted ? seen->scores[seen->top] : 1.0f);
  residual /= enose_model.residual;
  float novelty = is_readable ? sqrtf(residual * residual + far * far) : MOST_NOVEL;
  seen->is_recognised = enose_min(novelty, MOST_NOVEL) / enose_model.tolerance <= 1.0f;
  seen->is_close = seen->is_recognised && is_readable && enose_model.close_distances &&
                   median <= enose_model.close_distances[seen->top];
}

#if ENOSE_TRACKS
/* Averages neighbouring logarithms in place, if there are more than a stream remembers. */
static const float *coarsen(float *logs) {
  for (unsigned i = 0; i < ENOSE_TRACKED; i++) {
    float sum = 0.0f, count = 0.0f;
    for (unsigned at = i * ENOSE_TRACKED_BIN; at < ENOSE_COLUMNS && count < ENOSE_TRACKED_BIN;
         at++) {
      sum += logs[at];
      count += 1.0f;
    }
    logs[i] = sum / count;
  }
  return logs;
}
#endif

/* The name that running means of the scores, and of being unknown, give. */
static int smooth(Enose *nose, const float *scores, int odour) {
  float kept = nose->is_smoothed ? enose_model.smoothing : 0.0f;
  for (unsigned i = 0; i <= ENOSE_ODOURS; i++) {
    float value = i < ENOSE_ODOURS ? scores[i] : odour == ENOSE_NONE ? 1.0f : 0.0f;
    nose->smoothed[i] = kept * nose->smoothed[i] + (1.0f - kept) * value;
  }
  nose->is_smoothed = true;
  bool is_known = nose->smoothed[ENOSE_ODOURS] <= 0.5f;
  return is_known ? enose_argmax(nose->smoothed, ENOSE_ODOURS) : ENOSE_NONE;
}

/* Fills in the answer's odour, scores, intensity and concentration, and gives any stay. */
static const EnoseStay *identify(Enose *nose, unsigned missing, bool follows, EnoseAnswer *answer) {
  EnoseWork *work = &nose->work;
  bool is_readable = 2 * missing <= ENOSE_COLUMNS;
  EnoseSeen seen = {.scores = answer->scores, .time_s = answer->time_s};
  EnoseHistory history = NULL;
  const EnoseStay *stay = NULL;
  follows = follows && is_readable;
#if ENOSE_ARRIVALS
  EnosePresence presence;
  if (follows) {
    presence = enose_adapt(&nose->adaptation, work, answer->time_s);
    seen.presence = &presence;
    history = presence.is_present ? (EnoseHistory)nose->adaptation.history : NULL;
  }
#endif
  find_scores(work, history, missing == 0, answer->scores);
  seen.top = enose_argmax(answer->scores, ENOSE_ODOURS);
  enose_find_response(work, NULL);
  answer->intensity = enose_intensity(work->response);
  float amounts[ENOSE_ODOURS];
  if (ENOSE_CONCENTRATIONS)
    enose_apply(enose_model.unmixer, work->response, amounts);
  judge(work, history, is_readable, &seen);
  int odour = seen.is_recognised ? seen.top : ENOSE_NONE;
#if ENOSE_TRACKS
  if (follows) {
    seen.logs = coarsen(work->read);
    enose_track(&nose->tracker, &seen);
    stay = &nose->tracker.stay;
    odour = nose->tracker.name;
    if (odour != ENOSE_NONE) {
      memcpy(answer->scores, nose->tracker.evidence.scores, sizeof answer->scores);
      enose_normalise(answer->scores, ENOSE_ODOURS);
    }
  }
#endif
  answer->odour = odour = smooth(nose, answer->scores, odour);
  if (ENOSE_CONCENTRATIONS && odour != ENOSE_NONE) {
    const float *curve = enose_model.concentration_curves + 2 * odour;
    if (!isnan(curve[0]))
      answer->concentration =
          enose_finite(curve[0] * powf(enose_max(amounts[odour], 0.0f), curve[1]));
  }
  return stay;
}

static EnoseReason find_reason(const EnoseAnswer *answer, const EnoseStay *stay,
                               bool is_off_scale) {
  if (is_off_scale)
    return ENOSE_OTHER_SCALE;
  if (!stay->is_opening)
    return ENOSE_NEW_SMELL;
  bool is_nearest_blank = enose_argmax(answer->scores, ENOSE_ODOURS) == enose_model.blank;
  return is_nearest_blank ? ENOSE_UNLIKE_BLANK : ENOSE_UNLIKE_TRAINING;
}

/* A cycle's time never goes back: a clock that restarts counts on from the last cycle. */
static double place_on_clock(Enose *nose, double time_s) {
  if (time_s + nose->clock_offset_s < nose->last_cycle_s)
    nose->clock_offset_s = nose->last_cycle_s - (time_s < 0.0 ? time_s : 0.0);
  if (time_s + nose->clock_offset_s > nose->last_cycle_s)
    nose->last_cycle_s = time_s + nose->clock_offset_s;
  return nose->last_cycle_s;
}

void enose_answer_cut(Enose *nose, double first_s, double last_s, unsigned filled, bool follows) {
  EnoseAnswer answer = {.cycle = nose->cycles++,
                        .time_s = place_on_clock(nose, last_s),
                        .status = ENOSE_FAULT,
                        .odour = ENOSE_NONE,
                        .concentration = NAN};
  const EnoseStay *stay = NULL;
  enose_fail_stuck_channels(nose->work.values);
  unsigned missing = enose_condition(&nose->work);
  answer.filled = filled + missing;
  if (answer.filled <= enose_model.most_filled) {
    bool is_warming_up = first_s - nose->heated_since_s < (double)enose_model.warm_up_s;
    bool is_off_scale = enose_is_off_scale(nose->work.values);
    stay = identify(nose, missing, follows && !is_warming_up, &answer);
    bool is_named = answer.odour != ENOSE_NONE;
    answer.status = is_warming_up               ? ENOSE_WARMING_UP
                    : is_named && !is_off_scale ? ENOSE_OK
                                                : ENOSE_UNKNOWN;
    if (stay && answer.status == ENOSE_UNKNOWN)
      answer.reason = find_reason(&answer, stay, is_off_scale);
    if (answer.status == ENOSE_OK) {
      answer.confidence = answer.scores[answer.odour];
    } else if (is_named) {
      /* The name is overruled, whatever its stay was taken for. */
      answer.odour = ENOSE_NONE;
      answer.concentration = NAN;
      stay = NULL;
    }
  }
  if (nose->on_answer)
    nose->on_answer(nose->context, &answer);
  if (answer.status == ENOSE_OK || answer.status == ENOSE_UNKNOWN)
    enose_find_events(nose, &answer, stay);
}

void enose_cycle(Enose *nose, double time_s, const float values[ENOSE_VALUES], bool follows) {
  memcpy(nose->work.values, values, sizeof nose->work.values);
  enose_answer_cut(nose, time_s, time_s, 0, follows);
}
