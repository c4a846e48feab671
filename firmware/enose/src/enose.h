/* Names smells on a microcontroller, as `enose run` does in identify mode.
 *
 *     static Enose nose;
 *     static EnoseScans scans;
 *
 *     enose_init(&nose, on_answer, on_event, NULL);
 *     enose_scans_init(&scans, 1);
 *     enose_heaters_on(&nose, now_s);
 *     ...
 *     enose_scans_push(&scans, &nose, now_s, sensor, step, ohms);    for each reading
 *
 * All state is in the structs that you pass, so several noses can run side by side. Times are
 * seconds on any clock of yours that does not go back. Give NAN for a failed reading, and for a
 * number that only marks one, such as 0 ohms or -1.
 */
#ifndef ENOSE_H
#define ENOSE_H

#include "enose_state.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The odours' names, in the order of an answer's scores. */
extern const char *const enose_odours[ENOSE_ODOURS];

/* Starts a nose that has smelt nothing. Either handler may be NULL; both are given `context`. */
void enose_init(Enose *nose, EnoseOnAnswer on_answer, EnoseOnEvent on_event, void *context);

/* The heaters came on at `time_s`, so the cycles just after that are ENOSE_WARMING_UP. */
void enose_heaters_on(Enose *nose, double time_s);

/* Answers for a whole cycle: the first channel's points, then the second's, and so on. If it
 * `follows` the previous cycle in time, it is judged in the light of those before it. */
void enose_cycle(Enose *nose, double time_s, const float values[ENOSE_VALUES], bool follows);

/* The stream has ended: ends any smell that is still there. */
void enose_finish(Enose *nose);

/* Cuts cycles from sensors that scan through heater steps, as Bosch's do. `spread` is 1 if they
 * share a profile. If the fastest makes up to n scans in the time of the slowest, it is n + 1.
 * Start it again after a break in the readings, such as a reset of the sensor. */
void enose_scans_init(EnoseScans *scans, unsigned spread);

/* Takes a reading, and answers for any cycle that it completes. Gives false, and takes nothing,
 * if the model has no such channel or step, or if the reading repeats the one before. */
bool enose_scans_push(EnoseScans *scans, Enose *nose, double time_s, unsigned channel,
                      unsigned step, float value);

#if ENOSE_WINDOW_SAMPLES
/* Cuts cycles from sensors whose heaters are steady, with a sliding window. */
void enose_window_init(EnoseWindow *window);

/* Takes a reading of every channel, and answers for any window that it completes. */
void enose_window_push(EnoseWindow *window, Enose *nose, double time_s,
                       const float values[ENOSE_CHANNELS]);
#endif

/* These give `write` the line of JSON that enose prints, a piece at a time, with its newline. */
typedef void (*EnoseWrite)(void *context, const char *text);
void enose_write_answer(const EnoseAnswer *answer, EnoseWrite write, void *context);
void enose_write_event(const EnoseEvent *event, EnoseWrite write, void *context);

#ifdef __cplusplus
}
#endif
#endif
