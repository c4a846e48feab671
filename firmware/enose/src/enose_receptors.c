/* From a cycle's values to one zone's glomeruli. Mirrors stages/src/receptors/.
 *
 * Each receptor adds its response straight to its glomerulus, so their code is never stored. */
#include "enose_private.h"

#define RANGE 1e15f
#define LEAST_LENGTH 1e-3f
#define CAUCHY_CONTRAST 4.0f
#define SQRT_2 1.4142135f

static float read_column(const EnoseColumn *column, const float *values) {
  float value = values[column->index];
  if (!isfinite(value))
    return NAN;
  return enose_min(enose_max(column->is_signed ? value : fabsf(value), -RANGE), RANGE);
}

static float compress(const EnoseColumn *column, float value) {
  float log = logf(1.0f + fabsf(value / column->floor));
  return value < 0.0f ? -log : log;
}

float enose_expand(const EnoseColumn *column, float log) {
  log = column->is_signed ? log : enose_max(log, 0.0f);
  float magnitude = enose_min(expm1f(fabsf(log)) * column->floor, RANGE);
  return log < 0.0f ? -magnitude : magnitude;
}

/* The typical cycle of the odour that the readings are nearest to. */
static const float *nearest_typical(const float *read) {
  const float *nearest = enose_model.typical;
  float least = INFINITY;
  for (unsigned odour = 0; odour < ENOSE_ODOURS; odour++) {
    const float *typical = enose_model.typical + odour * ENOSE_COLUMNS;
    float distance = 0.0f;
    for (unsigned i = 0; i < ENOSE_COLUMNS; i++) {
      float size = fabsf(read[i]) + fabsf(typical[i]) + enose_model.columns[i].floor;
      distance += enose_finite(fabsf(read[i] - typical[i]) / size);
    }
    if (distance < least) {
      least = distance;
      nearest = typical;
    }
  }
  return nearest;
}

/* Fills in the work's `clean`, `logs` and `read`, and gives the number of failed readings. */
unsigned enose_condition(EnoseWork *work) {
  unsigned missing = 0;
  for (unsigned i = 0; i < ENOSE_COLUMNS; i++) {
    work->read[i] = read_column(&enose_model.columns[i], work->values);
    missing += isnan(work->read[i]) ? 1u : 0u;
  }
  const float *typical = missing > 0 ? nearest_typical(work->read) : work->read;
  for (unsigned i = 0; i < ENOSE_COLUMNS; i++) {
    bool has_failed = isnan(work->read[i]);
    work->clean[i] = has_failed ? typical[i] : work->read[i];
    work->logs[i] = compress(&enose_model.columns[i], work->clean[i]);
    work->read[i] = has_failed ? NAN : work->logs[i];
  }
  return missing;
}

/* Averages a group of `values`, less those of any `earlier` cycle, and gives the points left. */
static unsigned bin(const EnoseGroup *group, const float *values, const float *earlier,
                    float *points) {
  unsigned count = 0;
  for (uint32_t start = 0; start < group->columns; start += group->bin) {
    uint32_t end = start + group->bin < group->columns ? start + group->bin : group->columns;
    float sum = 0.0f;
    for (uint32_t i = start; i < end; i++)
      sum += earlier ? values[i] - earlier[i] : values[i];
    points[count++] = sum / (float)(end - start);
  }
  return count;
}

/* Turns one channel's `points` into their part of `view`, and gives its length. */
static unsigned shape(EnoseView view, float *points, unsigned count) {
  float first = points[0], sum = 0.0f;
  switch (view) {
  case ENOSE_VIEW_SHAPES:
    for (unsigned i = 0; i < count; i++)
      sum += points[i];
    for (unsigned i = 0; i < count; i++)
      points[i] -= sum / (float)count;
    return count;
  case ENOSE_VIEW_SLOPES:
  case ENOSE_VIEW_RISES:
  case ENOSE_VIEW_UNIT_RISES:
    for (unsigned i = 0; i + 1 < count; i++)
      points[i] = points[i + 1] - (view == ENOSE_VIEW_SLOPES ? points[i] : first);
    return count - 1;
  default:
    return count;
  }
}

