/* Stuck sensors and other units. Mirrors stages/src/segmenter/levels.rs and saturation.rs. */
#include "enose_private.h"

#define OTHER_UNIT_RATIO 100.0f
#define LOG_FAR_FROM_LIMIT 2.3025851f
#define BEYOND_TRAINING 1.25f

/* Whether it is the most that an ADC of 10 bits, or of 12 to 16, can give, or is marked as that. */
static bool is_full_scale(float value) {
  uint32_t bits;
  memcpy(&bits, &value, sizeof bits);
  for (float counts = 4096.0f; counts <= 65536.0f; counts *= 2.0f)
    if (value == counts - 1.0f)
      return true;
  return value == 1023.0f || value == 1024.0f || (bits & 0xFFFFu) == 0xFFA5u;
}

/* Whether it is an end of a Bosch sensor's range, in ohms or kilohms. */
static bool is_bosch_limit(float value) {
  return (value >= 5680.0f && value <= 5685.0f) || (value >= 5.68f && value <= 5.685f) ||
         value == 5600.0f || value == 5.6f || value == 102400000.0f || value == 102400.0f;
}

/* The one value that all of a channel's readings have, or NAN. */
static float held_value(const float *channel, unsigned *readings) {
  float held = NAN;
  *readings = 0;
  for (unsigned point = 0; point < ENOSE_POINTS; point++) {
    if (!isfinite(channel[point]))
      continue;
    if ((*readings)++ > 0 && channel[point] != held)
      return NAN;
    held = channel[point];
  }
  return held;
}

bool enose_is_flat(const float *channel) {
  unsigned readings;
  return !isnan(held_value(channel, &readings)) && readings > 2;
}

/* The limit that all of a channel's readings are at, or NAN. */
float enose_held_limit(const float *channel) {
  unsigned readings;
  float held = held_value(channel, &readings);
  return is_bosch_limit(held) || is_full_scale(held) ? held : NAN;
}

static const float *channel_of(const float *values, unsigned channel) {
  return values + channel * ENOSE_POINTS;
}

static float place_in_range(unsigned channel, float level) {
  const EnoseLevel *range = &enose_model.levels[channel];
  return (level - range->least) / (range->greatest - range->least);
}

static bool rises_alone(const float *values, unsigned alone, float full_scale) {
  float enough = enose_min(place_in_range(alone, full_scale) / 2.0f, BEYOND_TRAINING);
  for (unsigned other = 0; other < ENOSE_CHANNELS; other++) {
    const float *channel = channel_of(values, other);
    float place = place_in_range(other, enose_mean_magnitude(channel, ENOSE_POINTS));
    if (other != alone && (place >= enough || (place >= 1.0f && !isnan(enose_held_limit(channel)))))
      return false;
  }
  return ENOSE_CHANNELS > 1;
}

static bool are_far_from(const float *values, float limit) {
  unsigned far = 0;
  for (unsigned channel = 0; channel < ENOSE_CHANNELS; channel++) {
    float sum = 0.0f, read = 0.0f;
    for (unsigned point = 0; point < ENOSE_POINTS; point++) {
      float log_ratio = logf(channel_of(values, channel)[point] / limit);
      sum += enose_finite(log_ratio);
      read += isfinite(log_ratio) ? 1.0f : 0.0f;
    }
    far += fabsf(sum) > LOG_FAR_FROM_LIMIT * read;
  }
  return 2 * far >= ENOSE_CHANNELS;
}

/* A flat channel at a limit is only saturated, if a smell can explain that. */
static bool is_stuck(const float *values, unsigned channel) {
  const EnoseLevel *range = &enose_model.levels[channel];
  if (range->was_flat || !enose_is_flat(channel_of(values, channel)))
    return false;
  float limit = enose_held_limit(channel_of(values, channel));
  if (isnan(limit))
    return true;
  if (is_full_scale(limit))
    return limit < range->greatest ||
           (limit > range->greatest && rises_alone(values, channel, limit));
  return !(limit >= range->least && limit <= range->greatest) && are_far_from(values, limit);
}

void enose_fail_stuck_channels(float *values) {
  bool stuck[ENOSE_CHANNELS];
  for (unsigned channel = 0; channel < ENOSE_CHANNELS; channel++)
    stuck[channel] = is_stuck(values, channel);
  for (unsigned i = 0; i < ENOSE_VALUES; i++)
    values[i] = stuck[i / ENOSE_POINTS] ? NAN : values[i];
}

/* Whether every channel is so far from its range in training that it may be in another unit. */
bool enose_is_off_scale(const float *values) {
  for (unsigned channel = 0; channel < ENOSE_CHANNELS; channel++) {
    const EnoseLevel *range = &enose_model.levels[channel];
    float level = enose_mean_magnitude(channel_of(values, channel), ENOSE_POINTS);
    float ratio = level / enose_min(enose_max(level, range->least), range->greatest);
    if (!isnormal(ratio) || enose_max(ratio, 1.0f / ratio) <= OTHER_UNIT_RATIO)
      return false;
  }
  return true;
}
