/* Slides a window along samples from steady heaters. Mirrors stages/src/segmenter/window.rs. */
#include "enose_private.h"

#if ENOSE_WINDOW_SAMPLES

/* A silence of this many usual intervals is a gap. */
#define GAP_INTERVALS 10.0

void enose_window_init(EnoseWindow *window) {
  window->next = 0;
  window->due = ENOSE_WINDOW_SAMPLES;
  window->last_s = window->usual_interval_s = (double)NAN;
}

static bool breaks_at(EnoseWindow *window, double time_s) {
  double interval_s = time_s - window->last_s;
  window->last_s = time_s;
  if (isnan(interval_s) || interval_s == 0.0)
    return false;
  double usual_s = isnan(window->usual_interval_s) ? interval_s : window->usual_interval_s;
  window->usual_interval_s = usual_s + 0.1 * (interval_s - usual_s);
  return interval_s < 0.0 || interval_s > GAP_INTERVALS * usual_s;
}

/* Averages a channel's samples down to its `points`, and gives how many count as filled in. */
static unsigned resample(const EnoseWindow *window, unsigned channel, float *points) {
  uint32_t failed = 0, empty = 0;
  for (uint32_t point = 0; point < ENOSE_POINTS; point++) {
    uint32_t at = point * ENOSE_WINDOW_SAMPLES / ENOSE_POINTS, read = 0;
    double sum = 0.0;
    for (; at < (point + 1) * ENOSE_WINDOW_SAMPLES / ENOSE_POINTS; at++) {
      float value = window->samples[(window->next + at) % ENOSE_WINDOW_SAMPLES][channel];
      sum += (double)enose_finite(value);
      read += isfinite(value) ? 1u : 0u;
      failed += isfinite(value) ? 0u : 1u;
    }
    points[point] = read > 0 ? (float)(sum / (double)read) : NAN;
    empty += read == 0;
  }
  uint32_t share = (failed * ENOSE_POINTS + ENOSE_WINDOW_SAMPLES - 1) / ENOSE_WINDOW_SAMPLES;
  return (unsigned)(share > empty ? share - empty : 0);
}

void enose_window_push(EnoseWindow *window, Enose *nose, double time_s,
                       const float values[ENOSE_CHANNELS]) {
  if (breaks_at(window, time_s))
    enose_window_init(window);
  memcpy(window->samples[window->next], values, sizeof *window->samples);
  window->times_s[window->next] = time_s;
  window->next = (window->next + 1) % ENOSE_WINDOW_SAMPLES;
  if (--window->due > 0)
    return;
  window->due = ENOSE_WINDOW_HOP;
  unsigned filled = 0;
  for (unsigned channel = 0; channel < ENOSE_CHANNELS; channel++)
    filled += resample(window, channel, nose->work.values + channel * ENOSE_POINTS);
  enose_answer_cut(nose, window->times_s[window->next], time_s, filled, true);
}

#endif
