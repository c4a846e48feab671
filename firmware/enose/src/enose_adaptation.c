/* Notices a smell arrive and leave. Mirrors stages/src/tracking/adaptation.rs. */
#include "enose_private.h"

#if ENOSE_ARRIVALS

#define PEAK_TIME 0.25f
#define REMAINDER 0.4f
#define STALL_TIME 0.5f
#define STALL_SHARE (1.0f / 3.0f)
#define ONSET 0.25f

#define DETECTOR (enose_model.detector)

static float strength_of(const float *logs) {
  float sum = 0.0f;
  for (unsigned i = 0; i < ENOSE_COLUMNS; i++)
    sum += (logs[i] - DETECTOR->blank[i]) * DETECTOR->direction[i];
  return sum;
}

static float distance(const float *a, const float *b) {
  return enose_distance(a, b, ENOSE_COLUMNS);
}

static void copy(float *to, const float *from) { memcpy(to, from, ENOSE_COLUMNS * sizeof *to); }

/* Whether a fall has stopped so high that the smell has only grown weaker. */
static bool has_stalled(EnoseTrigger *trigger, float strength) {
  bool is_strong = strength - trigger->base > STALL_SHARE * (trigger->top - trigger->base);
  trigger->is_falling = trigger->is_falling && is_strong;
  if (trigger->low - strength > ONSET * DETECTOR->rise) {
    trigger->low = strength;
    trigger->low_cycles = 0.0f;
  } else {
    trigger->low_cycles += 1.0f;
  }
  return trigger->is_falling && trigger->low_cycles > STALL_TIME * DETECTOR->exposure_cycles;
}

static void watch_for_rise(EnoseTrigger *trigger, float strength) {
  float rise = strength - trigger->extreme;
  trigger->is_resting = rise <= ONSET * DETECTOR->rise;
  if (rise > DETECTOR->rise) {
    trigger->base = trigger->extreme;
    trigger->is_falling = false;
  } else if (!has_stalled(trigger, strength)) {
    float crept = trigger->extreme + rise / (1.0f + DETECTOR->exposure_cycles);
    trigger->extreme = enose_min(strength, crept);
    return;
  }
  trigger->is_present = true;
  trigger->extreme = trigger->top = strength;
}

static void watch_for_fall(EnoseTrigger *trigger, float strength) {
  float creep = (strength - trigger->extreme) / (1.0f + PEAK_TIME * DETECTOR->exposure_cycles);
  trigger->extreme = enose_max(strength, trigger->extreme + creep);
  trigger->top = enose_max(trigger->top, strength);
  float fall = trigger->extreme - strength, response = trigger->top - trigger->base;
  float threshold = enose_max(DETECTOR->rise, DETECTOR->fall * response);
  float remainder = enose_min(REMAINDER, 1.0f - DETECTOR->fall) * response;
  trigger->is_resting = fall <= ONSET * threshold;
  if (fall > threshold || strength - trigger->base < remainder) {
    trigger->is_present = false;
    trigger->is_falling = true;
    trigger->extreme = trigger->low = strength;
    trigger->low_cycles = 0.0f;
  }
}

static void step_trigger(EnoseTrigger *trigger, float strength) {
  float previous = trigger->previous;
  trigger->previous = strength;
  trigger->cycles += trigger->cycles < UINT32_MAX;
  if (!DETECTOR->is_abrupt && trigger->cycles > 1)
    strength = enose_max(strength, previous);
  if (trigger->cycles == 1 || trigger->cycles <= DETECTOR->opening_cycles) {
    trigger->extreme = strength;
    trigger->is_resting = true;
  } else if (trigger->is_present) {
    watch_for_fall(trigger, strength);
  } else {
    watch_for_rise(trigger, strength);
  }
}

/* Whether the readings are only coming back from a dip to where the blank had settled. */
static bool is_returning(const EnoseAdaptation *self, float strength) {
  float nearer = distance(self->rest, self->settled) - distance(self->latest, self->settled);
  float level = strength_of(self->settled);
  return self->has_settled && self->trigger.extreme < level - DETECTOR->rise / 2.0f &&
         strength < level + DETECTOR->rise &&
         enose_heads_for(nearer, distance(self->rest, self->latest));
}

static void settle(EnoseAdaptation *self, float strength) {
  bool is_present = self->trigger.is_present;
  if (!is_present && fabsf(strength - self->still_strength) <= DETECTOR->rise / 2.0f) {
    self->still_cycles++;
  } else {
    self->still_strength = strength;
    self->still_cycles = 0;
  }
  bool has_dipped = self->has_settled && strength < strength_of(self->settled) - DETECTOR->rise;
  bool may_be_smell = strength - DETECTOR->highest_baseline > STALL_SHARE;
  if (is_present) {
    self->has_settled = false;
  } else if (self->still_cycles >= ENOSE_DEPTH && !may_be_smell && !has_dipped) {
    self->has_settled = true;
    copy(self->settled, self->latest);
  }
}

static void remember(EnoseAdaptation *self, const EnoseWork *work, double time_s) {
  static const float time_scales[ENOSE_HISTORY] = {0.0f, 1.0f / 16.0f, 1.0f / 4.0f, 1.0f};
  if (self->trigger.cycles == 0) {
    for (unsigned scale = 0; scale < ENOSE_HISTORY; scale++)
      copy(self->history[scale], work->logs);
    copy(self->latest, work->logs);
    self->since_s = time_s;
    self->opening_top = -FLT_MAX;
    self->is_unmoved = true;
  }
  for (unsigned i = 0; i < ENOSE_COLUMNS; i++)
    self->latest[i] = isnan(work->read[i]) ? self->latest[i] : work->read[i];
  for (unsigned scale = 1; scale < ENOSE_HISTORY; scale++) {
    float gain = 1.0f / (1.0f + time_scales[scale] * DETECTOR->exposure_cycles);
    for (unsigned i = 0; i < ENOSE_COLUMNS; i++)
      self->history[scale][i] += gain * (self->latest[i] - self->history[scale][i]);
  }
}

EnosePresence enose_adapt(EnoseAdaptation *self, const EnoseWork *work, double time_s) {
  EnoseTrigger *trigger = &self->trigger;
  remember(self, work, time_s);
  float strength = strength_of(self->latest);
  bool was_present = trigger->is_present;
  if (!was_present && is_returning(self, strength))
    trigger->extreme = enose_max(trigger->extreme, strength);
  step_trigger(trigger, strength);
  settle(self, strength);
  if (trigger->is_present != was_present) {
    self->since_s = self->rest_s;
  } else if (trigger->is_resting) {
    self->rest_s = time_s;
    if (!trigger->is_present)
      copy(self->rest, self->latest);
  }
  if (!trigger->is_falling)
    copy(self->history[0], self->rest);
  self->opening_top = enose_max(self->opening_top, strength);
  if (trigger->is_present || self->opening_top - strength > DETECTOR->rise)
    self->is_unmoved = false;
  return (EnosePresence){.is_present = trigger->is_present,
                         .is_resumed = trigger->is_falling,
                         .is_far = distance(self->latest, DETECTOR->blank) > DETECTOR->reach,
                         .is_unmoved = self->is_unmoved,
                         .excess = strength - DETECTOR->highest_baseline,
                         .since_s = self->since_s};
}

#endif
