/* An emlearn forest behind enose's functions, so that one program measures both. It reads whole
 * cycles, and prints the index of each answer. `forest.h` is written by embedded.py. */
#pragma GCC system_header
#include <math.h>
#include <stdbool.h>

#include "forest.h"

typedef int EnoseAnswer, EnoseEvent, EnoseScans;
typedef void (*EnoseWrite)(void *, const char *);
typedef struct {
  void (*on_answer)(void *, const EnoseAnswer *);
} Enose;

#define enose_init(nose, handler, on_event, context) ((nose)->on_answer = handler, (void)on_event)
#define enose_scans_init(scans, spread) (void)(scans)
#define enose_scans_push(scans, nose, time_s, channel, step, value) (void)(value)
#define enose_finish(nose)
#define enose_write_event(event, write, context) ((void)(event), (void)(context))

static void enose_cycle(Enose *nose, unsigned time_s, const float *values, bool follows) {
  int16_t logs[FOREST_VALUES];
  for (unsigned i = 0; i < FOREST_VALUES; i++)
    logs[i] = (int16_t)(LOG_SCALE * logf(fabsf(values[i]) + LOG_FLOOR));
  EnoseAnswer answer = forest_predict(logs, FOREST_VALUES);
  nose->on_answer(NULL, &answer);
}

static void enose_write_answer(const EnoseAnswer *answer, EnoseWrite write, void *context) {
  char line[] = {*answer >= 10 ? '0' + *answer / 10 : ' ', '0' + *answer % 10, '\n', '\0'};
  write(context, line);
}