static unsigned append(EnoseView view, const float *values, const float *earlier, float *row) {
  unsigned length = 0;
  uint32_t start = 0;
  for (unsigned i = 0; i < enose_model.group_count; i++) {
    const EnoseGroup *group = &enose_model.groups[i];
    unsigned points = bin(group, values + start, earlier ? earlier + start : NULL, row + length);
    length += shape(view, row + length, points);
    start += group->columns;
  }
  return length;
}

/* Puts what a family sees of the cycle in the work's `view`, and gives its length. */
static unsigned see(EnoseWork *work, EnoseView view, EnoseHistory history) {
  float *row = work->view;
  const float *values = view == ENOSE_VIEW_VALUES ? work->clean : work->logs;
  unsigned first = append(view, values, view >= ENOSE_VIEW_RESPONSE ? history[0] : NULL, row);
  unsigned length = first;
  if (ENOSE_ARRIVALS && view >= ENOSE_VIEW_CHANGES)
    for (unsigned scale = 1; scale < ENOSE_HISTORY; scale++)
      length +=
          append(view, scale == 1 ? values : history[scale - 1], history[scale], row + length);
  if (view == ENOSE_VIEW_UNIT_RISES || view == ENOSE_VIEW_UNIT_CHANGES) {
    float unit = sqrtf(enose_dot(row, row, first)) + LEAST_LENGTH;
    for (unsigned i = 0; i < length; i++)
      row[i] /= unit;
  }
  return length;
}

/* Follows the least distance to each odour's receptors, which come in order. */
typedef struct {
  const uint16_t *runs;
  float least[ENOSE_ODOURS];
  unsigned odour, taken;
} Nearest;

static void note_distance(Nearest *nearest, float distance) {
  while (nearest->runs && nearest->odour + 1 < ENOSE_ODOURS &&
         nearest->taken == nearest->runs[nearest->odour]) {
    nearest->odour++;
    nearest->taken = 0;
  }
  nearest->taken++;
  if (distance < nearest->least[nearest->odour])
    nearest->least[nearest->odour] = distance;
}

static float power(float base, unsigned exponent) {
  float result = 1.0f;
  for (; exponent > 0; exponent /= 2, base *= base)
    result *= exponent % 2 ? base : 1.0f;
  return result;
}

static void respond_by_angle(EnoseWork *work, const EnoseZone *zone, Nearest *nearest) {
  const EnoseAngle *tuned = zone->tuned;
  const EnoseAim *aim = tuned->aims;
  unsigned rank = tuned->whitening.outputs;
  enose_apply(&tuned->whitening, work->view, work->whitened);
  float length = sqrtf(enose_dot(work->whitened, work->whitened, rank));
  float inverse = enose_finite(1.0f / length), strength = tuned->is_normalised ? 1.0f : length;
  for (unsigned receptor = 0; receptor < zone->receptors; receptor++) {
    float along = 0.0f, range = tuned->ranges[receptor];
    for (unsigned i = 0; i < rank; i++)
      along += work->whitened[i] * (float)*aim++;
    along *= ENOSE_INT8 ? tuned->scales[receptor] : 1.0f;
    note_distance(nearest, length * length + range * (range - 2.0f * along));
    if (along * inverse > 0.0f) {
      float drive = strength * power(along * inverse, tuned->sharpness);
      work->map[zone->targets[receptor]] += enose_max(2.0f * enose_sigmoid(drive) - 1.0f, 0.0f);
    }
  }
  for (unsigned odour = 0; odour < ENOSE_ODOURS; odour++)
    nearest->least[odour] = sqrtf(enose_max(nearest->least[odour], 0.0f));
}

