/* From one zone's glomeruli to its mitral cells. Mirrors stages/src/convergence.rs, shunting.rs
 * and lattice/rate.rs. The scores are fixed before the cortex feeds back, so one pass is enough. */
#include "enose_private.h"

#define SETTLED 1e-4f
#define MOST_ITERATIONS 31u

/* Turns the sums in `map` into each cell's drive. */
static void shunt(float *map, const EnoseZone *zone) {
  unsigned cells = zone->readout.inputs;
  float total = 0.0f;
  for (unsigned cell = 0; cell < cells; cell++) {
    map[cell] /= zone->members[cell] ? (float)zone->members[cell] : 1.0f;
    total += map[cell];
  }
  total += zone->decay;
  for (unsigned cell = 0; cell < cells; cell++)
    map[cell] = total > 0.0f ? zone->gain * (map[cell] / total) : 0.0f;
}

static float rate(float potential) {
  return enose_sigmoid(enose_model.slope * (potential - enose_model.midpoint));
}

static float lateral_input(const EnoseZone *zone, const float *rates, unsigned cell) {
  unsigned cells = zone->laterals ? zone->readout.inputs : 0u;
  float sum = 0.0f;
  for (unsigned source = 0; source < cells; source++) {
    uint32_t bits = (uint32_t)zone->laterals[(uint32_t)cell * cells + source] << 16;
    float weight;
    memcpy(&weight, &bits, sizeof weight);
    sum += weight * rates[source];
  }
  return enose_model.lateral_gain * sum;
}

/* Lets the cells settle from rest under the work's `map`, and leaves their `rates`. */
void enose_settle(EnoseWork *work, const EnoseZone *zone) {
  unsigned cells = zone->readout.inputs;
  unsigned rounds = zone->steps ? zone->steps : zone->laterals ? MOST_ITERATIONS : 1u;
  float rest = rate(0.0f), time_constant = enose_model.time_constant;
  shunt(work->map, zone);
  for (unsigned cell = 0; cell < cells; cell++) {
    work->potentials[cell] = 0.0f;
    work->rates[cell] = rest;
  }
  for (bool is_moving = true; is_moving && rounds > 0; rounds--) {
    for (unsigned cell = 0; cell < cells; cell++) {
      float input = lateral_input(zone, work->rates, cell) + work->map[cell];
      float kept = work->potentials[cell] * (1.0f - 1.0f / time_constant);
      work->potentials[cell] = zone->steps ? kept + input : time_constant * input;
    }
    is_moving = zone->steps > 0;
    for (unsigned cell = 0; cell < cells; cell++) {
      float next = rate(work->potentials[cell]);
      is_moving = is_moving || fabsf(next - work->rates[cell]) > SETTLED;
      work->rates[cell] = next;
    }
  }
}
