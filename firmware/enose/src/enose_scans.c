/* Joins sensors' heater scans into cycles. Mirrors stages/src/segmenter/scan.rs and steps.rs. */
#include "enose_private.h"

#define STALE_PERIODS 3.5
#define NO_TIME ((double)NAN)

/* The lesser of two times, of which either may be unknown. */
static double shorter(double a_s, double b_s) { return a_s < b_s || isnan(b_s) ? a_s : b_s; }

static void clear(float *values, double *times_s) {
  for (unsigned step = 0; step < ENOSE_POINTS; step++) {
    values[step] = NAN;
    times_s[step] = NO_TIME;
  }
}

void enose_scans_init(EnoseScans *scans, unsigned spread) {
  memset(scans, 0, sizeof *scans);
  scans->spread = spread > 1 ? spread : 1;
  for (EnoseScanner *it = scans->channels; it < scans->channels + ENOSE_CHANNELS; it++) {
    clear(it->open, it->open_s);
    clear(it->previous, it->previous_s);
    it->period_s = it->latest.time_s = NO_TIME;
    it->latest_step = -1;
  }
}

/* Whether a scan is under way that follows straight on from the previous one. */
static bool is_on_time(const EnoseScanner *it) {
  double ended_s = NO_TIME;
  for (unsigned step = 0; step < ENOSE_POINTS; step++)
    ended_s = isnan(it->previous_s[step]) ? ended_s : it->previous_s[step];
  return it->readings > 0 && it->opened.time_s - ended_s < it->period_s;
}

/* Whether two readings of the open scan are a period apart, and so from different scans. */
static bool spans_gap(const EnoseScanner *it, double period_s) {
  double longest_s = 0.0, before_s = NO_TIME;
  for (unsigned step = 0; step < ENOSE_POINTS; step++) {
    if (it->open_s[step] - before_s > longest_s)
      longest_s = it->open_s[step] - before_s;
    before_s = isnan(it->open_s[step]) ? before_s : it->open_s[step];
  }
  if (isnan(period_s) && it->readings > 2) {
    double others_s = it->latest.time_s - it->opened.time_s - longest_s;
    period_s = others_s * (double)(it->readings - 1) / (double)(it->readings - 2);
  }
  return period_s > 0.0 && longest_s > period_s;
}

/* The change since the previous scan at the nearest measured step from `step` on, in a direction.
 */
static float nearest_change(const EnoseScanner *it, int step, int direction) {
  for (; step >= 0 && step < ENOSE_POINTS; step += direction) {
    float change = logf(it->open[step] / it->previous[step]);
    if (isfinite(change))
      return change;
  }
  return NAN;
}

/* Gives each missing step of `scan` its previous value, changed as its neighbours have. */
static unsigned fill(EnoseScanner *it) {
  unsigned filled = 0;
  for (int step = 0; step < ENOSE_POINTS; step++) {
    if (!isnan(it->open[step]))
      continue;
    float before = nearest_change(it, step, -1), after = nearest_change(it, step, 1);
    float change = enose_finite((enose_min(before, after) + enose_max(before, after)) / 2.0f);
    float value = it->previous[step] * expf(change);
    it->scan[step] = isfinite(value) ? value : NAN;
    filled += isfinite(value) ? 1u : 0u;
  }
  return filled;
}

/* Ends the open scan, and makes it the one that waits. */
static void close_scan(EnoseScanner *it) {
  double period_s = NO_TIME;
  unsigned unusable = 0, absent = ENOSE_POINTS - it->readings, most = enose_model.most_filled_steps;
  bool has_neighbour = false;
  for (unsigned step = 0; step < ENOSE_POINTS; step++) {
    period_s = shorter(period_s, it->open_s[step] - it->previous_s[step]);
    has_neighbour = has_neighbour || !isnan(it->previous[step]);
    unusable += isnan(it->open[step]) ? 1u : 0u;
  }
  double usual_s = shorter(period_s, it->period_s);
  has_neighbour = has_neighbour && !(period_s >= STALE_PERIODS * usual_s);
  bool is_torn = spans_gap(it, usual_s);
  bool is_frozen = enose_is_flat(it->open) && isnan(enose_held_limit(it->open));
  if (is_torn || absent > most || (absent > 0 && !has_neighbour))
    it->waiting = ENOSE_PARTIAL;
  else
    it->waiting = unusable > most || is_frozen ? ENOSE_FAILED : ENOSE_WHOLE;
  for (unsigned step = 0; step < ENOSE_POINTS; step++)
    it->scan[step] = is_torn ? NAN : it->open[step];
  it->filled = has_neighbour && it->waiting == ENOSE_WHOLE ? fill(it) : 0;
  it->first = it->opened;
  it->last = it->latest;

  memcpy(it->previous, it->scan, sizeof it->previous);
  memcpy(it->previous_s, it->open_s, sizeof it->previous_s);
  it->period_s = period_s;
  it->readings = 0;
  clear(it->open, it->open_s);
}

