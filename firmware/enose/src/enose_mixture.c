/* A cycle as a baseline plus some of each odour. Mirrors stages/src/receptors/mixture.rs. */
#include "enose_private.h"

#define SWEEPS 40u
/* Each odour's, and then the baseline. */
#define PATTERNS (ENOSE_ODOURS + 1u)

static const float *pattern(unsigned index) {
  return enose_model.mixture.patterns + index * ENOSE_COLUMNS;
}

/* Fills in the work's `response`; with a `history`, as it would be on the baseline of training. */
void enose_find_response(EnoseWork *work, EnoseHistory history) {
  const EnoseMixture *mixture = &enose_model.mixture;
  for (unsigned i = 0; i < ENOSE_COLUMNS; i++) {
    const EnoseColumn *column = &enose_model.columns[i];
    float value = work->clean[i];
    if (ENOSE_ARRIVALS && history)
      value =
          enose_expand(column, work->logs[i] + (enose_model.detector->blank[i] - history[0][i]));
    if (mixture->is_inverted)
      value = 1.0f / enose_max(value, enose_min(1e-3f * column->floor, 1e-6f / column->floor));
    work->response[i] = value * mixture->scales[i] - pattern(ENOSE_ODOURS)[i];
  }
}

float enose_intensity(const float *response) {
  const EnoseMixture *mixture = &enose_model.mixture;
  float lost = 0.0f;
  for (unsigned axis = 0; axis < mixture->axes; axis++) {
    float along = enose_dot(response, mixture->background + axis * ENOSE_COLUMNS, ENOSE_COLUMNS);
    lost += mixture->discounts[axis] * (2.0f - mixture->discounts[axis]) * (along * along);
  }
  float length = enose_finite(sqrtf(enose_dot(response, response, ENOSE_COLUMNS) - lost));
  return enose_finite(length / mixture->unit);
}

static float descent_step(unsigned index, const float *targets, const float *amounts) {
  const float *overlaps = enose_model.mixture.overlaps + index * PATTERNS;
  return enose_finite((targets[index] - enose_dot(overlaps, amounts, PATTERNS)) / overlaps[index]);
}

/* Non-negative least squares, from the baseline and the best one odour. */
static void find_amounts(const float *targets, float *amounts) {
  float gains[ENOSE_ODOURS];
  amounts[ENOSE_ODOURS] = 1.0f;
  for (unsigned odour = 0; odour < ENOSE_ODOURS; odour++) {
    float length = sqrtf(enose_model.mixture.overlaps[odour * PATTERNS + odour]);
    gains[odour] = descent_step(odour, targets, amounts) * length;
  }
  unsigned index = (unsigned)enose_argmax(gains, ENOSE_ODOURS);
  for (unsigned step = 0; step < SWEEPS * PATTERNS; step++, index = (index + 1) % PATTERNS)
    amounts[index] = enose_max(amounts[index] + descent_step(index, targets, amounts), 0.0f);
}

/* The root-mean-square relative error of the best blend. */
float enose_residual(const float *response) {
  const EnoseMixture *mixture = &enose_model.mixture;
  const float *baseline = pattern(ENOSE_ODOURS);
  float targets[PATTERNS] = {0.0f}, amounts[PATTERNS] = {0.0f}, sum = 0.0f;
  for (unsigned index = 0; index < PATTERNS; index++)
    for (unsigned i = 0; i < ENOSE_COLUMNS; i++)
      targets[index] += (response[i] + baseline[i]) * mixture->weights[i] * pattern(index)[i];
  find_amounts(targets, amounts);
  for (unsigned i = 0; i < ENOSE_COLUMNS; i++) {
    float observed = response[i] + baseline[i], blend = 0.0f;
    float floor = mixture->is_inverted ? 0.0f : enose_model.columns[i].floor * mixture->scales[i];
    for (unsigned index = 0; index < PATTERNS; index++)
      blend += amounts[index] * pattern(index)[i];
    float size = 0.5f * (fabsf(observed) + fabsf(blend)) + floor;
    float error = enose_finite((observed - blend) / size);
    sum += error * error;
  }
  return sqrtf(sum / (float)ENOSE_COLUMNS);
}
