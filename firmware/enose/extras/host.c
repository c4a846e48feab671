/* Runs the model on a computer, to compare it with enose:
 *
 *     cc -O2 -Isrc src/enose*.c extras/host.c -lm -o nose
 *     ./nose [--stream | --steps | --samples] [--events] < readings.csv
 *
 * Each line is numbers between commas, with an empty cell or `nan` for a failed reading. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "enose.h"

#define USAGE                                                                                      \
  "A line is a cycle's values, which are judged alone. Or, with one of these, it is:\n"            \
  "  --stream    time_s and a cycle's values\n"                                                    \
  "  --steps     time_s,channel,step,value\n"                                                      \
  "  --samples   time_s and a value for each channel, if the model has a window\n"                 \
  "Then a time_s alone says that the heaters came on again at that time.\n"                        \
  "  --spread N  for --steps, as enose_scans_init takes it\n"                                      \
  "  --events    prints events in place of answers\n"

#define MOST_CELLS (ENOSE_VALUES + 4)

typedef enum { CYCLES, STREAM, STEPS, SAMPLES } Mode;

typedef struct {
  Enose nose;
  EnoseScans scans;
#if ENOSE_WINDOW_SAMPLES
  EnoseWindow window;
#endif
  Mode mode;
  unsigned spread;
  double cells[MOST_CELLS];
  float values[ENOSE_VALUES];
} Program;

static void write_text(void *file, const char *text) { fputs(text, file); }

static void print_answer(void *file, const EnoseAnswer *answer) {
  enose_write_answer(answer, write_text, file);
  fflush(file);
}

static void print_event(void *file, const EnoseEvent *event) {
  enose_write_event(event, write_text, file);
  fflush(file);
}

/* Reads a line, and gives its number of cells; 0 if it is blank, or -1 if one is no number. */
static long read_line(double *cells) {
  for (long count = 0;; count++) {
    char text[64], *end;
    size_t length = 0;
    int next;
    while ((next = getchar()) != EOF && next != ',' && next != '\n') {
      if (length + 1 == sizeof text)
        return -1;
      if (next != '\r' && (next != ' ' || length > 0))
        text[length++] = (char)next;
    }
    text[length] = '\0';
    double value = strtod(text, &end);
    if (end + strspn(end, " ") != text + length)
      return -1;
    if (count < MOST_CELLS)
      cells[count] = length > 0 ? value : (double)NAN;
    if (next != ',')
      return count == 0 && length == 0 ? 0 : count + 1;
  }
}

static void start_cutting(Program *program) {
  enose_scans_init(&program->scans, program->spread);
#if ENOSE_WINDOW_SAMPLES
  enose_window_init(&program->window);
#endif
}

static bool is_index(double cell, unsigned count) {
  return cell >= 0.0 && cell < count && cell == floor(cell);
}

/* Takes a line of the right length, and says whether it was a reading of this array. */
static bool take(Program *program, long count, unsigned long line) {
  const double *cells = program->cells;
  Enose *nose = &program->nose;
  long first = program->mode == CYCLES ? 0 : 1;
  for (long i = first; program->mode != STEPS && i < count; i++)
    program->values[i - first] = (float)cells[i];
  if (program->mode == CYCLES) {
    enose_cycle(nose, (double)line, program->values, false);
  } else if (!isfinite(cells[0])) {
    return false;
  } else if (program->mode == STREAM) {
    enose_cycle(nose, cells[0], program->values, true);
  } else if (program->mode == STEPS) {
    if (!is_index(cells[1], ENOSE_CHANNELS) || !is_index(cells[2], ENOSE_POINTS))
      return false;
    enose_scans_push(&program->scans, nose, cells[0], (unsigned)cells[1], (unsigned)cells[2],
                     (float)cells[3]);
  }
#if ENOSE_WINDOW_SAMPLES
  if (program->mode == SAMPLES)
    enose_window_push(&program->window, nose, cells[0], program->values);
#endif
  return true;
}

static int run(Program *program) {
  const long widths[] = {ENOSE_VALUES, 1 + ENOSE_VALUES, 4, 1 + ENOSE_CHANNELS};
  const long width = widths[program->mode];
  start_cutting(program);
  for (unsigned long line = 1; !feof(stdin) && !ferror(stdin); line++) {
    long count = read_line(program->cells);
    if (count == 1 && program->mode != CYCLES) {
      enose_heaters_on(&program->nose, program->cells[0]);
      start_cutting(program);
    } else if (count != 0 && (count != width || !take(program, count, line))) {
      fprintf(stderr, "error: line %lu is not %ld numbers that fit the model; see --help\n", line,
              width);
      return 1;
    }
  }
  enose_finish(&program->nose);
  return ferror(stdin) ? 1 : 0;
}

int main(int count, char **arguments) {
  static Program program;
  bool wants_events = false;
  for (int i = 1; i < count; i++) {
    if (strcmp(arguments[i], "--events") == 0) {
      wants_events = true;
    } else if (strcmp(arguments[i], "--stream") == 0) {
      program.mode = STREAM;
    } else if (strcmp(arguments[i], "--steps") == 0) {
      program.mode = STEPS;
    } else if (strcmp(arguments[i], "--samples") == 0 && ENOSE_WINDOW_SAMPLES > 0) {
      program.mode = SAMPLES;
    } else if (strcmp(arguments[i], "--spread") == 0 && i + 1 < count) {
      program.spread = (unsigned)strtoul(arguments[++i], NULL, 10);
    } else {
      bool is_asked = strcmp(arguments[i], "--help") == 0;
      fputs(USAGE, is_asked ? stdout : stderr);
      return is_asked ? 0 : 2;
    }
  }
  enose_init(&program.nose, wants_events ? NULL : print_answer, wants_events ? print_event : NULL,
             stdout);
  return run(&program);
}