/* Gives a channel's part of a cycle: its new scan, or the one before if the next is on its way. */
static void give(EnoseScanner *it, float *values) {
  bool is_repeat = it->waiting == ENOSE_NO_SCAN && it->has_given && is_on_time(it);
  it->has_given = it->waiting == ENOSE_WHOLE;
  if (it->has_given)
    memcpy(it->given, it->scan, sizeof it->given);
  for (unsigned step = 0; step < ENOSE_POINTS; step++)
    values[step] = it->has_given || is_repeat ? it->given[step] : NAN;
  it->is_silent = it->waiting == ENOSE_NO_SCAN && !is_repeat;
  it->waiting = ENOSE_NO_SCAN;
  it->scans_since_cycle = 0;
}

static void join(EnoseScans *scans, Enose *nose) {
  const EnosePlace *first = NULL, *last = NULL;
  unsigned present = 0, partial = 0, filled = 0;
  for (unsigned channel = 0; channel < ENOSE_CHANNELS; channel++) {
    EnoseScanner *it = &scans->channels[channel];
    if (it->waiting != ENOSE_NO_SCAN) {
      /* Ages are compared, so that the count of readings may wrap. */
      uint32_t now = scans->readings;
      first = !first || now - it->first.number > now - first->number ? &it->first : first;
      last = !last || now - it->last.number < now - last->number ? &it->last : last;
      present++;
      partial += it->waiting == ENOSE_PARTIAL;
      filled += it->filled;
    }
    give(it, nose->work.values + channel * ENOSE_POINTS);
  }
  if (!first || !last)
    return;
  /* A stream joined in mid-scan, or a gap, is no fault of the sensors. */
  float allowed = scans->has_joined ? enose_model.filled_share : 0.0f;
  scans->has_joined = true;
  if ((float)partial <= allowed * (float)present)
    enose_answer_cut(nose, first->time_s, last->time_s, filled, true);
}

/* Stops waiting for the other channels if this one is as far ahead as it can be. */
static void catch_up(EnoseScans *scans, Enose *nose, const EnoseScanner *it) {
  if (it->scans_since_cycle >= scans->spread)
    join(scans, nose);
}

static void add_scan(EnoseScans *scans, Enose *nose, EnoseScanner *it) {
  catch_up(scans, nose, it);
  close_scan(it);
  it->scans_since_cycle++;
  for (unsigned channel = 0; channel < ENOSE_CHANNELS; channel++)
    if (!scans->channels[channel].is_silent && scans->channels[channel].waiting == ENOSE_NO_SCAN)
      return;
  join(scans, nose);
}

static bool is_any_awaited(const EnoseScans *scans) {
  for (unsigned channel = 0; channel < ENOSE_CHANNELS; channel++)
    if (scans->channels[channel].waiting == ENOSE_NO_SCAN && is_on_time(&scans->channels[channel]))
      return true;
  return false;
}

bool enose_scans_push(EnoseScans *scans, Enose *nose, double time_s, unsigned channel,
                      unsigned step, float value) {
  if (channel >= ENOSE_CHANNELS || step >= ENOSE_POINTS || !isfinite(time_s))
    return false;
  EnoseScanner *it = &scans->channels[channel];
  if (time_s < it->latest.time_s)
    enose_scans_init(scans, scans->spread);
  else if ((int)step == it->latest_step && (ENOSE_POINTS > 1 || time_s == it->latest.time_s))
    return false;

  it->is_silent = false;
  if (it->readings > 0 && it->latest_step >= (int)step)
    add_scan(scans, nose, it);
  if (step + 2 >= ENOSE_POINTS && !is_any_awaited(scans))
    catch_up(scans, nose, it);
  it->latest = (EnosePlace){time_s, ++scans->readings};
  it->latest_step = (int)step;
  it->opened = it->readings++ == 0 ? it->latest : it->opened;
  it->open[step] = isfinite(value) ? value : NAN;
  it->open_s[step] = time_s;
  if (step + 1 == ENOSE_POINTS)
    add_scan(scans, nose, it);
  return true;
}
