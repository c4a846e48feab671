/* Mirrors stages/src/algebra.rs. */
#include "enose_private.h"

float enose_dot(const float *a, const float *b, unsigned count) {
  float sum = 0.0f;
  for (unsigned i = 0; i < count; i++)
    sum += a[i] * b[i];
  return sum;
}

/* The root mean square difference over the values that both have; infinite if there are none. */
float enose_distance(const float *a, const float *b, unsigned count) {
  float sum = 0.0f, shared = 0.0f;
  for (unsigned i = 0; i < count; i++) {
    float square = (a[i] - b[i]) * (a[i] - b[i]);
    if (!isnan(square)) {
      sum += square;
      shared += 1.0f;
    }
  }
  return shared > 0.0f ? sqrtf(sum / shared) : INFINITY;
}

/* The mean magnitude of the readings that did not fail, or NAN if all did. */
float enose_mean_magnitude(const float *values, unsigned count) {
  float sum = 0.0f, read = 0.0f;
  for (unsigned i = 0; i < count; i++) {
    if (isfinite(values[i])) {
      sum += fabsf(values[i]);
      read += 1.0f;
    }
  }
  return read > 0.0f ? sum / read : NAN;
}

/* Whether a move of this length, which gets this much nearer to a place, heads straight for it. */
bool enose_heads_for(float nearer, float length) { return nearer >= 0.7f * length; }

float enose_sigmoid(float x) { return 1.0f / (1.0f + expf(enose_min(-x, 40.0f))); }

int enose_argmax(const float *values, unsigned count) {
  unsigned best = 0;
  for (unsigned i = 1; i < count; i++)
    best = values[i] > values[best] ? i : best;
  return (int)best;
}

/* Turns weights into shares of their sum, or equal shares if they have none. */
void enose_normalise(float *weights, unsigned count) {
  float total = 0.0f;
  for (unsigned i = 0; i < count; i++)
    total += weights[i];
  for (unsigned i = 0; i < count; i++)
    weights[i] = isnormal(total) ? weights[i] / total : 1.0f / (float)count;
}

void enose_softmax(float *evidence, unsigned count, float inverse_temperature) {
  float most = evidence[enose_argmax(evidence, count)];
  for (unsigned i = 0; i < count; i++)
    evidence[i] = expf(inverse_temperature * (evidence[i] - most));
  enose_normalise(evidence, count);
}

void enose_apply(const EnoseAffine *map, const float *input, float *output) {
  const EnoseWeight *weight = map->weights;
  memcpy(output, map->bias, map->outputs * sizeof *output);
  for (unsigned i = 0; i < map->inputs; i++) {
    float value = map->centre ? input[i] - map->centre[i] : input[i];
    value *= ENOSE_INT8 ? map->scales[i] : 1.0f;
    for (unsigned j = 0; j < map->outputs; j++)
      output[j] += value * (float)*weight++;
  }
}