static void respond_by_city_block(EnoseWork *work, const EnoseZone *zone, unsigned length,
                                  Nearest *nearest) {
  const EnoseCityBlock *tuned = zone->tuned;
  const EnoseAim *target = tuned->targets;
  float outside = 0.0f, *row = work->view;
  for (unsigned i = 0; i < length; i++) {
    const EnoseAxis *axis = &tuned->axes[i];
    float held = enose_min(enose_max(row[i], axis->least), axis->greatest);
    outside += axis->gain * fabsf(row[i] - held);
    row[i] = held - axis->origin;
  }
  for (unsigned receptor = 0; receptor < zone->receptors; receptor++) {
    float distance = 0.0f;
    for (unsigned i = 0; i < length; i++)
      distance += tuned->axes[i].gain * fabsf(row[i] - tuned->axes[i].step * (float)*target++);
    note_distance(nearest, distance);
    work->map[zone->targets[receptor]] += expf(-enose_min(distance, 40.0f));
  }
  for (unsigned odour = 0; odour < ENOSE_ODOURS; odour++)
    nearest->least[odour] = SQRT_2 * (nearest->least[odour] + outside);
}

static void respond_by_cauchy(const float *row, unsigned length, const EnoseZone *zone,
                              float *code) {
  const EnoseCauchy *tuned = zone->tuned;
  for (unsigned receptor = 0; receptor < zone->receptors; receptor++) {
    /* One logarithm of a running product costs far less than one for each value. */
    float log = 0.0f, product = 1.0f;
    for (unsigned i = 0; i < length; i++) {
      float deviation = (row[i] - tuned->means[receptor * length + i]) * tuned->gains[i];
      product *= 1.0f + enose_min(deviation * deviation, 1e25f);
      if (product > 1e12f) {
        log += logf(product);
        product = 1.0f;
      }
    }
    code[receptor] = -(log + logf(product)) / (float)length;
  }
  enose_softmax(code, zone->receptors, CAUCHY_CONTRAST);
}

static void respond_by_trees(const float *row, const EnoseZone *zone, float *code) {
  const EnoseTrees *tuned = zone->tuned;
  uint32_t first = 0;
  for (unsigned tree = 0; tree < tuned->count; first += tuned->sizes[tree++]) {
    unsigned link = zone->receptors + tuned->sizes[tree] - 1u;
    while (link >= zone->receptors) {
      uint32_t branch = first + link - zone->receptors;
      unsigned value = tuned->links[3 * branch];
      float threshold = (float)tuned->thresholds[branch];
      if (ENOSE_INT8)
        threshold = tuned->grids[2 * value] + tuned->grids[2 * value + 1] * threshold;
      link = tuned->links[3 * branch + (row[value] > threshold ? 2 : 1)];
    }
    code[link] += 1.0f / (float)tuned->count;
  }
}

/* Sums a family's responses in the work's `map`, and notes its distances from the odours. A
 * whitened distance counts only if the cycle `is_whole`, since whitening makes imputed values far.
 */
void enose_respond(EnoseWork *work, const EnoseZone *zone, EnoseHistory history, bool is_whole) {
  unsigned length = see(work, (EnoseView)zone->view, history);
  float code[ENOSE_ODOURS] = {0.0f};
  Nearest nearest = {zone->runs, {0.0f}, 0, 0};
  for (unsigned odour = 0; odour < ENOSE_ODOURS; odour++)
    nearest.least[odour] = FLT_MAX;
  memset(work->map, 0, sizeof work->map);

  if (zone->tuning == ENOSE_ANGLE) {
    respond_by_angle(work, zone, &nearest);
  } else if (zone->tuning == ENOSE_CITY_BLOCK) {
    respond_by_city_block(work, zone, length, &nearest);
  } else {
    if (zone->tuning == ENOSE_CAUCHY) {
      respond_by_cauchy(work->view, length, zone, code);
    } else if (zone->tuning == ENOSE_TREES) {
      respond_by_trees(work->view, zone, code);
    } else {
      enose_apply(zone->tuned, work->view, code);
      enose_softmax(code, zone->receptors, 1.0f);
    }
    for (unsigned receptor = 0; receptor < zone->receptors; receptor++)
      work->map[zone->targets[receptor]] += code[receptor];
  }

  if (zone->measures_distance && (is_whole || zone->tuning != ENOSE_ANGLE)) {
    for (unsigned odour = 0; odour < ENOSE_ODOURS; odour++)
      work->distances[work->measured][odour] = nearest.least[zone->runs ? odour : 0];
    work->measured++;
  }
}
